"""Tasks that run each time they are asked for, and never under a bare `doit`."""

from collections.abc import Callable

from doit.exceptions import TaskFailed
from doit.task import Task

from mctasks.console import log
from mctasks.engine.factory import Context
from mctasks.engine.failures import exiting_on_failure, task_failure
from mctasks.engine.invocation import MARK
from mctasks.engine.job import Options, TaskDict, is_verbose
from mctasks.errors import MctasksError

Command = Callable[[Context, Options], None]
"""A module-level function, so that it pickles. It fails by raising an `MctasksError`."""


def command_task(command: Command, context: Context) -> TaskDict:
    return _unsaved() | {"actions": [(_act, [command, context])], "uptodate": [False]}


def report_task(command: Command, context: Context) -> TaskDict:
    """For a task whose stdout may be JSON: doit announces an action there, but not a teardown."""
    return _unsaved() | {"actions": None, "teardown": [(_report, [command, context])]}


def _unsaved() -> TaskDict:
    return {"verbosity": 2, "io": {"capture": False}, "meta": {MARK: {"on_request": True}}}


def _act(command: Command, context: Context, task: Task) -> TaskFailed | None:
    try:
        with log.verbosity(is_verbose(task.options)):
            command(context, task.options)
    except (MctasksError, OSError) as error:
        return task_failure(error)
    return None


def _report(command: Command, context: Context, task: Task) -> None:
    with exiting_on_failure(), log.verbosity(is_verbose(task.options)):
        command(context, task.options)
