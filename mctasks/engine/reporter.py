"""Our reporter, and the one that stands between doit and whichever reporter was chosen."""

from contextlib import suppress
from contextvars import ContextVar
from typing import Any, TextIO

from mctasks.console import log
from mctasks.engine.failures import Failure, announce
from mctasks.engine.internals import (
    BaseFail,
    ConsoleReporter,
    Task,
    TaskFailed,
    UnmetDependency,
    has_actions,
)
from mctasks.engine.notes import Tasks, about, options_of
from mctasks.engine.run import Run
from mctasks.engine.steps import job_of
from mctasks.errors import MctasksError


class Reporter(ConsoleReporter):  # type: ignore[misc]
    """Lets our tasks speak for themselves; anyone else's are reported as doit does it."""

    desc = "mctasks's log style"

    def execute_task(self, task: Task) -> None:
        if not about(task):
            super().execute_task(task)

    def skip_uptodate(self, task: Task) -> None:
        if outputs := about(task).get("outputs"):
            log.success(f"{task.name} is up to date: {', '.join(map(log.shown, outputs))}")
        elif not about(task).get("has_spoken"):
            super().skip_uptodate(task)


observed: ContextVar[tuple[Run, Any]] = ContextVar("observed")
"""The run that the next `Observer` is for, and the reporter that it stands in for."""


class Observer:
    """Tells the run of each task's start and end, and keeps our steps off the console.

    doit calls a reporter in the main process, also under `-n`.
    """

    def __init__(self, stream: TextIO, options: dict[str, Any]) -> None:
        self._run, chosen = observed.get()
        self._inner = chosen(stream, options) if isinstance(chosen, type) else chosen
        self._is_console = isinstance(self._inner, ConsoleReporter)
        self._announced: set[str] = set()

    def initialize(self, tasks: Tasks, selected: list[str]) -> None:
        self._tasks, self._selected = tasks, selected
        self._followers = {
            name: task for task in tasks.values() for name in about(task).get("follows_as", ())
        }
        if hasattr(self._inner, "initialize"):
            self._inner.initialize(tasks, selected)

    def get_status(self, task: Task) -> None:
        self._run.starting(task.name)
        if about(task):
            options_of(task)
        if follower := self._followers.get(task.name):
            options_of(task).update(self._ask(follower, "offer") or {})
        self._inner.get_status(task)

    def execute_task(self, task: Task) -> None:
        notes = about(task)
        if not notes and has_actions(task):
            self._run.lend_turns()
        shown = self._shown(task) if self._is_console else task
        # Its stdout is for another program.
        is_silent = self._is_console and notes and options_of(task).get("json")
        if shown.name not in self._announced and not is_silent:
            self._announced.add(shown.name)
            self._inner.execute_task(shown)
        if (heading := notes.get("heading")) and heading[0] not in self._run.said and not is_silent:
            self._run.said.add(heading[0])
            log.info(*heading)

    def add_success(self, task: Task) -> None:
        self._run.results[task.name] = about(task).get("result", {})
        self._inner.add_success(task)
        self._finished(task)

    def add_failure(self, task: Task, failure: BaseFail) -> None:
        run, is_ours = self._run, bool(about(task))
        is_blocked = isinstance(failure, UnmetDependency)
        if isinstance(failure, Failure) and about(task).get("is_attended"):
            if all(str(other) != str(failure.error) for other in run.failures.values()):
                announce(failure.error)
            run.failures[task.name] = failure.error
        is_part = is_ours or task.name in self._followers
        run.has_crash |= not (isinstance(failure, TaskFailed) or (is_blocked and is_part))
        if not (is_blocked and is_part and self._is_console):
            self._inner.add_failure(task, failure)
        if task.executed and (follower := self._followers.get(task.name)):
            run.shared.clear()
            self._ask(follower, "undo")
        self._finished(task)

    def skip_uptodate(self, task: Task) -> None:
        is_quiet = about(task).get("is_quiet") and task.name not in self._selected
        if not self._is_console or (self._shown(task) is task and not is_quiet):
            self._inner.skip_uptodate(task)
        self._run.finished(task.name)

    def skip_ignore(self, task: Task) -> None:
        if not self._is_console or self._shown(task) is task:
            self._inner.skip_ignore(task)
        self._run.finished(task.name)

    def teardown_task(self, task: Task) -> None:
        self._inner.teardown_task(task)

    def cleanup_error(self, error: BaseFail) -> None:
        self._inner.cleanup_error(error)

    def runtime_error(self, message: str) -> None:
        self._run.has_crash = True
        self._inner.runtime_error(message)

    def complete_run(self) -> None:
        self._run.close()
        self._inner.complete_run()

    def _shown(self, task: Task) -> Task:
        return shown_task(task, self._tasks)

    def _finished(self, task: Task) -> None:
        if task.executed and has_actions(task) and not about(task).get("is_tidy"):
            self._run.shared.clear()
        self._run.finished(task.name)

    def _ask(self, follower: Task, method: str) -> Any:
        """The step that follows a user's task may prepare for it, and tidy up after its failure."""
        if job := job_of(follower):
            # The step meets the same fault, and it can report one properly.
            with suppress(MctasksError, OSError):
                call = job.call(options_of(follower))
                with self._run.turn(job.state(call)):
                    return getattr(job.prepare(call), method)()
        return None


def shown_task(task: Task, tasks: Tasks) -> Task:
    """The task that a user knows this one by."""
    notes = about(task)
    other = notes.get("shown_as") or (notes.get("is_step") and task.subtask_of)
    return shown_task(tasks[other], tasks) if other else task
