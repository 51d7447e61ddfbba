"""A place in a JSON document. Read by hand, as importing pydantic costs more than a no-op build."""

from collections.abc import Collection
from typing import Any, NamedTuple, TypeVar

from mctasks.errors import ConfigError, suggestion
from mctasks.filters.regolith.config.expressions import Expression

Value = TypeVar("Value")

_KINDS: dict[type, str] = {str: "a string", list: "a list", dict: "an object"}


class Node(NamedTuple):
    value: Any
    """None if there is nothing here."""
    key: str

    def error(self, fault: str) -> ConfigError:
        return ConfigError(f"Config validation failed: {self.key} {fault}")

    def at(self, name: str) -> "Node":
        return Node(self.mapping().get(name), f"{self.key}.{name}")

    def mapping(self) -> dict[str, Any]:
        return self._typed(dict, {})

    def elements(self) -> list["Node"]:
        items: list[Any] = self._typed(list, [])
        return [Node(item, f"{self.key}[{index}]") for index, item in enumerate(items)]

    def text(self, default: str | None = None) -> str:
        """Without a default, it is required."""
        text = self._typed(str, default)
        if any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in text):
            raise self.error("holds a character that no program can be given.")
        return text

    def texts(self) -> tuple[str, ...]:
        return tuple(element.text() for element in self.elements())

    def one_of(self, known: Collection[str], what: str, default: str | None = None) -> str:
        text = self.text(default)
        if text not in known:
            hint = suggestion(text, list(known)) or f" There are: {', '.join(known) or 'none'}."
            raise self.error(f"is {text!r}, which is no {what}.{hint}")
        return text

    def expression(self) -> Expression | None:
        return Expression(text, self.key) if (text := self.text("").strip()) else None

    def _typed(self, kind: type[Value], default: Value | None) -> Value:
        value = default if self.value is None else self.value
        if not isinstance(value, kind):
            raise self.error("is required." if value is None else f"must be {_KINDS[kind]}.")
        return value
