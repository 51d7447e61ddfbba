"""How a watch that owns its process ends: on any polite signal, and with no child left."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_GRACE_SECONDS = 2
_MARKER = "DOIT_AUTO_PID"


@contextmanager
def owning_the_process(stop: threading.Event) -> Iterator[None]:
    """The first signal raises KeyboardInterrupt, and sets `stop` in case a task catches that."""
    was_warned = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal was_warned
        if not stop.is_set() or (was_warned and number == signal.SIGINT):
            stop.set()
            raise KeyboardInterrupt
        # Stopping may mean that a server is saving its world.
        if number == signal.SIGINT:
            was_warned = True
            with suppress(OSError):
                os.write(
                    2, b"\nStopping already. Ctrl+C once more cuts that short, even mid-save.\n"
                )

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    # Under nohup, a closed terminal is not a reason to stop.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, interrupt) for number in numbers}
    # Raised within a finalizer, the interruption would be printed; `stop` is enough there.
    hook = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if lost.exc_type is KeyboardInterrupt else hook(lost)
    os.environ[_MARKER] = str(os.getpid())
    # Such as our caller's helpers, and on Windows the host of our own console.
    older = psutil.Process().children()
    try:
        yield
    finally:
        del os.environ[_MARKER]
        sys.unraisablehook = hook
        _end_children(older)
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _end_children(older: list[psutil.Process]) -> None:
    """doit leaves a task's command running when it is interrupted."""
    children = psutil.Process().children(recursive=True)
    for process in older:
        with suppress(psutil.Error):
            spared = {process, *process.children(recursive=True)}
            children = [child for child in children if child not in spared]
    # A command's own children lose their tie to us when it ends, but keep our group and variable.
    for process in psutil.process_iter() if sys.platform != "win32" else ():
        with suppress(psutil.Error, OSError):
            if os.getpgid(process.pid) == os.getpgrp() and process.pid != os.getpid():
                is_ours = process.environ().get(_MARKER) == str(os.getpid())
                children += [process] if is_ours and process not in children else []
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for child in children:
            with suppress(psutil.Error):
                end(child)
        _, children = psutil.wait_procs(children, _GRACE_SECONDS if children else 0)
