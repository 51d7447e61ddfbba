"""Everything on disk that decides what esbuild makes: more than the files it reports reading."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.stamps import digest_text

_TSCONFIGS = ("tsconfig.json", "jsconfig.json")
_SETTINGS_FILES = (*_TSCONFIGS, "package.json")
_LOCK_FILES = ("package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock")
_IMPORTABLE = (".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs", ".json")


def deciding_files(inputs: Iterable[Path], root: Path) -> set[Path]:
    """The inputs, and each settings file that applies to them or would if it were created."""
    files = set(inputs)
    folders = {folder for path in files for folder in path.parents}
    settings = {folder / name for folder in folders for name in _SETTINGS_FILES}
    for path in [path for path in settings if path.name != "package.json"]:
        settings.update(_extended(path))
    return files | settings | {root / name for name in _LOCK_FILES}


def deciding_folders(inputs: Iterable[Path], root: Path, search_root: Path | None) -> set[Path]:
    """Where a new file or a changed link could make an import mean another file."""
    root, inputs = root.resolve(), set(inputs)
    folders = {root / "node_modules", *(root / "node_modules").glob("@*")}
    parents = {path.parent for path in inputs}
    for parent in parents:
        folders.add(parent)
        folders.update(folder for folder in parent.parents if folder.is_relative_to(root))
    bases = {search_root.resolve()} if search_root else set()
    for tsconfig in {folder / name for folder in folders for name in _TSCONFIGS}:
        bases.update(_import_bases([tsconfig, *_extended(tsconfig)]))
    # What was found below one base is looked for below the others too, as a file or a folder.
    names = {
        step
        for path in inputs
        for base in (*bases, root / "node_modules")
        if bases and base in path.parents
        for step in (path.relative_to(base).with_suffix(""), *path.relative_to(base).parents)
    }
    return folders | bases | {base / name for base in bases for name in names}


def _import_bases(tsconfigs: list[Path]) -> Iterator[Path]:
    """The folders that `baseUrl` and `paths` send imports to."""
    bases, patterns = [], []
    for path in tsconfigs:
        with suppress(OSError, UnreadableText, AttributeError, TypeError):
            options = read_json_object(path, lossy=True).get("compilerOptions", {})
            if "baseUrl" in options:
                bases.append(path.parent / options["baseUrl"])
            for targets in options.get("paths", {}).values():
                patterns += [(path.parent, text.partition("*")[0]) for text in targets]
    yield from (base.resolve() for base in bases)
    for own_folder, start in patterns:
        for base in bases[:1] or [own_folder]:
            yield (base / start).resolve()
            yield (base / os.path.dirname(start)).resolve()


def listing_digest(folder: str | Path) -> str:
    try:
        with os.scandir(folder) as entries:
            names = [
                f"{entry.name}>{os.readlink(entry)}" if entry.is_symlink() else entry.name
                for entry in entries
                if entry.name.endswith(_IMPORTABLE)
                or entry.name == "node_modules"
                or entry.is_symlink()
            ]
    except OSError:
        names = []
    return digest_text("/".join(sorted(names)))


def importable_below(folder: str | Path) -> list[str]:
    """The `/`-separated names of the scripts at any depth, sorted."""
    return sorted(
        Path(parent, name).relative_to(folder).as_posix()
        for parent, _, names in os.walk(folder)
        for name in names
        if name.endswith(_IMPORTABLE)
    )


def _extended(tsconfig: Path) -> Iterator[Path]:
    """The files that a tsconfig.json extends, directly or not."""
    pending, seen = [tsconfig], {tsconfig}
    while pending:
        current = pending.pop()
        with suppress(OSError, UnreadableText):
            bases = read_json_object(current, lossy=True).get("extends")
            for base in bases if isinstance(bases, list) else [bases]:
                if not isinstance(base, str):
                    continue
                folder = current.parent if base.startswith(".") else current.parent / "node_modules"
                for suffix in ("", ".json", "/tsconfig.json"):
                    path = Path(os.path.normpath(folder / (base + suffix)))
                    if path not in seen and path.is_file():
                        seen.add(path)
                        pending.append(path)
                        yield path
