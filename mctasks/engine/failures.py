"""The one place where an expected failure becomes a message and an exit code."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mctasks.console import log
from mctasks.engine.internals import Task, TaskFailed
from mctasks.engine.notes import about
from mctasks.errors import MctasksError, describe_os_error

INTERRUPTED = 130

_collected: ContextVar[list[MctasksError] | None] = ContextVar("collected", default=None)


class Exit(SystemExit):
    """Ends the run with our exit code; doit would give only 1, 2 or 3, with other meanings."""

    def __init__(self, code: int | str) -> None:
        # `doit -n` rebuilds a worker's exception from its text.
        super().__init__(int(code))


class Failure(TaskFailed):  # type: ignore[misc]
    """What an action returns for an expected failure. The run says it, and takes its exit code."""

    def __init__(self, error: MctasksError) -> None:
        super().__init__(str(error), report=False)
        self.error = error


@contextmanager
def collecting() -> Iterator[list[MctasksError]]:
    """Keep failures for a Python caller in place of printing them."""
    errors: list[MctasksError] = []
    token = _collected.set(errors)
    try:
        yield errors
    finally:
        _collected.reset(token)


def as_ours(
    cause: MctasksError | OSError, remedy: str = "Mend that and run again."
) -> MctasksError:
    if isinstance(cause, MctasksError):
        return cause
    error = MctasksError(f"Cannot go on: {describe_os_error(cause)}. {remedy}")
    error.__cause__ = cause
    return error


def announce(error: MctasksError) -> MctasksError:
    errors = _collected.get()
    if errors is None:
        log.error(str(error))
    else:
        errors.append(error)
    return error


def task_failure(task: Task, cause: MctasksError | OSError) -> Failure:
    notes = about(task)
    error = as_ours(cause, "It will be tried again.") if notes.get("is_watched") else as_ours(cause)
    if not notes.get("is_attended") and announce(error).exit_code != 1:
        raise Exit(error.exit_code)
    return Failure(error)


@contextmanager
def exiting_on_failure() -> Iterator[None]:
    """For code outside an action, where doit would print a traceback."""
    try:
        yield
    except (MctasksError, OSError) as cause:
        raise Exit(announce(as_ours(cause)).exit_code) from None
