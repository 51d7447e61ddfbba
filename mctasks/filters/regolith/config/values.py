"""The values, operators and functions of Regolith's expressions."""

import json
import math
import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

MAX_RANGE = 10_000


class Version(NamedTuple):
    major: int
    minor: int = 0
    patch: int = 0


_VERSION_PARTS = {
    name: index
    for index, names in enumerate(("major a x", "minor b y", "patch c z"))
    for name in names.split()
}


def is_true(value: Any) -> bool:
    """Unlike in Python, an empty string, array or object is true."""
    return value is not None and value != 0


def as_text(value: Any) -> str:
    if isinstance(value, Version):
        return ".".join(map(str, value))
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def member(holder: Any, key: Any) -> Any:
    """`holder[key]`, or None if there is no such thing."""
    if isinstance(holder, Version):
        return holder[_VERSION_PARTS[key]] if key in _VERSION_PARTS else None
    if isinstance(holder, list | str):
        return holder[int(key)] if _is_number(key) and 0 <= key < len(holder) else None
    return holder.get(as_text(key)) if isinstance(holder, dict) else None


def version(*parts: Any) -> Version:
    if len(parts) == 1 and isinstance(parts[0], str):
        parts = tuple(re.split(r"[-+]", parts[0])[0].split(".")[:3])
    elif len(parts) == 1 and isinstance(parts[0], list | Version):
        parts = tuple(parts[0][:3])
    return Version(*map(int, parts))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _add(left: Any, right: Any) -> Any:
    if all(_is_number(side) or side is None for side in (left, right)):
        return (left or 0) + (right or 0)
    if isinstance(left, list) and isinstance(right, list):
        return left + right
    return as_text(left) + as_text(right)


def _equal(left: Any, right: Any) -> bool:
    return isinstance(left, bool) == isinstance(right, bool) and bool(left == right)


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def apply(*sides: Any) -> bool:
        are_ordered = all(map(_is_number, sides)) or all(isinstance(s, Version) for s in sides)
        return are_ordered and compare(*sides)

    return apply


def _arithmetic(compute: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda *sides: compute(*sides) if all(map(_is_number, sides)) else "NaN"


def _divide(left: float, right: float) -> float:
    return int(left / right) if type(left) is type(right) is int else left / right


def _range(first: float, last: float) -> list[int]:
    if last - first > MAX_RANGE:
        raise ValueError(f"a range may hold {MAX_RANGE:,} numbers at most")
    return list(range(int(first), int(last) + 1))


def _round(number: float, digits: int = 0) -> float:
    scale = math.pow(10, digits)
    whole = int(number * scale + math.copysign(0.5, number))
    return whole / scale if digits else whole


def _regex_replace(text: str, pattern: str, replacement: str) -> str:
    template = re.sub(r"\$\{?(\w+)\}?", r"\\g<\1>", replacement.replace("\\", "\\\\"))
    return re.sub(pattern, template, text)


OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(_divide),
    "+": _add,
    "-": _arithmetic(operator.sub),
    "..": _arithmetic(_range),
    "??": lambda left, right: right if left is None else left,
    "==": _equal,
    "!=": lambda left, right: not _equal(left, right),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "semver": version,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": _round,
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
    "tan": lambda degrees: math.tan(math.radians(degrees)),
    "asin": lambda ratio: math.degrees(math.asin(ratio)),
    "acos": lambda ratio: math.degrees(math.acos(ratio)),
    "atan": lambda ratio: math.degrees(math.atan(ratio)),
    "atan2": lambda y, x: math.degrees(math.atan2(y, x)),
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
    "clamp": lambda number, low, high: max(low, min(number, high)),
    "pi": lambda: math.pi,
    "mod": math.fmod,
    "pow": math.pow,
    "bitwiseAnd": operator.and_,
    "bitwiseOr": operator.or_,
    "bitwiseXor": operator.xor,
    "bitwiseNot": operator.invert,
    "bitshiftLeft": lambda number, places: number << min(places, 64),
    "bitshiftRight": operator.rshift,
    "replace": str.replace,
    "join": lambda items, between: str.join(between, map(as_text, items)),
    "contains": lambda text, part: str.find(text, part) >= 0,
    "split": lambda text, between: str.split(text, between) if between else list(text),
    "indexOf": str.find,
    "lastIndexOf": str.rfind,
    "toUpperCase": str.upper,
    "toLowerCase": str.lower,
    "substring": lambda text, start, end=None: text[start:end],
    "startsWith": str.startswith,
    "endsWith": str.endswith,
    "regexReplace": _regex_replace,
    "length": len,
    "trim": str.strip,
}
