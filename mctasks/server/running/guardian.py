"""Run as a program beside the server. Stops it if `dev` is killed before it can.

Its stdin is a pipe that only `dev` holds open, its stdout is the server's stdin, and its stderr is
the reading end of the server's output. The arguments are the server's process id and the patience.
"""

import os
import signal
import sys
import threading
from contextlib import suppress


def _drain() -> None:
    with suppress(OSError):
        while os.read(2, 65536):
            pass


if __name__ == "__main__":
    os.read(0, 1)
    with suppress(OSError):
        os.write(1, b"save resume\nstop\n")
    # The output ends when the server does.
    reader = threading.Thread(target=_drain, daemon=True)
    reader.start()
    reader.join(float(sys.argv[2]))
    if reader.is_alive():
        os.kill(int(sys.argv[1]), getattr(signal, "SIGKILL", signal.SIGTERM))
