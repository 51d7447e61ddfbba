"""What a project's tsconfig.json files say about where its scripts come from."""

import os
from collections.abc import Collection, Iterator
from itertools import product, takewhile
from pathlib import Path
from typing import Any

from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.paths import absolute

_TYPESCRIPT = (".ts", ".tsx", ".mts")
_PATH_OPTIONS = ("outDir", "rootDir", "include", "files")
_LONGEST_CHAIN = 8

Options = dict[str, Any]
"""`allowJs`, and each path option as a list of paths, resolved from the file that gave it."""


def compiled_from(root: Path, script: Path) -> Path | None:
    """The source that `tsc` compiles to `script`, which itself need not exist."""
    return compiled_sources(root, [script]).get(script)


def compiled_sources(root: Path, scripts: Collection[Path]) -> dict[Path, Path]:
    """`compiled_from` for each of `scripts` that has a source."""
    sources: dict[Path, Path] = {}
    for tsconfig in _tsconfigs(root, scripts):
        options = _options(tsconfig, tsconfig.parent, _LONGEST_CHAIN)
        endings = (*_TYPESCRIPT, ".js") if options.get("allowJs") else _TYPESCRIPT
        for out in options.get("outDir", ()):
            outputs = [script for script in scripts if script.is_relative_to(out)]
            folders = _root_dirs(tsconfig.parent, options) if outputs else []
            for script, folder, ending in product(outputs, folders, endings):
                source = (folder / script.relative_to(out)).with_suffix(ending)
                if script not in sources and source != script and os.path.isfile(source):
                    sources[script] = source
    return sources


def included_folders(root: Path) -> list[Path]:
    """The folders from which the root's tsconfig.json takes its sources."""
    return _included(_options(root / "tsconfig.json", root, _LONGEST_CHAIN))


def _tsconfigs(root: Path, scripts: Collection[Path]) -> Iterator[Path]:
    """The root's first, then those one folder down and those on the way to a script."""
    yield from sorted(root.glob("tsconfig*.json"), key=lambda path: (len(path.name), path))
    holders = {script.parent for script in scripts}
    above = {folder for holder in holders for folder in (holder, *holder.parents)}
    on_the_way = sorted(
        folder for folder in above if folder != root and folder.is_relative_to(root)
    )
    for folder in dict.fromkeys([*_subfolders(root), *on_the_way]):
        yield folder / "tsconfig.json"


def _options(tsconfig: Path, config_dir: Path, hops: int) -> Options:
    """The file is tsc's, so whatever is wrong with it is left for tsc to say."""
    try:
        content = read_json_object(tsconfig, lossy=True)
    except (OSError, UnreadableText, ValueError):
        return {}

    def resolved(value: Any) -> list[Path]:
        texts = [v for v in (value if isinstance(value, list) else [value]) if isinstance(v, str)]
        texts = [text.replace("\\", "/").replace("${configDir}", str(config_dir)) for text in texts]
        return [absolute(text, tsconfig.parent) for text in texts]

    options: Options = {}
    for base in resolved(content.get("extends")) if hops else ():
        path = base if base.suffix == ".json" else Path(f"{base}.json")
        options |= _options(path, config_dir, hops - 1) if path != tsconfig else {}
    compiler = content.get("compilerOptions")
    given = content | (compiler if isinstance(compiler, dict) else {})
    options |= {key: resolved(given[key]) for key in _PATH_OPTIONS if key in given}
    return options | {"allowJs": given.get("allowJs", options.get("allowJs"))}


def _root_dirs(folder: Path, options: Options) -> list[Path]:
    """Without `rootDir`, tsc takes the deepest folder that holds all of the sources."""
    if given := options.get("rootDir"):
        return list(given)
    starts = _included(options) or [folder]
    bare = (start for start in starts if not _holds_sources(start))
    return [*starts, *(inner for start in bare for inner in _subfolders(start)), folder]


def _holds_sources(folder: Path) -> bool:
    names = os.listdir(folder) if os.path.isdir(folder) else ()
    return any(name.endswith(_TYPESCRIPT) and not name.endswith(".d.ts") for name in names)


def _included(options: Options) -> list[Path]:
    named = [*options.get("include", ()), *options.get("files", ())]
    fixed = [Path(*takewhile(lambda part: "*" not in part, path.parts)) for path in named]
    return [path.parent if os.path.isfile(path) else path for path in fixed]


def _subfolders(folder: Path) -> list[Path]:
    names = next(os.walk(folder), ("", [], []))[1] if os.path.isdir(folder) else []
    unwanted = ("node_modules", "dist", "lib", "build")
    return [folder / name for name in sorted(names) if name[0] != "." and name not in unwanted]
