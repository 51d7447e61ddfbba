"""Shares parsing with a second process, since threads would take turns."""

import marshal
import os
import sys
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from mctasks.files.parallel import core_count

Result = TypeVar("Result")

WORTH_A_PROCESS = 1000


def map_on_two_cores(work: Callable[[str], Result], items: Sequence[str]) -> list[Result]:
    """Results must be plain data. A process that is not forked would take too long to start."""
    is_worth_it = len(items) >= WORTH_A_PROCESS and core_count() > 1
    if sys.platform != "linux" or not is_worth_it or threading.active_count() > 1:
        return list(map(work, items))
    # Every other item, since files of a size lie together.
    ours, theirs = items[::2], items[1::2]
    reading, writing = os.pipe()
    with open(reading, "rb") as inbox, open(writing, "wb") as outbox:
        if (child := os.fork()) == 0:
            code = 1
            try:
                inbox.close()
                outbox.write(marshal.dumps(list(map(work, theirs))))
                outbox.flush()
                code = 0
            finally:
                os._exit(code)
        try:
            outbox.close()
            results = dict(zip(ours, map(work, ours), strict=True))
            reply = inbox.read()
        finally:
            inbox.close()
            status = os.waitpid(child, 0)[1]
    # Doing a failed child's share again raises its error here.
    results |= zip(theirs, map(work, theirs) if status else marshal.loads(reply), strict=True)
    return [results[item] for item in items]
