"""What the steps of one run share, and what lasts from one run of a watch to the next."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, TypeVar

from mctasks.errors import MctasksError
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.state import State
from mctasks.files.turns import Turn
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Project

Kept = TypeVar("Kept")


class Watch:
    def __init__(
        self, cache: DiskCache, end: Callable[[int], None], has_news: Callable[[], bool]
    ) -> None:
        self.cache = cache
        self.has_news = has_news
        """Whether something has been saved that this round does not cover."""
        self.end = end
        """Makes the watch stop with an exit code. Any thread may call it."""
        self.is_first_round = self.is_watching = self.is_building = True
        self.is_disturbed = False
        """Whether another run has written since our last round."""
        self.has_unloaded = False
        """Whether a project could not be loaded in this round."""
        self.pinned: dict[Path, Project] = {}
        """By their roots, the projects that are not to be loaded again."""
        self.warned: set[str] = set()
        self.marks: dict[Path, bytes] = {}
        """Each project's turn mark, as we left it."""

    def keep(self, key: object, make: Callable[[], AbstractContextManager[Kept]]) -> Kept:
        return self.cache.keep(key, make)

    def load(self, source: Path | None) -> Project:
        for project in self.pinned.values():
            if source == project.source:
                return project
        key = ("project", os.getcwd(), source)
        self.has_unloaded, earlier = True, self.has_unloaded
        project = self.cache.remembered(key, lambda: load_project(source), _inputs_of)
        self.has_unloaded = earlier
        return project


def _inputs_of(project: Project) -> list[Input]:
    return inputs_of(*project.inputs) + inputs_of(*project.searched, depth="names")


class Run:
    """One doit command, or one round of a watch."""

    def __init__(self, watch: Watch | None = None, *, executes: bool = True) -> None:
        self.watch, self.executes = watch, executes
        self.process = os.getpid()
        self.is_parallel = self.has_workers = False
        self.always = False
        """Whether doit's `-a` asks for all work to be done again."""
        self.shared: dict[object, Any] = {}
        """Dropped after each task that may have changed any file."""
        self.kept: dict[object, Any] = {}
        self.said: set[str] = set()
        self.results: dict[str, dict[str, Any]] = {}
        """What the work of each task that has run returned."""
        self.failures: dict[str, MctasksError] = {}
        self.has_crash = False
        self.at_end: list[Callable[[], None]] = []
        """Called once every task has run, failed or been blocked."""
        self._holders: dict[State, set[str]] = {}
        self._held: dict[State, tuple[Turn, ExitStack]] = {}

    @contextmanager
    def turn(self, state: State, *, for_others: bool = False) -> Iterator[Turn]:
        if not (watch := self.watch):
            with state.turn(for_others=for_others) as turn:
                yield turn
            return
        with state.turn() as turn:
            is_outermost = state not in self._held
            if is_outermost and watch.marks.setdefault(state.root, turn.mark) != turn.mark:
                watch.cache.mirrors.clear()
                watch.is_disturbed = True
            try:
                yield turn
            finally:
                watch.marks[state.root] = turn.mark

    def hold_during(self, state: State, task: str) -> None:
        """Keep the project's turn from the first such task's start to the last one's end."""
        self._holders.setdefault(state, set()).add(task)

    def starting(self, task: str) -> None:
        if any(task in tasks and state not in self._held for state, tasks in self._holders.items()):
            # All at once and in order, so that two runs cannot wait for each other.
            for state in sorted(self._holders.keys() - self._held.keys()):
                stack = ExitStack()
                turn = stack.enter_context(self.turn(state, for_others=self.is_parallel))
                self._held[state] = turn, stack
                if self.is_parallel:
                    turn.announce_writing(wake=False)

    def finished(self, task: str) -> None:
        for state, tasks in list(self._holders.items()):
            tasks.discard(task)
            if not tasks:
                del self._holders[state]
                if state in self._held:
                    self._held.pop(state)[1].close()

    def lend_turns(self) -> None:
        """Before someone else's task, which may call mctasks itself."""
        for turn, _ in self._held.values():
            turn.lend()

    def close(self) -> None:
        while self._held:
            self._held.popitem()[1][1].close()
