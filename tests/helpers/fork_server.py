"""Starts `python -m doit` and `python -m mctasks` as forks of one Python that has imported both.

Importing is most of what a short command costs. A fork is still a process of its own, with its own
folder, variables, streams, signals and exit code. Run as a script, this file is the server.
"""

import atexit
import gc
import importlib
import os
import pickle
import pkgutil
import runpy
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from functools import cache

_NUMBER = struct.Struct("i")
_LIBRARIES = ("doit.__main__", "doit.cmd_run", "boto3.session", "requests", "rich.progress")
_request_turn = threading.Lock()


def _read_at_start(variables):
    prefixes = ("PYTHON", "LC_", "LANG", "TZ")
    return {name: value for name, value in variables.items() if name.startswith(prefixes)}


_SERVER_VARIABLES = _read_at_start(os.environ) | {"PYTHONIOENCODING": "utf-8"}
_SERVER_VARIABLES.pop("PYTHONDONTWRITEBYTECODE", None)


def can_fork(program, variables):
    # macOS's own libraries do not survive a fork.
    is_same_python = sys.platform == "linux" and _read_at_start(variables) == _SERVER_VARIABLES
    return is_same_python and program in ("doit", "mctasks")


@cache
def _server():
    ours, theirs = socket.socketpair()
    with theirs:
        # Forks keep the server's stream objects, so those must be made for pipes too.
        server = subprocess.Popen(
            [sys.executable, "-P", __file__, str(theirs.fileno())],
            env=_SERVER_VARIABLES,
            cwd="/",
            pass_fds=[theirs.fileno()],
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        )
    atexit.register(server.communicate)
    atexit.register(ours.close)
    return ours


class Forked(subprocess.Popen):
    """A Popen whose process is the server's child, so its exit code comes through a socket."""

    def _execute_child(self, arguments, *details):
        cwd, variables = details[4:6]
        pipes = stdin, _, _, stdout, _, stderr = details[9:15]
        self._turn = threading.Lock()
        self._channel, theirs = socket.socketpair()
        with theirs, _request_turn:
            socket.send_fds(_server(), [b"."], [theirs.fileno(), stdin, stdout, stderr])
        self._close_pipe_fds(*pipes)
        self._channel.sendall(pickle.dumps((arguments[2:], os.fspath(cwd), dict(variables))))
        self.pid = self._next_number()

    def _next_number(self):
        return _NUMBER.unpack(self._channel.recv(_NUMBER.size, socket.MSG_WAITALL))[0]

    def _listen(self, seconds):
        with self._turn:
            if self.returncode is None and select.select([self._channel], [], [], seconds)[0]:
                self.returncode = self._next_number()
                self._channel.close()
        return self.returncode

    def poll(self):
        return self._listen(0)

    def wait(self, timeout=None):
        start = time.monotonic()
        while self._listen(0.02) is None:
            if timeout is not None and time.monotonic() - start > timeout:
                raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode


def _preload():
    import mctasks

    ours = [found.name for found in pkgutil.walk_packages(mctasks.__path__, "mctasks.")]
    for name in (*_LIBRARIES, *ours):
        # What cannot be imported fails again in the command that needs it.
        with suppress(Exception):
            importlib.import_module(name)
    for name in ("doit.__main__", "mctasks.__main__"):
        del sys.modules[name]
    gc.freeze()


def _serve(requests):
    """Returns in each fork, with what to run. The server itself ends when the tests do."""
    channels = {}

    def report_exits(*_):
        for pid in list(channels):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                with channels.pop(pid) as channel, suppress(OSError):
                    channel.sendall(_NUMBER.pack(os.waitstatus_to_exitcode(status)))

    wake, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.fileno())
    signal.signal(signal.SIGCHLD, lambda *_: None)
    while True:
        if wake in select.select([requests, wake], [], [])[0]:
            wake.recv(4096)
            report_exits()
            continue
        message, descriptors, *_ = socket.recv_fds(requests, 1, 4)
        if not message:
            os._exit(0)
        channel, streams = socket.socket(fileno=descriptors[0]), descriptors[1:]
        with channel.makefile("rb") as file:
            request = pickle.load(file)
        if not (pid := os.fork()):
            break
        for descriptor in streams:
            os.close(descriptor)
        channels[pid] = channel
        channel.sendall(_NUMBER.pack(pid))
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for inherited in (requests, wake, alarm, channel, *channels.values()):
        inherited.close()
    for number, descriptor in enumerate(streams):
        os.dup2(descriptor, number)
        os.close(descriptor)
    return request


def _run(arguments, cwd, variables):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(variables)
    tempfile.tempdir = None
    sys.argv[:] = arguments
    sys.path.insert(0, os.getcwd())
    # As mctasks.pth does for these two programs.
    importlib.import_module("mctasks._early").prepare()
    try:
        runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
    except SystemExit as ending:
        _exit_code[:] = [ending.code] if isinstance(ending.code, int) else []
        raise


def _skip_teardown():
    """The last thing to run. Taking every preloaded module apart would cost more than the command."""
    if _exit_code:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(_exit_code[0])


if __name__ == "__main__":
    _exit_code = []
    atexit.register(_skip_teardown)
    _preload()
    _run(*_serve(socket.socket(fileno=int(sys.argv[1]))))
