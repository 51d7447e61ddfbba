"""Runs a command on a real pseudo-terminal, and types into it."""

import os
import re
import select
import subprocess
import sys
import time
from contextlib import contextmanager

DOWN, ENTER, ESCAPE, CONTROL_C = "\x1b[B", "\r", "\x1b", "\x03"


class Terminal:
    def __init__(self, process, descriptor):
        self._process, self._descriptor = process, descriptor
        self._bytes, self._seen = b"", 0

    @property
    def text(self):
        """All that was shown. A move to the right stands for spaces."""
        spaced = re.sub(r"\x1b\[\d*C", " ", self._bytes.decode(errors="ignore"))
        return re.sub(r"\x1b\[[\d;?]*[ -/]*[@-~]", "", spaced)

    def answer(self, prompt, keys):
        deadline = time.monotonic() + 60
        while prompt not in self.text[self._seen :]:
            assert self._read(), self.text
            assert time.monotonic() < deadline, self.text
        self._seen = self.text.index(prompt, self._seen) + len(prompt)
        os.write(self._descriptor, keys.encode())

    def finish(self):
        deadline = time.monotonic() + 60
        while self._read():
            assert time.monotonic() < deadline, self.text
        assert "Traceback" not in self.text, self.text
        return self._process.wait(60)

    def _read(self):
        if not select.select([self._descriptor], [], [], 1)[0]:
            return True
        try:
            chunk = os.read(self._descriptor, 65536)
        except OSError:
            return False
        self._bytes += chunk
        return bool(chunk)


@contextmanager
def on_terminal(folder, program, *arguments):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (50, 120))
    settings = {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "PYTHONIOENCODING": "utf-8"}
    process = subprocess.Popen(
        [sys.executable, "-m", program, *arguments],
        cwd=folder.root,
        env=os.environ | settings,
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
    )
    os.close(theirs)
    try:
        yield Terminal(process, ours)
    finally:
        process.kill()
        process.wait()
        os.close(ours)
