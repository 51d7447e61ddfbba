"""The earlier way to reach the watch, for the modules that do not yet declare their inputs."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from mctasks.files.inputs import Depth, Input
from mctasks.files.stamps import StrPath

Interest = Input
Memory = Any
Kept = TypeVar("Kept")
current: ContextVar[Any] = ContextVar("memory", default=None)


def current_memory() -> Any:
    return current.get()


@contextmanager
def forgetting() -> Iterator[None]:
    token = current.set(None)
    try:
        yield
    finally:
        current.reset(token)


def depends_on(path: StrPath, depth: Depth = "itself") -> None:
    if watch := current.get():
        watch.cache.follow(Input(os.fspath(path), depth))


def remembered(key: object, compute: Callable[[], Kept]) -> Kept:
    return compute()
