"""Lets the runs in one project take turns, without a run ever waiting for itself."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.lock import locked


class _Held(threading.local):
    def __init__(self) -> None:
        self.turns: dict[Path, Turn] = {}


_held = _Held()


class Turn:
    """A held turn. Its mark changes whenever a run is about to write."""

    def __init__(self, lock: Path, descriptor: int, signal: Path) -> None:
        self._lock, self._descriptor, self._signal = lock, descriptor, signal
        self._is_lent = False

    @property
    def mark(self) -> bytes:
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        return os.read(self._descriptor, 16)

    def announce_writing(self, *, wake: bool = True) -> None:
        """`wake` touches the signal. A watch must not, or two would wake each other without end."""
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        os.write(self._descriptor, os.urandom(8).hex().encode())
        if wake:
            self._signal.write_bytes(b"")

    def lend(self) -> None:
        """From now on our threads and child processes take turns among themselves, within ours."""
        if self._is_lent:
            return
        self._is_lent = True
        _loan(self._lock).write_text(_lineage()[0])
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._disown)

    def _disown(self) -> None:
        """A forked worker that outlived us would hold the lock for good."""
        _held.turns.clear()
        if self._is_lent:
            self._is_lent = False
            os.dup2(os.open(os.devnull, os.O_RDWR), self._descriptor, inheritable=False)

    def end_loan(self) -> None:
        if self._is_lent:
            self._is_lent = False
            with suppress(FileNotFoundError), locked(_inner(self._lock)):
                atomic.remove(_loan(self._lock))


@contextmanager
def taking_turn(lock: Path, signal: Path, *, for_others: bool = False) -> Iterator[Turn]:
    """Wait for `lock`, unless this thread holds it. `for_others` lends it, to this thread too."""
    if held := _held.turns.get(lock):
        yield held
        return
    with ExitStack() as stack:
        turn = _acquire(lock, signal, stack)
        stack.callback(turn.end_loan)
        if for_others:
            turn.lend()
        else:
            _held.turns[lock] = turn
            stack.callback(_held.turns.pop, lock, None)
        yield turn


def _acquire(lock: Path, signal: Path, stack: ExitStack) -> Turn:
    while _is_lent_to_us(lock):
        with ExitStack() as attempt:
            turn = _acquire(_inner(lock), signal, attempt)
            if _is_lent_to_us(lock):
                stack.enter_context(attempt.pop_all())
                return turn

    def say() -> None:
        if not lock.name.endswith("+"):
            log.info("Waiting for another run in this project...", "⏳")

    turn = Turn(lock, stack.enter_context(locked(lock, say)), signal)
    atomic.remove(_loan(lock))
    return turn


def _is_lent_to_us(lock: Path) -> bool:
    try:
        return _loan(lock).read_text() in _lineage()
    except (OSError, ValueError):
        return False


def _lineage() -> list[str]:
    """This process and those that started it. With their starts, since ids are used again."""
    import psutil

    names, process = [], psutil.Process()
    with suppress(psutil.Error):
        for each in (process, *process.parents()):
            names.append(f"{each.pid} {each.create_time():.0f}")
    return names or [str(process.pid)]


def _loan(lock: Path) -> Path:
    return lock.with_name(f"{lock.name}.lent")


def _inner(lock: Path) -> Path:
    return lock.with_name(f"{lock.name}+")
