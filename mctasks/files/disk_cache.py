"""What a long-lived process knows of the disk, so that a single save needs no scan.

Its owner reports every change to an input that was passed to `follow`, which is what makes it safe
to trust. Whatever is given no cache reads the disk.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mctasks.files.history import History
from mctasks.files.inputs import Input

Kept = TypeVar("Kept")


class Scan(NamedTuple):
    stamps: dict[str, int]
    folders: set[str]
    history: History
    links: list[str]
    changed: set[str]
    """The names to look at again; `""` stands for all."""


class DiskCache:
    def __init__(self, follow: Callable[[Input], None]) -> None:
        self.follow = follow
        self.scans: dict[tuple[str, tuple[str, ...]], Scan] = {}
        self.mirrors: dict[Path, Any] = {}
        """The output folders that are known to equal their ledgers."""
        self.results: dict[object, tuple[Any, set[Input]]] = {}
        self._kept: dict[object, Any] = {}
        self._closing = ExitStack()

    def remembered(
        self, key: object, compute: Callable[[], Kept], inputs: Callable[[Kept], Iterable[Input]]
    ) -> Kept:
        """Compute again only after a change to one of the result's inputs."""
        if key not in self.results:
            fresh = compute()
            self.results[key] = fresh, set(inputs(fresh))
        result: Kept = self.results[key][0]
        for item in self.results[key][1]:
            self.follow(item)
        return result

    def keep(self, key: object, make: Callable[[], AbstractContextManager[Kept]]) -> Kept:
        """Something that lives as long as the cache, such as a child process."""
        if key not in self._kept:
            self._kept[key] = self._closing.enter_context(make())
        kept: Kept = self._kept[key]
        return kept

    def note_change(self, path: str) -> None:
        prefix = path + os.sep
        for key, (_, inputs) in list(self.results.items()):
            for own, depth in inputs:
                if (own + os.sep).startswith(prefix) or (
                    depth != "itself" and path.startswith(own)
                ):
                    del self.results[key]
                    break
        for (folder, _), scan in self.scans.items():
            if path.startswith(folder + os.sep):
                scan.changed.add(path[len(folder) + 1 :].replace(os.sep, "/"))
            elif (folder + os.sep).startswith(prefix):
                scan.changed.add("")

    def keep_only(self, followed: set[Input]) -> None:
        self.results = {key: item for key, item in self.results.items() if item[1] <= followed}
        self.scans = {k: v for k, v in self.scans.items() if Input(k[0], "tree") in followed}

    def __enter__(self) -> "DiskCache":
        return self

    def __exit__(self, *failure: Any) -> None:
        self._closing.__exit__(*failure)
