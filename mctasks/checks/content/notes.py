"""What reading one file yields: its faults, the names that it defines and those that it uses."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from mctasks.checks.reading.json_files import Fault
from mctasks.files.documents.json_spans import Span, line_at, spans_of

Keys = tuple[str | int, ...]
Where = Keys | int | None
"""The keys of a value, a line, or no more than the file."""
Facts = tuple[list[Fault], list[str], list[str]]
"""Faults, defined symbols and used symbols. A symbol is `kind:name`."""

MOST_FAULTS = 100
"""For one file. Placing each takes a pass over its text."""


class Notes:
    """Keeps places as keys, since few of them ever need a line."""

    def __init__(self, text: str = "") -> None:
        self._text = text
        self.faults: list[Fault] = []
        self.defined: dict[str, list[Where]] = {}
        self.used: dict[str, Where] = {}

    @property
    def is_full(self) -> bool:
        return len(self.faults) >= MOST_FAULTS

    def fault(self, rule: str, where: Where, message: str, remedy: str) -> None:
        if not self.is_full:
            self.faults.append((rule, self.line(where), message, remedy))

    def define(self, kind: str, name: object, where: Where = None) -> None:
        if isinstance(name, str) and name:
            self.defined.setdefault(f"{kind}:{name}", []).append(where)

    def use(self, kind: str, name: object, where: Where = None) -> None:
        if isinstance(name, str) and name:
            self.used.setdefault(f"{kind}:{name}", where)

    def facts(self) -> Facts:
        defined = [symbol for symbol, places in self.defined.items() for _ in places]
        return self.faults, defined, list(self.used)

    def line(self, where: Where) -> int | None:
        if not isinstance(where, tuple):
            return where
        return line_at(self.lines, self._spans.nearest(where)[0].opening)

    def line_of_definition(self, symbol: str) -> int | None:
        return self.line(self.defined.get(symbol, [None])[-1])

    def line_of_use(self, symbol: str) -> int | None:
        if (where := self.used.get(symbol)) is not None:
            return self.line(where)
        text = self.lines.replace("\\/", "/")
        offset = text.find(f'"{symbol.partition(":")[2]}')
        return line_at(text, offset) if offset >= 0 else None

    @cached_property
    def lines(self) -> str:
        return self._text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def _spans(self) -> Span:
        return spans_of(self.lines)


def select(value: Any, path: str, start: Keys = ()) -> list[tuple[Keys, Any]]:
    """The values at `a/*/b`, in JSON of any shape. `*` is each member of an object or a list."""
    found = [(start, value)]
    for step in path.split("/"):
        if step == "*":
            found = [((*keys, key), item) for keys, at in found for key, item in members(at)]
        else:
            found = [((*k, step), at[step]) for k, at in found if type(at) is dict and step in at]
    return found


def names_at(value: Any, path: str, start: Keys = ()) -> list[tuple[Keys, str]]:
    """The strings at `path`. A final `#` stands for the keys of an object."""
    found = select(value, path.replace("#", "*"), start)
    named = ((keys, keys[-1] if path.endswith("#") else item) for keys, item in found)
    return [(keys, name) for keys, name in named if isinstance(name, str)]


def members(value: Any) -> Iterator[tuple[Any, Any]]:
    if type(value) is dict:
        return iter(value.items())
    return enumerate(value if type(value) is list else ())


def strings(value: Any, start: Keys = ()) -> list[tuple[Keys, str, Any]]:
    """Every string at any depth, with its keys and the object or list that holds it."""
    found = []
    pending = [(start, value)]
    for keys, holder in pending:
        for key, item in members(holder):
            kind = type(item)
            if kind is str:
                found.append(((*keys, key), item, holder))
            elif kind is dict or kind is list:
                pending.append(((*keys, key), item))
    return found


def last_key(keys: Keys) -> str:
    """The name under which a value stands, alone or in a list."""
    for key in reversed(keys):
        if isinstance(key, str):
            return key
    return ""
