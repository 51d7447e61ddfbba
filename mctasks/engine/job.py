"""Turns a piece of work into a doit task's `uptodate` check and action."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Protocol

from doit.exceptions import TaskFailed
from doit.task import Task

from mctasks.console import log
from mctasks.engine.failures import exiting_on_failure, task_failure
from mctasks.engine.invocation import MARK, running_command
from mctasks.errors import MctasksError
from mctasks.files.memory import current_memory
from mctasks.files.state import State

Options = dict[str, Any]
TaskDict = dict[str, Any]
Warn = Callable[[str], None]


class Work(Protocol):
    """Made and used within one turn of the project, or two with no writer in between."""

    @property
    def outputs(self) -> list[Path]: ...

    def is_current(self) -> bool: ...

    def run(self) -> None: ...


class Job:
    """Subclasses say what the work is. They must pickle, for `doit -n` on Windows and macOS."""

    _surveyed: tuple[Work, bytes] | None = None
    _warned: frozenset[str] = frozenset()

    def state(self, options: Options) -> State:
        raise NotImplementedError

    def prepare(self, options: Options, warn: Warn) -> Work:
        raise NotImplementedError

    def remove(self, options: Options, dry_run: bool) -> None:
        raise NotImplementedError

    def found_current(self, work: Work) -> None:
        """A chance to say something although the action will not run."""

    def is_verbose(self, options: Options) -> bool:
        return is_verbose(options)

    def as_task(
        self, *, file_dep: Iterable[Path], targets: Iterable[Path], on_request: bool = False
    ) -> TaskDict:
        """`on_request` keeps the task out of a bare `doit`."""
        return {
            "actions": [self.run],
            "uptodate": [_Current(self)],
            "clean": [_Remove(self)],
            "file_dep": [str(path) for path in file_dep],
            # Spelt as users write them, in their own tasks and on the command line.
            "targets": [log.shown(path) for path in targets],
            "verbosity": 2,
            "io": {"capture": False},
            "meta": {MARK: {"on_request": on_request}},
        }

    def check(self, task: Task) -> bool:
        task.init_options()
        self._surveyed = None
        # `doit list -s` and `doit info` check too, and should print nothing of ours.
        is_run = getattr(running_command(), "execute_tasks", True)
        try:
            state = self.state(task.options)
            if not state.folder.is_dir():
                return False
            with log.verbosity(self.is_verbose(task.options)), state.turn() as turn:
                work = self.prepare(task.options, self._warn_once if is_run else log.debug)
                is_current = work.is_current()
                self._surveyed = work, turn.mark
        except (MctasksError, OSError):
            # The action meets the same fault, and it can report one properly.
            return False
        _note_outputs(task, work)
        if is_current and is_run:
            self.found_current(work)
        return is_current

    def run(self, task: Task) -> dict[str, Any] | TaskFailed:
        surveyed, self._surveyed = self._surveyed, None
        try:
            with (
                log.verbosity(self.is_verbose(task.options)),
                self.state(task.options).turn() as turn,
            ):
                # Scanning is most of a small change's cost, so the check's scan is used again.
                is_fresh = surveyed and surveyed[1] == turn.mark
                work = (
                    surveyed[0]
                    if surveyed and is_fresh
                    else self.prepare(task.options, self._warn_once)
                )
                turn.announce_writing()
                work.run()
                mark = turn.mark.decode()
        except (MctasksError, OSError) as error:
            return task_failure(error)
        # `run` differs each time, so that a user's `result_dep` on this task sees a change.
        return {"outputs": _note_outputs(task, work), "run": mark}

    def _warn_once(self, message: str) -> None:
        memory = current_memory()
        if message not in (memory.warned if memory else self._warned):
            self._warned |= {message}
            if memory:
                memory.warned.add(message)
            log.warn(message)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_surveyed": None}


def is_verbose(options: Options) -> bool:
    return bool(options.get("verbose") or options.get("debug"))


def _note_outputs(task: Task, work: Work) -> list[str]:
    outputs = [str(path) for path in work.outputs]
    # Options and the machine can move the outputs from where they were declared.
    task.targets = [log.shown(path) for path in outputs]
    # A user may have replaced `meta` in a building block.
    if task.meta and MARK in task.meta:
        task.meta[MARK]["outputs"] = outputs
    return outputs


class _Current:
    """`doit info` shows this object as the reason to run."""

    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(self, task: Task, values: dict[str, Any]) -> bool:
        # No saved values means `doit forget`, or a failure last time.
        return self._job.check(task) and bool(values)

    def __repr__(self) -> str:
        return "the outputs match their sources"


class _Remove:
    def __init__(self, job: Job) -> None:
        self._job = job

    def __call__(self, task: Task, dryrun: bool) -> None:
        with exiting_on_failure():
            state = self._job.state(task.options)
            if state.folder.is_dir():
                with state.turn() as turn:
                    turn.announce_writing()
                    self._job.remove(task.options, dryrun)

    def __repr__(self) -> str:
        return "<remove what mctasks wrote>"

    def __str__(self) -> str:
        # doit drops the first character, expecting a function's "<".
        return "<remove what mctasks wrote"
