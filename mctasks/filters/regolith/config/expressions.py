"""Parses the expressions of `when`, `bpName` and `rpName`. No part of one reaches `eval`."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from mctasks.errors import ConfigError, suggestion
from mctasks.filters.regolith.config.values import FUNCTIONS, OPERATORS, as_text, is_true, member

Scope = Mapping[str, Any]
_Node = Callable[[Scope], Any]

MAX_LENGTH = 10_000

_TOKEN = r"""(?s)\d+(?:\.\d+)?|[\w$]+|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[<>=!]=|&&|\|\||\?[?.\[]|\.\.|\S"""  # noqa: E501
_NAME = r"[A-Za-z_$][\w$]*"
_CONSTANTS = {"true": True, "false": False, "null": None}
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "b": "\b", "f": "\f"}
# From the loosest to the tightest. As in Regolith, each comparison has a level of its own.
_LEVELS = ("||", "&&", "!=", ">=", ">", "<=", "<", "==", "??", "..", "+ -", "* /")
_BINDING = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols.split()}


class Expression:
    """Its errors name `key`, the place where it was written."""

    def __init__(self, text: str, key: str) -> None:
        self._text, self._key = text, key
        try:
            self._root = _Parser(text).whole()
        except (ValueError, RecursionError) as error:
            raise self._failure(error) from None

    def holds(self, scope: Scope) -> bool:
        return is_true(self._value(scope))

    def text(self, scope: Scope) -> str:
        value = self._value(scope)
        if not isinstance(value, str):
            raise self._failure(ValueError(f"it gives {as_text(value)}, not a 'quoted' string"))
        return value

    def _value(self, scope: Scope) -> Any:
        try:
            return self._root(scope)
        except (ValueError, TypeError, ArithmeticError, RecursionError, re.error) as error:
            raise self._failure(error) from None

    def _failure(self, error: Exception) -> ConfigError:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        return ConfigError(f"Config validation failed: {self._key} ({self._text[:80]}): {cause}.")


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ValueError(f"it is longer than {MAX_LENGTH:,} characters")
        self._tokens: list[str] = ["", *reversed(re.findall(_TOKEN, text))]

    def whole(self) -> _Node:
        node = self._choice()
        self._expect("")
        return node

    def _take(self, *tokens: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in tokens else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unexpected(token or "the end")

    def _unexpected(self, wanted: str) -> ValueError:
        return ValueError(f"expected {wanted}, but found {self._tokens[-1] or 'the end'}")

    def _choice(self) -> _Node:
        test = self._operation(0)
        if not self._take("?"):
            return test
        yes = self._choice()
        no = self._choice() if self._take(":") else _constant(None)
        return lambda scope: yes(scope) if is_true(test(scope)) else no(scope)

    def _operation(self, level: int) -> _Node:
        node = self._operand()
        while _BINDING.get(self._tokens[-1], -1) >= level:
            symbol = self._tokens.pop()
            node = _binary(symbol, node, self._operation(_BINDING[symbol] + 1))
        return node

    def _operand(self) -> _Node:
        if self._take("-"):
            return _binary("-", _constant(0), self._operand())
        if self._take("!"):
            negated = self._operand()
            return lambda scope: not is_true(negated(scope))
        node = self._atom()
        while access := self._take(".", "?.", "[", "?["):
            if access.endswith("["):
                node = _member(node, self._choice(), is_optional="?" in access)
                self._expect("]")
                continue
            name = self._name()
            if self._take("("):
                node = _call(name, [node, *self._items(")", self._choice)])
            else:
                node = _member(node, _constant(name), is_optional="?" in access)
        return node

    def _atom(self) -> _Node:
        if self._take("("):
            inner = self._choice()
            self._expect(")")
            return inner
        if self._take("["):
            items = self._items("]", self._choice)
            return lambda scope: [item(scope) for item in items]
        if self._take("{"):
            pairs = self._items("}", self._pair)
            return lambda scope: dict(pair(scope) for pair in pairs)
        if self._tokens[-1][:1].isdecimal():
            digits = self._tokens.pop()
            return _constant(float(digits) if "." in digits else int(digits))
        if (text := self._string()) is not None:
            return _constant(text)
        name = self._name("a value")
        if self._take("("):
            return _call(name, self._items(")", self._choice))
        return _constant(_CONSTANTS[name]) if name in _CONSTANTS else lambda scope: scope.get(name)

    def _pair(self) -> _Node:
        key = self._string()
        key = self._name() if key is None else key
        self._expect(":")
        value = self._choice()
        return lambda scope: (key, value(scope))

    def _items(self, closing: str, item: Callable[[], _Node]) -> list[_Node]:
        if self._take(closing):
            return []
        items = [item()]
        while self._take(","):
            items.append(item())
        self._expect(closing)
        return items

    def _name(self, wanted: str = "a name") -> str:
        if not re.fullmatch(_NAME, self._tokens[-1]):
            raise self._unexpected(wanted)
        return self._tokens.pop()

    def _string(self) -> str | None:
        if len(self._tokens[-1]) < 2 or self._tokens[-1][0] not in "\"'":
            return None
        return re.sub(r"(?s)\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), self._tokens.pop()[1:-1])


def _constant(value: Any) -> _Node:
    return lambda _: value


def _binary(symbol: str, left: _Node, right: _Node) -> _Node:
    if symbol == "&&":
        return lambda scope: is_true(left(scope)) and is_true(right(scope))
    if symbol == "||":
        return lambda scope: is_true(left(scope)) or is_true(right(scope))
    return lambda scope: OPERATORS[symbol](left(scope), right(scope))


def _member(holder: _Node, key: _Node, *, is_optional: bool) -> _Node:
    def look_up(scope: Scope) -> Any:
        value = member(holder(scope), name := key(scope))
        if value is None and not is_optional:
            raise ValueError(f"there is no {as_text(name)}; write ?. where one may be absent")
        return value

    return look_up


def _call(name: str, arguments: list[_Node]) -> _Node:
    if name not in FUNCTIONS:
        hint = suggestion(name, list(FUNCTIONS)).removesuffix("?")
        raise ValueError(f"there is no function {name}{hint.replace(' Did you mean', '; try')}")
    return lambda scope: FUNCTIONS[name](*(argument(scope) for argument in arguments))
