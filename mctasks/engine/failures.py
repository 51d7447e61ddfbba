"""The one place where an expected failure becomes a message and an exit code."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from doit.exceptions import TaskFailed

from mctasks.console import log
from mctasks.errors import MctasksError, describe_os_error
from mctasks.files.memory import current_memory

INTERRUPTED = 130

_collected: ContextVar[list[MctasksError] | None] = ContextVar("collected", default=None)


class Exit(SystemExit):
    """Ends the run with our exit code; doit would give only 1, 2 or 3, with other meanings."""

    def __init__(self, code: int | str) -> None:
        # `doit -n` rebuilds a worker's exception from its text.
        super().__init__(int(code))


@contextmanager
def collecting() -> Iterator[list[MctasksError]]:
    """Keep failures for a Python caller in place of printing them."""
    errors: list[MctasksError] = []
    token = _collected.set(errors)
    try:
        yield errors
    finally:
        _collected.reset(token)


def announce(cause: MctasksError | OSError) -> MctasksError:
    if isinstance(cause, OSError):
        remedy = "It will be tried again." if current_memory() else "Mend that and run again."
        error = MctasksError(f"Cannot go on: {describe_os_error(cause)}. {remedy}")
        error.__cause__ = cause
    else:
        error = cause
    errors = _collected.get()
    if errors is None:
        log.error(str(error))
    else:
        errors.append(error)
    return error


def task_failure(cause: MctasksError | OSError) -> TaskFailed:
    """For an action to return. doit's own failure means exit code 1, and `--continue` goes on."""
    error = announce(cause)
    memory = current_memory()
    if error.exit_code != 1 and (not memory or memory.is_first_round):
        raise Exit(error.exit_code)
    return TaskFailed(str(error), report=False)


@contextmanager
def exiting_on_failure() -> Iterator[None]:
    """For code outside an action, where doit would print a traceback."""
    try:
        yield
    except (MctasksError, OSError) as cause:
        raise Exit(announce(cause).exit_code) from None
