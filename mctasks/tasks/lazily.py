"""The one boundary between a domain's declarations and its work, which is slow to import."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple


class Lazily(NamedTuple):
    """`Lazily("game_work")("logs")` stands for that function of `mctasks.tasks.game_work`."""

    module: str

    def __call__(self, name: str, *arguments: Any) -> Callable[..., Any]:
        return partial(_call, self.module, name, *arguments)


def _call(module: str, name: str, *arguments: Any) -> Any:
    return getattr(import_module(f"mctasks.tasks.{module}"), name)(*arguments)
