"""Console output: `[mctasks] <emoji> <message>`, and progress for long work."""

import errno
import io
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from mctasks.console.bars import Bar

_CYAN, _GREEN, _YELLOW, _RED, _GRAY = 36, 32, 33, 31, 90
_verbose = ContextVar("verbose", default=False)
_quiet = ContextVar("quiet", default=False)
_has_warned = threading.Event()


@contextmanager
def verbosity(verbose: bool) -> Iterator[None]:
    token = _verbose.set(verbose)
    try:
        yield
    finally:
        _verbose.reset(token)


def is_verbose() -> bool:
    return _verbose.get()


@contextmanager
def only_problems(is_on: bool = True) -> Iterator[None]:
    """Drop `info` and `success`, unless verbose."""
    token = _quiet.set(is_on)
    try:
        yield
    finally:
        _quiet.reset(token)


def everything() -> AbstractContextManager[None]:
    """For news that matters even within `only_problems`."""
    return only_problems(False)


def escape_unprintable() -> None:
    """For what doit and users' tasks print: a pipe on Windows knows only one code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def info(message: str, icon: str = "📦") -> None:
    if _verbose.get() or not _quiet.get():
        _emit(sys.stdout, _CYAN, icon, "", message)


def success(message: str) -> None:
    """A tick says that all is well, so there is none once the run has warned."""
    if _has_warned.is_set():
        info(message)
    elif _verbose.get() or not _quiet.get():
        _emit(sys.stdout, _GREEN, "✅", "", message)


def start_run() -> None:
    _has_warned.clear()


def warn(message: str, *, is_cosmetic: bool = False) -> None:
    if not is_cosmetic:
        _has_warned.set()
    _emit(sys.stderr, _YELLOW, "⚠️ ", "warning: ", message)


def error(message: str) -> None:
    _emit(sys.stderr, _RED, "❌", "error: ", message)


def debug(message: str) -> None:
    if _verbose.get():
        _emit(sys.stdout, _GRAY, "[debug]", "", message)


def report(text: str) -> None:
    """Print a result that may be piped to another program."""
    _write(sys.stdout, text + "\n")


def listed(names: Iterable[str], limit: int = 5) -> str:
    """The first few names and a count of the rest; all of them when verbose."""
    every = sorted(names)
    if len(every) <= limit or _verbose.get():
        return ", ".join(every)
    return f"{', '.join(every[:limit])} and {len(every) - limit} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(path: str | os.PathLike[str]) -> str:
    """A path as the user would type it: relative when it is below the working directory."""
    return os.fspath(path).removeprefix(os.path.join(os.getcwd(), ""))


def size_text(size: int) -> str:
    if size < 1024:
        return f"{size} B"
    return f"{size / 1024:.2f} KB" if size < 1024**2 else f"{size / 1024**2:.2f} MB"


class Progress:
    """Counts finished items, or bytes if `unit` is "B". A total of 0 is unknown.

    Quick work stays quiet. Longer work gets a bar on a terminal, and a line now and then elsewhere.
    """

    def __init__(self, label: str, total: int, unit: str = "") -> None:
        self._label, self._total, self._unit, self._done = label, total, unit, 0
        self._on_terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._next_time = time.monotonic() + (0.3 if self._on_terminal else 5)
        self._bar: Bar | None = None
        self._lock = threading.Lock()

    def set(self, done: int, total: int) -> None:
        self._total = total and max(total, done)
        self.advance(done - self._done)

    def advance(self, count: int) -> None:
        with self._lock:
            self._done += count
            if time.monotonic() >= self._next_time:
                self._next_time = time.monotonic() + (0.05 if self._on_terminal else 5)
                self._show()

    def _show(self) -> None:
        if not self._on_terminal:
            show = size_text if self._unit == "B" else "{:,}".format
            info(
                f"{self._label} {show(self._done)}" + f" of {show(self._total)}" * bool(self._total)
            )
        elif self._bar:
            self._bar.show(self._done, self._total)
        elif self._done != self._total:
            from mctasks.console.bars import Bar

            self._bar = Bar(self._label, self._unit, self._done, self._total)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.close()


def _emit(stream: TextIO, colour: int, icon: str, plain_icon: str, message: str) -> None:
    prefix = f"\x1b[{colour}m[mctasks]\x1b[0m" if _takes_colour(stream) else "[mctasks]"
    marker = f"{icon} " if _encodable(icon, stream) == icon else plain_icon
    _write(stream, f"{prefix} {marker}{message}\n")


def _takes_colour(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or not stream.isatty():
        return False
    # The old Windows console prints escape codes as text; the newer terminals announce themselves.
    return os.name != "nt" or any(key in os.environ for key in ("WT_SESSION", "TERM_PROGRAM"))


def _encodable(text: str, stream: TextIO) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(_encodable(text, stream))
        stream.flush()
    except OSError as error:
        # A reader that went away (`doit build | head -1`, a closed terminal) must not end the work.
        if error.errno not in (errno.EPIPE, errno.EIO, errno.EINVAL):
            raise
