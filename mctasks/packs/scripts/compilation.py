"""Compiles scripts into the project's state folder, again only when something behind them changed.

Compiling there first is what keeps the last good output in place when a script has an error.
"""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import UNSURE, Fingerprint, digest_file, digest_text, stamp_file
from mctasks.files.state import State
from mctasks.packs.scripts.esbuild_binary import (
    PINNED_VERSION,
    ensure_esbuild,
    pinned_esbuild,
    users_esbuild,
)
from mctasks.packs.scripts.inputs import (
    deciding_files,
    deciding_folders,
    importable_below,
    listing_digest,
)
from mctasks.packs.scripts.options import Options

if TYPE_CHECKING:
    from mctasks.packs.scripts.esbuild import Result
    from mctasks.packs.scripts.messages import Message
    from mctasks.packs.scripts.source_maps import MapStyle


class Placement(NamedTuple):
    """A folder that the scripts are bound for, and the name there of each entry's script."""

    folder: Path
    names: tuple[str, ...]


class Compilation:
    def __init__(
        self,
        entries: tuple[Path, ...],
        options: Options,
        map_style: "MapStyle | None",
        placements: tuple[Placement, ...],
        state: State,
        environment: Mapping[str, str],
    ) -> None:
        self.entries, self._options, self._map_style = entries, options, map_style
        self._placements, self._state, self._environment = placements, state, environment
        # Each mode has its own cache, so going from development to release and back is free.
        identity = f"{placements[0].folder}/{placements[0].names[0]}/{options.release}"
        self._cache = state.folder / "cache" / f"scripts-{digest_text(identity)}"
        self._record = read_record(self._cache / "record.jsonl") or {}

    @property
    def inputs(self) -> list[Path]:
        """The files that esbuild read."""
        return [Path(path) for path in self._record.get("inputs", ())]

    @property
    def warnings(self) -> list["Message"]:
        """What esbuild said when it last ran."""
        from mctasks.packs.scripts.messages import Message

        noted = self._record.get("warnings", ())
        return [Message(text, path and Path(path), *place) for text, path, *place in noted]

    def files(self, placement: int = 0) -> dict[str, Path]:
        """The compiled files for one placement, by their names there."""
        return {
            name: self._cache / file for name, file in self._record["outputs"][placement].items()
        }

    @property
    def has_output(self) -> bool:
        """Whether there are compiled files, if only from before the last change."""
        return bool(self._record)

    @property
    def is_current(self) -> bool:
        return not self.why

    @cached_property
    def why(self) -> str | None:
        """What calls for compiling, in a user's words."""
        if not (record := self._record):
            return f"the scripts were not yet compiled{' for release' * self._options.release}"
        files = [p for p, known in record["files"].items() if not Fingerprint(*known).matches(p)]
        if files:
            return f"changed: {log.listed(map(log.shown, files), 3)}"
        folders = [p for p, known in record["folders"].items() if listing_digest(p) != known]
        folders += [
            p for p, was in record.get("searched", {}).items() if importable_below(p) != was
        ]
        if folders:
            return f"scripts came or went in {log.listed(map(log.shown, folders), 3)}"
        if record["key"] != self._key():
            return "esbuild or its settings changed"
        return None

    def run(
        self,
        *,
        force: bool = False,
        cache: DiskCache | None = None,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        if self.is_current and not force:
            return
        from mctasks.packs.scripts.computed_imports import searched_folder

        root = self._state.root
        binary = ensure_esbuild(root, self._environment)
        # What is noted after a run may be newer than what esbuild saw. So trust only files that
        # were at rest when it started, or that were the same before and after a second run.
        before = {path: digest_file(path) for path in self._record.get("inputs", ())}
        for _ in range(2):
            started = time.time_ns()
            result = self._compile(binary, cache)
            files = {
                str(path): Fingerprint.take(path) for path in deciding_files(result.inputs, root)
            }
            unsure = [
                path
                for path, now in files.items()
                if stamp_file(path, started) == UNSURE and before.get(path) != now.digest
            ]
            if not unsure:
                break
            before = {path: now.digest for path, now in files.items()}
        for warning in result.warnings:
            warn(warning.worded())
        outputs = self._store(result)
        files |= {
            str(self._cache / file): Fingerprint.take(self._cache / file)
            for names in outputs
            for file in names.values()
        }
        folders = deciding_folders(result.inputs, root, self._options.search_root)
        searched = [
            searched_folder(script, pattern)
            for script, patterns in result.patterns.items()
            for pattern in patterns
        ]
        self._record = {
            "key": None if unsure else self._key(),
            "inputs": [str(path) for path in result.inputs],
            "outputs": outputs,
            "warnings": [
                (w.text, w.path and str(w.path), w.line, w.column) for w in result.warnings
            ],
            "files": files,
            "folders": {str(path): listing_digest(path) for path in folders},
            "searched": {str(path): importable_below(path) for path in searched},
        }
        write_record(self._cache / "record.jsonl", self._record)
        self.why = None

    def _compile(self, binary: Path, cache: DiskCache | None) -> "Result":
        from mctasks.packs.scripts.esbuild import run_esbuild
        from mctasks.packs.scripts.messages import TooOld

        job = (self.entries, self._options, self._state.root, self._cache / "run", cache)
        try:
            return run_esbuild(binary, *job)
        except TooOld as error:
            log.debug(f"Passing over {binary}. {error}")
            return run_esbuild(pinned_esbuild(self._environment), *job)

    def deciding(self) -> Iterator[Input]:
        """All that the result depends on, which is more than esbuild read."""
        # What lies there is another step's output, and following it would wake the watch again.
        own = (f"{self._state.folder}{os.sep}", f"{self._state.folder.resolve()}{os.sep}")
        return (item for item in self._deciding() if not f"{item.path}{os.sep}".startswith(own))

    def _deciding(self) -> Iterator[Input]:
        root = str(self._state.root.resolve())
        yield from inputs_of(*self.entries)
        yield from inputs_of(*(entry.parent for entry in self.entries), depth="names")
        for path, (_, digest) in self._record.get("files", {}).items():
            # Settings files that might appear would take every folder up to the top.
            if digest is not None or path.startswith(root):
                yield Input(path, "itself")
        yield from inputs_of(*self._record.get("folders", ()), depth="names")
        yield from inputs_of(*self._record.get("searched", ()), depth="tree")

    def _key(self) -> str:
        own = users_esbuild(self._state.root, self._environment)
        program = (own, own.stat().st_size, own.stat().st_mtime_ns) if own else PINNED_VERSION
        parts = (
            self.entries,
            self._options,
            self._options.flags(),
            self._map_style,
            self._placements,
        )
        return digest_text(repr((program, self._state.root, parts)))

    def _store(self, result: "Result") -> list[dict[str, str]]:
        from mctasks.packs.scripts.source_maps import placed

        atomic.discard(self._cache)
        self._cache.mkdir(parents=True)
        outputs: list[dict[str, str]] = []
        for number, (folder, names) in enumerate(self._placements):
            outputs.append({})
            for script, script_name in zip(result.scripts, names, strict=True):
                for name, content in placed(script, folder, script_name, self._map_style).items():
                    file = outputs[-1][name] = f"{number}-{len(outputs[-1])}"
                    (self._cache / file).write_bytes(content)
        return outputs
