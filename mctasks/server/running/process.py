"""A running server, and the commands and answers of its console."""

import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.server.layout import Layout, ServerError
from mctasks.server.running.network import port_advice

_SECRET = re.compile(r"^(AWS|BLR|MCTASKS)_|TOKEN|SECRET|PASSW|CREDENTIAL|(KEY|PASS)S?($|_)")
_PORT_TAKEN = r"Network port occupied|Port \[\d+\] may be in use"
_RELOAD_SECONDS = 5
_IMPATIENT_STOP_SECONDS = 2
_QUERY_SECONDS = _AFTERWORD_SECONDS = 0.25

# Ctrl+C, Ctrl+Break and a closed console must reach only us, so that the server is stopped in good
# order. On Windows that takes a console of its own: a process group shields from Ctrl+C alone.
if sys.platform == "win32":
    _DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
else:
    _DETACHED: dict[str, Any] = {"start_new_session": True}


def server_environment(shell: Mapping[str, str], platform: str) -> dict[str, str]:
    """Scripts with network access run in there, so it gets none of our secrets."""
    kept = {name: value for name, value in shell.items() if not _SECRET.search(name.upper())}
    libraries = ":".join(filter(None, (".", shell.get("LD_LIBRARY_PATH"))))
    return kept | ({"LD_LIBRARY_PATH": libraries} if platform == "linux" else {})


def typed_lines(descriptor: int = 0) -> Iterator[str]:
    """Reads the descriptor, as a thread left waiting in `sys.stdin` aborts Python's exit."""
    # A Windows console gives its own code page.
    rest, encoding = b"", os.device_encoding(descriptor) or "utf-8"
    with suppress(OSError):
        while data := os.read(descriptor, 4096):
            *lines, rest = (rest + data).split(b"\n")
            yield from filter(None, (line.decode(encoding, "replace").strip() for line in lines))


class Server:
    """Starts at once. `on_line` gets each line of output, on a thread of this object's."""

    def __init__(self, layout: Layout, patience: float, on_line: Callable[[str], None]) -> None:
        self._layout, self._patience, self._on_line = layout, patience, on_line
        self._heard = threading.Condition()
        self._listeners: list[list[str]] = []
        self._has_ended = self._is_port_taken = self.is_ready = self.said_goodbye = False
        self._unanswered_since: float | None = None
        self._startup = self._listen()
        try:
            self._process = subprocess.Popen(
                [layout.executable],
                cwd=layout.folder,
                env=server_environment(os.environ, layout.platform),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                **_DETACHED,
            )
        except OSError as error:
            raise ServerError(
                f"Cannot run {log.shown(layout.executable)}: {error.strerror}."
            ) from None
        script = Path(__file__).with_name("guardian.py")
        self._guardian = subprocess.Popen(
            [sys.executable, "-I", "-S", script, str(self._process.pid), str(patience)],
            stdin=subprocess.PIPE,
            stdout=self._process.stdin,
            stderr=self._process.stdout,
            **_DETACHED,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def wait_until_ready(self, afterword: str | None = None) -> list[str]:
        """Returns the lines of its start, with an `afterword` if that follows at once."""
        try:
            answer = self._await(self._startup, rf"Server started\.|{_PORT_TAKEN}", self._patience)
            if answer and afterword:
                self._await(self._startup, afterword, _AFTERWORD_SECONDS)
        finally:
            self._listeners.remove(self._startup)
        if answer is None or self._is_port_taken:
            raise ServerError(self.failure() or self._hung("start"))
        self.is_ready = True
        return self._startup

    def send(self, command: str) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):
            os.write(self._process.stdin.fileno(), command.encode(errors="replace") + b"\n")

    def reload(self) -> bool:
        """Says whether the server confirmed it soon."""
        self._unanswered_since = self._unanswered_since or time.monotonic()
        with self._listening() as lines:
            self.send("reload")
            return self._await(lines, "have been reloaded", _RELOAD_SECONDS) is not None

    @contextmanager
    def holding_saves(self, world_name: str) -> Iterator[dict[str, int]]:
        """Yields the files that are safe to copy now, by their names in the world, with lengths."""
        deadline = time.monotonic() + self._patience
        self._unanswered_since = self._unanswered_since or time.monotonic()
        try:
            with self._listening() as lines:
                self.send("save hold")
                listed = rf"(?:^|, |\] ){re.escape(world_name)}/(.+?):(\d+)(?=, |$)"
                while not (line := self._await(lines, listed, _QUERY_SECONDS)):
                    if time.monotonic() > deadline or self._has_ended:
                        raise ServerError(self.failure() or self._hung("finish saving"))
                    self.send("save query")
            yield {name: int(length) for name, length in re.findall(listed, line)}
        finally:
            self.send("save resume")

    @property
    def has_exited(self) -> bool:
        return self._process.poll() is not None

    def failure(self) -> str | None:
        """Why it is of no more use. None while it runs, and after an orderly stop."""
        if self._is_port_taken:
            return port_advice()
        if self._has_ended or self.has_exited:
            self._reader.join(1)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            if self.is_ready and (self.said_goodbye or self._process.returncode == 0):
                return None
            when = "crashed" if self.is_ready else "ended before it was ready"
            return (
                f"The server {when} (exit code {self._process.returncode}); its output says more."
            )
        since = self._unanswered_since
        return self._hung("answer") if since and time.monotonic() - since > self._patience else None

    def stop(self, *, patiently: bool = True) -> bool:
        """Returns only once it has exited. Says whether it did so without force."""
        process = self._process
        try:
            self.send("stop")
            with suppress(subprocess.TimeoutExpired):
                process.wait(self._patience if patiently else _IMPATIENT_STOP_SECONDS)
            return self.has_exited
        finally:
            # Also after a second Ctrl+C.
            process.kill()
            process.wait()
            self._guardian.kill()
            self._guardian.communicate()
            self._reader.join(1)
            for stream in (process.stdin, *([] if self._reader.is_alive() else [process.stdout])):
                if stream:
                    stream.close()

    def _hung(self, verb: str) -> str:
        return (
            f"The server did not {verb} within {self._patience:g} s, so it seems to hang. If it is "
            "only slow, raise MCTASKS_MACHINE_LOCALSERVER_TIMEOUTSECONDS."
        )

    def _listen(self) -> list[str]:
        lines = _Lines()
        self._listeners.append(lines)
        return lines

    @contextmanager
    def _listening(self) -> Iterator[list[str]]:
        lines = self._listen()
        try:
            yield lines
        finally:
            self._listeners.remove(lines)

    def _await(self, lines: list[str], pattern: str, seconds: float) -> str | None:
        deadline = time.monotonic() + seconds
        with self._heard:
            while not (found := next((line for line in lines if re.search(pattern, line)), None)):
                if self._has_ended or time.monotonic() >= deadline:
                    break
                # In steps, as Python on Windows sees no Ctrl+C while it waits.
                self._heard.wait(min(deadline - time.monotonic(), 0.5))
        return found

    def _read(self) -> None:
        assert self._process.stdout
        try:
            for data in self._process.stdout:
                line = data.decode(errors="replace").rstrip("\r\n")
                # The list of files that a capture asks for can run to thousands of characters.
                if not (self._listeners and re.search(r"/db/.*:\d+, .*:\d+$", line)):
                    self._on_line(line)
                self._unanswered_since = None
                # A script may print anything, the server's own phrases too.
                if "[Scripting]" not in line:
                    self._hear(line)
        finally:
            with self._heard:
                self._has_ended = True
                self._heard.notify_all()

    def _hear(self, line: str) -> None:
        with self._heard:
            self.said_goodbye |= line.strip() == "Quit correctly"
            self._is_port_taken |= not self.is_ready and bool(re.search(_PORT_TAKEN, line))
            for lines in self._listeners[:]:
                lines.append(line)
            self._heard.notify_all()


class _Lines(list[str]):
    """Equal only to itself, so that removing one listener cannot remove another."""

    __eq__ = object.__eq__
    __hash__ = None
