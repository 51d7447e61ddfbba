"""Knows which inputs each task has, and so which tasks a change touches.

Our tasks declare their inputs. Anyone else's are their `file_dep` and `watch`.
"""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from mctasks.engine.internals import Supervisor, Task
from mctasks.engine.notes import Tasks, about
from mctasks.engine.reporter import shown_task
from mctasks.engine.run import Watch
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input
from mctasks.watching.contents import Contents, glob_input
from mctasks.watching.watcher import Watcher

LOADING = ""
"""In place of a task's name, for what is read while the tasks are defined."""

# Time for the events of a task's last writes to arrive.
_EVENT_DELAY_SECONDS = 0.005


class Tracker(Supervisor):
    def __init__(self, watcher: Watcher, end: Callable[[int], None]) -> None:
        self._watcher = watcher
        self._cache = DiskCache(self._follow)
        self.watch = Watch(self._cache, end, watcher.burst.has_begun)
        self.tasks: Tasks = {}
        self.touched: dict[str, set[str]] = {}
        """The tasks to look at again, each with the paths that are news to it."""
        self.holds_others = False
        """Whether to leave out tasks that are not ours, which ends a loop of theirs."""
        self.broken: set[str] = set()
        """The tasks whose last run failed."""
        self._owner = LOADING
        self._interests: dict[str, set[Input]] = {}
        self._declared: dict[str, set[Input]] = {}
        self._contents: dict[str, dict[object, Contents]] = {}
        self._targets: dict[str, set[str]] = {}
        self._settled: set[str] = set()
        self._stale: set[str] = set()
        self.start_round()

    def start_round(self) -> None:
        self.ran: list[Task] = []
        self.news = self.touched.pop(LOADING, set())
        self.busy_times: list[tuple[int, int]] = []
        """When other people's tasks were running."""
        self._owner, self._declared = LOADING, {LOADING: set()}
        self.failed: set[str] = set()
        self._blocked: set[str] = set()
        self._has_absorbed = self.watch.has_unloaded = False

    def end_round(self, *, is_whole: bool) -> None:
        """What a task declared takes the place of what it had, unless it stopped halfway."""
        if not is_whole and self._owner != LOADING:
            self._settled.discard(self._owner)
            self.broken.add(self._owner)
        for name, declared in self._declared.items():
            is_complete = is_whole and name not in self.failed and not self.watch.has_unloaded
            self._interests[name] = declared if is_complete else declared | self._interests[name]
        # A task that a failure blocks waits for that repair, and is not a reason for a round.
        for name in self.touched.keys() - (self._declared.keys() - self._blocked):
            self._settled.discard(name)
            self.news |= self.touched.pop(name)
        followed = set().union(*self._interests.values())
        self._watcher.keep_only(followed)
        self._cache.keep_only(followed)

    def unsettle_all(self) -> None:
        self._settled.clear()
        self.broken.clear()
        self._cache.results.clear()
        self._cache.mirrors.clear()

    def absorb(self) -> None:
        changes = self._watcher.take()
        for change in changes:
            self._cache.note_change(change.path)
        for name, interests in self._interests.items():
            own = [change for change in changes if change.interest in interests]
            if own and name not in self._contents:
                self.touched.setdefault(name, set()).update(c.news for c in own if c.news)
            targets = self._targets.get(name, ())
            if gone := [c.path for c in own if c.path in targets and not os.path.exists(c.path)]:
                self.touched.setdefault(name, set()).update(gone)
            for contents in self._contents.get(name, {}).values() if own else ():
                if paths := contents.refresh(
                    c.path for c in own if c.interest == contents.interest
                ):
                    self.touched.setdefault(name, set()).update(paths)
                    self._stale.add(name)

    def shown(self, names: Iterable[str]) -> set[str]:
        """These tasks, with each step under the name that the user knows."""
        tasks = self.tasks
        return {shown_task(tasks[name], tasks).name if name in tasks else name for name in names}

    def partly_done(self) -> set[str]:
        """The tasks that wrote something although one of their steps failed."""
        writers = (task.name for task in self.ran if about(task).get("result", {}).get("written"))
        return self.shown(writers) & self.shown(self.failed)

    def is_ignored(self, task: Task) -> bool:
        """Another's task that failed waits until its inputs change."""
        # Not between our steps, which share what they have read.
        if not self._has_absorbed:
            self.absorb()
            self._has_absorbed = True
        if self.watch.is_disturbed:
            self.watch.is_disturbed = False
            self._settled -= {name for name, other in self.tasks.items() if about(other)}
        self._owner, is_ours = task.name, bool(about(task))
        has_new_inputs = not is_ours and self._follow_declared(task, self.tasks)
        self._is_due = task.name in self.touched or has_new_inputs or self._has_new_basis(task)
        if task.name in self.broken and (is_ours or not self._contents[task.name]):
            self._is_due = True
        if self.holds_others and not is_ours:
            self._is_due = False
        if task.name in self.broken and not self._is_due:
            self.touched.pop(task.name, None)
            return True
        return False

    def is_settled(self, task: Task) -> bool:
        news = self.touched.pop(task.name, None)
        self._is_stale = task.name in self._stale
        self._stale.discard(task.name)
        owner = self.tasks.get(task.subtask_of, task)
        is_paused = not self.watch.is_building and about(owner).get("is_build")
        if task.name in self._settled and (is_paused or not self._is_due):
            return True
        self.broken.discard(task.name)
        self._declared.setdefault(task.name, set())
        self._interests.setdefault(task.name, set())
        self._settled.add(task.name)
        self._news, self._started = news or set(), time.time_ns()
        return False

    def must_run(self, task: Task) -> bool:
        """doit knows nothing of `watch`, and notes a `file_dep` only once the task has run."""
        if self._is_stale:
            task.dep_changed = [p for p in task.file_dep if os.path.abspath(p) in self._news]
        return self._is_stale and bool(task.dep_changed or not task.uptodate)

    def succeeded(self, task: Task) -> None:
        self.ran.append(task)
        self.news |= self._news
        if not about(task) and task.actions:
            self.busy_times.append((self._started, time.time_ns()))
            time.sleep(_EVENT_DELAY_SECONDS)
        if not about(task).get("is_tidy"):
            self._has_absorbed = self._has_absorbed and not task.actions
            for target in task.targets if task.actions else ():
                self._cache.note_change(os.path.abspath(target))

    def failed_at(self, task: Task) -> None:
        if task.executed:
            self.succeeded(task)
        # Not one that only lacks a task which it depends on.
        if task.executed or self.failed.isdisjoint(task.task_dep):
            self.broken.add(task.name)
        else:
            self._blocked.add(task.name)
        self.failed.add(task.name)
        self._settled.discard(task.name)

    def _has_new_basis(self, task: Task) -> bool:
        """Whether a task that it needs has run, or a step of one that failed in part."""
        ran = {name for other in self.ran for name in (other.name, other.subtask_of)}
        return not ran.isdisjoint(task.task_dep)

    def _follow(self, interest: Input) -> None:
        self._declared.setdefault(self._owner, set()).add(interest)
        known = self._interests.setdefault(self._owner, set())
        if interest not in known:
            known.add(interest)
            self._watcher.follow(interest)
            # Some inputs are known only once they have been read, and may have changed since.
            if self._owner != LOADING and self._owner not in self._contents:
                self.touched.setdefault(self._owner, set())

    def _follow_declared(self, task: Task, tasks: Tasks) -> bool:
        """Says whether the task's inputs are others than last time."""
        earlier = self._contents.get(task.name, {})
        contents = self._contents[task.name] = {}
        self._targets[task.name] = set(map(os.path.abspath, task.targets))
        for target in self._targets[task.name]:
            self._follow(Input(target, "itself"))
        targets = tuple(target + os.sep for target in self._targets[task.name])
        for key, interest, matches in _inputs(task, tasks):
            self._follow(interest)

            def counts(path: str, matches: Callable[[str], bool] = matches) -> bool:
                return matches(path) and not (path + os.sep).startswith(targets)

            contents[key] = earlier.get(key) or Contents(interest, counts)
        return contents.keys() != earlier.keys()


def _inputs(task: Task, tasks: Tasks) -> Iterator[tuple[object, Input, Callable[[str], bool]]]:
    for paths, is_watch in ((task.file_dep, False), (task.watch, True)):
        for path in paths:
            interest = Input(os.path.abspath(path), "tree" if is_watch else "itself")
            yield interest, interest, lambda path: True
    # `dev.watch.paths` are the inputs of the `before=` tasks that name none of their own.
    for later in () if task.file_dep or task.watch else tasks.values():
        notes = about(later)
        if notes.get("config") and task.name in notes["context"].before:
            packs = tuple(os.path.join(folder, "") for folder in notes["reads"])
            for pattern in notes["extra_inputs"]:
                interest, matches = glob_input(Path(notes["config"]).parent, pattern)
                yield (later.name, pattern), interest, _outside(packs, matches)


def _outside(folders: tuple[str, ...], matches: Callable[[str], bool]) -> Callable[[str], bool]:
    return lambda path: matches(path) and not path.startswith(folders)
