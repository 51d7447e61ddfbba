"""Rewrites Maven's and Quilt's version ranges in Fabric's syntax, so that one matcher serves."""

import re
from itertools import product
from typing import Any

_INTERVAL = r"([\[(])([^,\[\]()]*)(?:(,)([^,\[\]()]*))?([\])])"


def from_maven(text: str) -> tuple[str, ...]:
    """The alternatives of a range such as `[1.20,1.21),[1.21.4]`. Raises ValueError."""
    compact = "".join(text.split())
    # To Maven, and so to Forge, a bare version is a recommendation that every version meets.
    if not compact.startswith(("[", "(")):
        return ("*",)
    if not re.fullmatch(f"(?:{_INTERVAL},?)+", compact):
        raise ValueError(f"{text!r} is not a Maven version range")
    alternatives = []
    for opening, low, comma, high, closing in re.findall(_INTERVAL, compact):
        if not comma and (opening + closing != "[]" or not low):
            raise ValueError(f"{text!r} is not a Maven version range")
        bounds = ((">=" if opening == "[" else ">", low), ("<=" if closing == "]" else "<", high))
        terms = [operator + version for operator, version in bounds if version]
        alternatives.append((" ".join(terms) or "*") if comma else f"={low}")
    return tuple(alternatives)


def from_quilt(versions: Any) -> tuple[str, ...]:
    """The alternatives of a `versions` value: a string, a list, or `any` or `all` of those."""
    match versions:
        case str():
            is_bare = re.fullmatch(r"[0-9]+(?:\.[0-9]+)*(?:[-+]\S*)?", versions)
            return (f"^{versions}" if is_bare else versions,)
        case list(options) | {"any": list(options)}:
            return tuple(text for option in options for text in from_quilt(option))
        case {"all": list(parts)}:
            return tuple(" ".join(terms) for terms in product(*map(from_quilt, parts)))
    raise ValueError(f"{versions!r} is not a version range")
