"""Watches that tests start, save files under, and stop."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

from support import IS_WINDOWS, Folder, contents

import mctasks

PATIENCE = 60

_CONTROL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
if kernel.AttachConsole(int(sys.argv[1])):
    kernel.SetConsoleCtrlHandler(None, True)
    kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def eventually(condition, what=""):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with suppress(OSError):
            if result := condition():
                return result
        time.sleep(0.01)
    raise AssertionError(f"it never came to pass: {what() if callable(what) else what}")


def press_control_c(process):
    """On Windows, in the console of `process`, which must not be ours."""
    subprocess.run([sys.executable, "-IS", "-c", _CONTROL_C, str(process.pid)])


class Command:
    """A real process, with its stdout and stderr in `lines`. Paths there have forward slashes."""

    def __init__(self, folder, *arguments, program="doit", ready="Watching", **options):
        if IS_WINDOWS:
            # A console of its own, to type Ctrl+C into.
            options.setdefault("creationflags", subprocess.CREATE_NO_WINDOW)
        self.process = folder.start(program, *arguments, **options)
        self.lines, self._used, self._ready = [], set(), ready
        streams = (self.process.stdout, self.process.stderr)
        self._readers = [threading.Thread(target=self._read, args=[s]) for s in streams]
        for reader in self._readers:
            reader.start()

    def _read(self, stream):
        for line in stream:
            self.lines.append(line.replace("\\", "/") if IS_WINDOWS else line)

    def __enter__(self):
        try:
            if self._ready:
                self.expect(self._ready)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        assert "Traceback" not in self.output, self.output

    @property
    def output(self):
        return "".join(self.lines)

    def expect(self, text):
        """The next line that holds `text`. Each line is found only once."""
        text = text.replace(os.sep, "/")

        def found():
            is_over = not any(reader.is_alive() for reader in self._readers)
            for index, line in enumerate(self.lines[:]):
                if text in line and index not in self._used:
                    self._used.add(index)
                    return line
            assert not is_over, self.output
            return None

        return eventually(found, lambda: f"{text!r} in\n{self.output}")

    def until(self, condition):
        return eventually(condition, lambda: self.output)

    def stop(self, number=signal.SIGTERM):
        """Windows has no polite signal to send, so there it is always Ctrl+C."""
        if self.process.poll() is None:
            if IS_WINDOWS:
                press_control_c(self.process)
            else:
                self.process.send_signal(number)
        return self.wait()

    def wait(self):
        try:
            code = self.process.wait(PATIENCE)
        finally:
            self.process.kill()
        for reader in self._readers:
            reader.join()
        self.process.__exit__(None, None, None)
        return code


@contextmanager
def watching(folder, **options):
    """`mctasks.watch` on a thread of this process."""
    stop, ready = threading.Event(), threading.Event()
    options |= {"stop": stop, "ready": ready}
    thread = threading.Thread(target=mctasks.watch, args=[folder.root], kwargs=options)
    thread.start()
    try:
        eventually(lambda: ready.is_set() or not thread.is_alive())
        assert ready.is_set()
        yield
    finally:
        stop.set()
        thread.join()


def clean_build(folder):
    """What a first build of the sources, as they are now, stages."""
    copy = folder.root.with_name("clean copy")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(folder.root, copy, ignore=shutil.ignore_patterns("dist", ".mctasks", ".git"))
    mctasks.build(copy)
    return {kind: contents(Folder(copy) / "dist/packs" / kind) for kind in ("BP", "RP")}


def deployed(game, kind):
    return game / f"development_{'behavior' if kind == 'BP' else 'resource'}_packs/demo"


def assert_converges(folder, game):
    wanted = clean_build(folder)

    def differences():
        places = [(kind, folder / "dist/packs" / kind) for kind in wanted]
        places += [(kind, deployed(game, kind)) for kind in wanted]
        return {
            (str(place), name)
            for kind, place in places
            for name, _ in contents(place).items() ^ wanted[kind].items()
        }

    eventually(lambda: not differences(), differences)
