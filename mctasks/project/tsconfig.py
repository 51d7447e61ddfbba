"""What a project's tsconfig.json files say about where its scripts come from."""

import os
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.paths import absolute

_SOURCE_ENDINGS = (".ts", ".tsx", ".mts", ".js")
_LONGEST_CHAIN = 8

# Each option that holds paths, with those paths resolved from the file that gave it.
Paths = dict[str, list[Path]]


def compiled_from(root: Path, script: Path) -> Path | None:
    """The source that `tsc` compiles to `script`, which itself need not exist."""
    for tsconfig in _tsconfigs(root, script):
        paths = _paths(tsconfig, tsconfig.parent, _LONGEST_CHAIN)
        for out in filter(script.is_relative_to, paths.get("outDir", ())):
            for folder in paths.get("rootDir") or _likely_roots(tsconfig.parent, paths):
                twin = folder / script.relative_to(out)
                sources = (twin.with_suffix(ending) for ending in _SOURCE_ENDINGS)
                if source := next((s for s in sources if s != script and os.path.isfile(s)), None):
                    return source
    return None


def included_folders(root: Path) -> list[Path]:
    """The folders from which the root's tsconfig.json takes its sources."""
    return _included(_paths(root / "tsconfig.json", root, _LONGEST_CHAIN))


def _tsconfigs(root: Path, script: Path) -> Iterator[Path]:
    """The root's first, then those one folder down and those on the way to the script."""
    yield from sorted(root.glob("tsconfig*.json"), key=lambda path: (len(path.name), path))
    on_the_way = (folder for folder in script.parents if root in folder.parents)
    yield from (folder / "tsconfig.json" for folder in (*_subfolders(root), *on_the_way))


def _paths(tsconfig: Path, config_dir: Path, hops: int) -> Paths:
    """The file is tsc's, so whatever is wrong with it is left for tsc to say."""
    try:
        content = read_json_object(tsconfig, lossy=True)
    except (OSError, UnreadableText, ValueError):
        return {}

    def resolved(value: Any) -> list[Path]:
        texts = [v for v in (value if isinstance(value, list) else [value]) if isinstance(v, str)]
        texts = [text.replace("\\", "/").replace("${configDir}", str(config_dir)) for text in texts]
        return [absolute(text, tsconfig.parent) for text in texts]

    paths: Paths = {}
    for base in resolved(content.get("extends")) if hops else ():
        paths |= _paths(
            base if base.suffix == ".json" else Path(f"{base}.json"), config_dir, hops - 1
        )
    options = content.get("compilerOptions")
    given = content | (options if isinstance(options, dict) else {})
    keys = ("outDir", "rootDir", "include", "files")
    return paths | {key: resolved(given[key]) for key in keys if key in given}


def _likely_roots(folder: Path, paths: Paths) -> list[Path]:
    """Without `rootDir`, tsc takes the deepest folder that holds all of the sources."""
    starts = _included(paths) or [folder]
    return [*starts, *(inner for start in starts for inner in _subfolders(start)), folder]


def _included(paths: Paths) -> list[Path]:
    named = [*paths.get("include", ()), *paths.get("files", ())]
    fixed = [Path(*takewhile(lambda part: "*" not in part, path.parts)) for path in named]
    return [path.parent if os.path.isfile(path) else path for path in fixed]


def _subfolders(folder: Path) -> list[Path]:
    names = next(os.walk(folder), ("", [], []))[1] if os.path.isdir(folder) else []
    unwanted = ("node_modules", "dist", "lib", "build")
    return [folder / name for name in sorted(names) if name[0] != "." and name not in unwanted]
