"""Keeps `doit` from a traceback on an empty argument, and on Ctrl+C while it starts.

Both come before it loads any plug-in, so mctasks.pth calls this, for `doit` and `mctasks` alone.
"""

import sys
from types import TracebackType


class _Empty(str):
    """doit reads each argument's first character, and an empty one has none."""

    def __getitem__(self, index: object) -> str:
        return ""


def prepare() -> None:
    sys.argv[1:] = [word or _Empty() for word in sys.argv[1:]]
    earlier = sys.excepthook

    def quietly(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if kind is KeyboardInterrupt:
            raise SystemExit(130)
        earlier(kind, error, trace)

    sys.excepthook = quietly
