"""What a watch keeps from one round to the next, so that a single save needs no scan.

Code that reads an input says so through `depends_on`, before it reads. The watch then reports every
change to that input, which is what makes the remembered state safe to trust. Outside a watch there
is no memory, and everything is read from the disk.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

from mctasks.files.stamps import StrPath

if TYPE_CHECKING:
    from mctasks.files.outputs.ledger import Ledger

Depth = Literal["itself", "names", "files", "tree"]
"""A file's content or a folder's presence; the names in a folder; its files; all that is below."""
Kept = TypeVar("Kept")

_MAX_HISTORY = 1000


class Interest(NamedTuple):
    path: str
    depth: Depth


class History:
    """The names that have changed in one set of files, for readers who want only what is new."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._read_up_to: dict[object, int] = {}

    def add(self, name: str) -> None:
        if len(self._names) >= _MAX_HISTORY:
            self._names.clear()
            self._read_up_to.clear()
        self._names.append(name)

    def unread(self, reader: object) -> set[str] | None:
        """None if the reader has to look at everything."""
        start = self._read_up_to.get(reader)
        return None if start is None else set(self._names[start:])

    def mark_read(self, reader: object) -> None:
        self._read_up_to[reader] = len(self._names)


class Trusted(NamedTuple):
    """A folder that equals its ledger."""

    ledger: "Ledger"
    outward_signs: object
    source: History | None


class Scan(NamedTuple):
    stamps: dict[str, int]
    history: History
    links: list[str]
    changed: set[str]
    """The names to look at again; `""` stands for all."""


class Memory:
    def __init__(self, follow: Callable[[Interest], None], end: Callable[[int], None]) -> None:
        self.follow = follow
        self.end = end
        """Makes the watch stop with an exit code. Any thread may call it."""
        self.is_first_round = self.is_watching = True
        self.warned: set[str] = set()
        self.scans: dict[tuple[str, tuple[str, ...]], Scan] = {}
        self.ledgers: dict[Path, Trusted] = {}
        self.results: dict[object, tuple[Any, set[Interest]]] = {}
        self.marks: dict[Path, bytes] = {}
        """Each project's turn mark, as we left it."""
        self._kept: dict[str, Any] = {}
        self._closing = ExitStack()

    def note_change(self, path: str) -> None:
        prefix = path + os.sep
        for key, (_, interests) in list(self.results.items()):
            for own, depth in interests:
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

    def keep_only(self, followed: set[Interest]) -> None:
        self.results = {key: item for key, item in self.results.items() if item[1] <= followed}
        self.scans = {k: v for k, v in self.scans.items() if Interest(k[0], "tree") in followed}

    def keep(self, key: str, make: Callable[[], AbstractContextManager[Kept]]) -> Kept:
        """Something that lives as long as the watch, such as a child process."""
        if key not in self._kept:
            self._kept[key] = self._closing.enter_context(make())
        kept: Kept = self._kept[key]
        return kept

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            with self._closing:
                yield
        finally:
            _current.reset(token)


_current: ContextVar[Memory | None] = ContextVar("memory", default=None)


def current_memory() -> Memory | None:
    return _current.get()


@contextmanager
def forgetting() -> Iterator[None]:
    """Read the disk as a one-shot run does, for files that a watch must not follow."""
    token = _current.set(None)
    try:
        yield
    finally:
        _current.reset(token)


def depends_on(path: StrPath, depth: Depth = "itself") -> None:
    """Under a watch, run the task at hand again when this absolute path changes."""
    if memory := _current.get():
        memory.follow(Interest(os.fspath(path), depth))


def remembered(key: object, compute: Callable[[], Kept]) -> Kept:
    """Under a watch, compute again only after a change to what `compute` says it depends on."""
    if not (memory := _current.get()):
        return compute()
    follow = memory.follow
    if key not in memory.results:
        interests: set[Interest] = set()

        def record(interest: Interest) -> None:
            interests.add(interest)
            follow(interest)

        memory.follow = record
        try:
            memory.results[key] = compute(), interests
        finally:
            memory.follow = follow
    result: Kept = memory.results[key][0]
    for interest in memory.results[key][1]:
        follow(interest)
    return result
