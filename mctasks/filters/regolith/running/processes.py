"""Runs programs so that none of their children outlives them, or us."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from mctasks.console import log
from mctasks.errors import BuildError, describe_os_error

# Windows cannot interrupt an endless wait. Elsewhere, a limited one would poll.
_WAIT_SECONDS = 0.1 if sys.platform == "win32" else None
_DRAIN_SECONDS = 2
_MAX_LINE_BYTES = 1024 * 1024

if sys.platform == "win32":
    import ctypes

    class _Family:
        """A job object. Windows ends what is in it when its handle closes, even by our death."""

        _EXTENDED_LIMITS, _KILL_ON_CLOSE, _SUSPENDED = 9, 0x2000, 0x4

        def __init__(self) -> None:
            self._kernel = ctypes.WinDLL("kernel32")
            self._kernel.CreateJobObjectW.restype = ctypes.c_void_p
            self._job = ctypes.c_void_p(self._kernel.CreateJobObjectW(None, None))
            self._limit(self._KILL_ON_CLOSE)

        def start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
            # Held until it is in the job, or its first child could start outside.
            process = subprocess.Popen(command, creationflags=self._SUSPENDED, **options)
            handle = ctypes.c_void_p(int(process._handle))  # type: ignore[attr-defined]
            self._kernel.AssignProcessToJobObject(self._job, handle)
            ctypes.WinDLL("ntdll").NtResumeProcess(handle)
            return process

        def kill(self) -> None:
            self._kernel.TerminateJobObject(self._job, 1)

        def release(self) -> None:
            self._limit(0)
            self._kernel.CloseHandle(self._job)

        def _limit(self, flags: int) -> None:
            # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, in which the flags follow two 64-bit times.
            limits = (ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28))(0, 0, 0, 0, flags)
            self._kernel.SetInformationJobObject(
                self._job, self._EXTENDED_LIMITS, limits, ctypes.sizeof(limits)
            )

else:

    class _Family:
        """A process group. Its leader ends it if our pipe closes without a word, by our death."""

        def __init__(self) -> None:
            self._leader = subprocess.Popen(
                ["/bin/sh", "-c", "trap '' HUP INT TERM; read -r word || kill -s KILL 0"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                process_group=0,
            )

        def start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
            return subprocess.Popen(command, process_group=self._leader.pid, **options)

        def kill(self) -> None:
            with suppress(OSError):
                os.killpg(self._leader.pid, signal.SIGKILL)

        def release(self) -> None:
            self._leader.communicate(b"\n")


class Processes:
    """The programs of one step, which fail together."""

    def __init__(self) -> None:
        self._lock, self._is_stopped = threading.Lock(), False
        self._running: set[_Family] = set()

    def run(
        self,
        title: str,
        command: Sequence[str],
        folder: Path,
        variables: Mapping[str, str],
        show: Callable[[str], None],
        *,
        may_leave_children: bool = False,
    ) -> None:
        """Give each line of its output to `show`. Raises BuildError unless it succeeds."""
        family, code, process, reader = _Family(), None, None, None
        try:
            with self._lock:
                if self._is_stopped:
                    raise BuildError(f"{title} was not started.")
                self._running.add(family)
                process = _start(family, title, command, folder, variables)
            reader = threading.Thread(target=_relay, args=[process.stdout, show], daemon=True)
            reader.start()
            while code is None:
                with suppress(subprocess.TimeoutExpired):
                    code = process.wait(_WAIT_SECONDS)
        finally:
            with self._lock:
                self._running.discard(family)
            if code != 0 or not may_leave_children:
                family.kill()
            family.release()
            if process and reader:
                process.wait()
                reader.join(_DRAIN_SECONDS)
        if code < 0:
            raise BuildError(f"{title} was killed by signal {-code} ({signal.strsignal(-code)}).")
        if code:
            raise BuildError(f"{title} failed with exit code {code}.")

    def side_by_side(self, jobs: Iterable[Callable[[], None]]) -> None:
        """Do the jobs at once. The first failure stops the rest, and is raised."""
        failures: list[BaseException] = []

        def attempt(job: Callable[[], None]) -> None:
            try:
                job()
            except BaseException as error:
                failures.append(error)
                self._stop()

        threads = [threading.Thread(target=attempt, args=[job], daemon=True) for job in jobs]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive():
                    thread.join(_WAIT_SECONDS)
        finally:
            self._stop()
        if failures:
            raise failures[0]

    def _stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            for family in self._running:
                family.kill()


def shown_under(name: str) -> Callable[[str], None]:
    def show(line: str) -> None:
        with log.everything():
            log.info(f"[{name}] {line}", "🧪")

    return show


def _start(
    family: _Family, title: str, command: Sequence[str], folder: Path, variables: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    try:
        return family.start(command, cwd=folder, env=variables, **streams)
    except OSError as error:
        raise BuildError(f"{title} could not be started: {describe_os_error(error)}.") from None


def _relay(stream: IO[bytes], show: Callable[[str], None]) -> None:
    with stream:
        while line := stream.readline(_MAX_LINE_BYTES):
            show(line.decode("utf-8", "replace").rstrip("\r\n"))
