"""Keeps a reproducible zip equal to some trees, compressing only what changed."""

import os
from collections.abc import Generator
from contextlib import ExitStack, closing
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mctasks.collector import collector_paused
from mctasks.console import log
from mctasks.errors import PackError, describe_os_error
from mctasks.files import atomic
from mctasks.files.outputs import single
from mctasks.files.parallel import batches_by_size, core_count, in_order
from mctasks.files.stamps import CHUNK_BYTES, digest_file
from mctasks.files.state import State
from mctasks.files.tree import Tree
from mctasks.files.windows import despite_locks, long_path
from mctasks.files.zips.compression import RECIPE, Compressed, compress_file
from mctasks.files.zips.zipformat import Encoding, ZipWriter, is_storable

_BATCH_BYTES = 2 * 1024 * 1024

# The source's stamp and digest, where the data starts in the archive, then the Encoding.
Entry = list[int]


class _Earlier(NamedTuple):
    """An archive that is still exactly as we wrote it."""

    path: Path
    entries: dict[str, Entry]


class Archive:
    """One comparison of trees with a zip, and its rewrite. Use it within the project's turn.

    `parts` maps a folder inside the archive (`""` for its root) to the tree that goes there.
    """

    def __init__(self, parts: dict[str, Tree], path: Path, state: State) -> None:
        self.path = path
        self._parts, self._state = parts, state

    def is_current(self) -> bool:
        return not self.why()

    def why(self) -> str | None:
        """What keeps the archive from being current, in a user's words."""
        shown, own = log.shown(self.path), self._own
        if not own:
            return (
                f"{shown} {'is not as it was written' if self.path.exists() else 'does not exist'}"
            )
        changed = own.entries.keys() ^ self._sources.keys()
        changed.update(
            name
            for name, entry in own.entries.items()
            if name not in changed and not self._is_unchanged(name, entry)
        )
        return f"{shown} is behind in {log.listed(changed, 3)}" if changed else None

    @collector_paused()
    def write(self) -> int:
        """Replace the archive. Returns how many entries had to be compressed."""
        try:
            if self.path.is_dir():
                raise PackError(
                    f"Cannot write {log.shown(self.path)}: it is a folder. Name a file."
                )
            with atomic.drafting(self.path) as draft:
                with open(long_path(draft), "xb", buffering=CHUNK_BYTES) as file:
                    entries, compressed = self._fill(file)
                notes = {"recipe": RECIPE, "entries": entries}
                single.install(draft, self.path, self._state, notes)
        except OSError as error:
            reason = describe_os_error(error).removeprefix(f"{self.path}: ")
            raise PackError(f"Cannot write {log.shown(self.path)}: {reason}.") from error
        return compressed

    @cached_property
    def _sources(self) -> dict[str, tuple[Tree, str]]:
        sources: dict[str, tuple[Tree, str]] = {}
        for folder, tree in self._parts.items():
            prefix = f"{folder}/" if folder else ""
            named = {prefix + name: (tree, name) for name in tree.stamps}
            if twice := sources.keys() & named.keys():
                raise PackError(
                    f"Two files would have one name in the archive: {log.listed(twice)}."
                )
            sources |= named
        return sources

    @cached_property
    def _own(self) -> _Earlier | None:
        return self._recall(self.path)

    def _recall(self, path: Path) -> _Earlier | None:
        record = single.recall_intact(path, self._state)
        return (
            _Earlier(path, record["entries"]) if record and record.get("recipe") == RECIPE else None
        )

    def _latest_other(self) -> _Earlier | None:
        """After a version bump the file name is new, but most entries are not."""
        others = [
            path for path in self._state.outputs(single.KIND) if path.suffix == self.path.suffix
        ]
        return self._recall(others[-1]) if others else None

    def _is_unchanged(self, name: str, entry: Entry) -> bool:
        tree, source = self._sources[name]
        stamp = tree.stamps[source]
        return bool(stamp and stamp == entry[0]) or digest_file(tree.path(source)) == entry[1]

    def _fill(self, file: BinaryIO) -> tuple[dict[str, Entry], int]:
        names = sorted(self._sources)
        _refuse_unportable(names)
        earlier = self._own or self._latest_other()
        reusable = {
            name: entry
            for name, entry in (earlier.entries.items() if earlier else ())
            if name in self._sources and self._is_unchanged(name, entry)
        }
        fresh = [name for name in names if name not in reusable]
        writer, entries = ZipWriter(file), {}
        with ExitStack() as stack:
            results = stack.enter_context(closing(self._compress(fresh)))
            old = (
                stack.enter_context(open(earlier.path, "rb", buffering=65536)) if earlier else None
            )
            for name in names:
                if old and name in reusable:
                    _, digest, start, *fields = reusable[name]
                    encoding = Encoding(*fields)
                    old.seek(start)
                    start = writer.begin(name, encoding)
                    _copy(old, file, encoding.packed_size)
                else:
                    digest, encoding, data = next(results)
                    start = writer.add(name, encoding, data)
                tree, source = self._sources[name]
                entries[name] = [tree.stamps[source], digest, start, *encoding]
        writer.finish()
        return entries, len(fresh)

    def _compress(self, names: list[str]) -> Generator[Compressed]:
        sources = (self._sources[name] for name in names)
        files = (long_path(tree.path(source)) for tree, source in sources)
        batches = batches_by_size(((path, os.path.getsize(path)) for path in files), _BATCH_BYTES)
        spool_folder = str(self.path.parent)

        def compress_batch(paths: list[str]) -> list[Compressed]:
            return [despite_locks(partial(compress_file, path, spool_folder)) for path in paths]

        with (
            log.Progress("Compressing", len(names)) as progress,
            closing(in_order(compress_batch, batches, core_count())) as results,
        ):
            for batch in results:
                progress.advance(len(batch))
                yield from batch


def _copy(source: BinaryIO, destination: BinaryIO, size: int) -> None:
    while size:
        chunk = source.read(min(size, CHUNK_BYTES))
        if not chunk:
            raise PackError(f"{source.name} changed while it was read. Run the task again.")
        destination.write(chunk)
        size -= len(chunk)


def _refuse_unportable(names: list[str]) -> None:
    for name in names:
        if not is_storable(name):
            raise PackError(f"{name!r} cannot be a name in a zip archive. Rename the file.")
