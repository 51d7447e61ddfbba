"""Tasks that run each time they are asked for, and never under a bare `doit`."""

from collections.abc import Callable
from functools import partial

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.failures import Failure, exiting_on_failure, task_failure
from mctasks.engine.internals import Task
from mctasks.engine.notes import MARK, Options, TaskDict, is_verbose, noted
from mctasks.errors import MctasksError

Command = Callable[[Context, Options], None]
"""A module-level function, so that it pickles. It fails by raising an `MctasksError`."""


def command_task(command: Command, context: Context) -> TaskDict:
    """With a `json` option that is on, doit does not announce it on stdout."""
    return _unsaved(context) | {"actions": [(_act, [command, context])], "uptodate": [False]}


def report_task(command: Command, context: Context) -> TaskDict:
    """For a task whose stdout may be JSON: doit announces an action there, but not a teardown."""
    return _unsaved(context) | {"actions": None, "teardown": [(_report, [command, context])]}


def failing_task(error: MctasksError, context: Context) -> TaskDict:
    """Stands in for a task that could not be defined, so that the fault stops only its users."""
    return noted(command_task(partial(_fail, error), context), fault=error)


def _unsaved(context: Context) -> TaskDict:
    notes = {"on_request": True, "context": context}
    return {"verbosity": 2, "io": {"capture": False}, "meta": {MARK: notes}}


def _fail(error: MctasksError, context: Context, options: Options) -> None:
    raise error


def _act(command: Command, context: Context, task: Task) -> Failure | None:
    try:
        with log.verbosity(is_verbose(task.options)):
            command(context, task.options)
    except (MctasksError, OSError) as error:
        return task_failure(task, error)
    return None


def _report(command: Command, context: Context, task: Task) -> None:
    with exiting_on_failure(), log.verbosity(is_verbose(task.options)):
        command(context, task.options)
