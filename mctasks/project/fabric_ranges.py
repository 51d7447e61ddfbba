"""Version ranges as Fabric Loader 0.19 reads them. docs/reference/mdn-format.md has the rules."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from mctasks.errors import MctasksError

Range = str | Sequence[str]
"""Terms that must all hold, joined by spaces; or a list of such texts, of which one must hold."""

_VERSION = re.compile(
    r"([0-9]+(?:\.[0-9]+)*)(?:-([-0-9A-Za-z]+(?:\.[-0-9A-Za-z]+)*|))?(?:\+.*)?", re.DOTALL
)
_WILDCARD = re.compile(r"((?:[0-9]+\.)+|[xX*]\.)[xX*](?:\.[xX*])*(?:\+.*)?", re.DOTALL)
_TERM = re.compile(r"(>=|<=|[><=~^]|)(.*)", re.DOTALL)
_NUMBER = re.compile(r"0|[1-9][0-9]*")
_FOREIGN_SYNTAX = re.compile(r"\|\||,|(?:^| )(?:-(?: |$)|!=|==|[\[(])")
_MAX_COMPONENT = 2**31 - 1
# What Java's `trim` removes.
_BLANKS = "".join(map(chr, range(0x21)))


class InvalidRange(MctasksError, ValueError):
    """Fabric would refuse the range, or the version."""

    @property
    def reason(self) -> str:
        return str(self).rpartition(" is invalid: ")[2].removesuffix(".")


class VersionKey(NamedTuple):
    """Compares as Fabric orders versions."""

    core: tuple[int, ...]
    """Without trailing zeros, since 1.20 equals 1.20.0."""
    is_final: bool
    prerelease: tuple[tuple[bool, int, str], ...]


class Term(NamedTuple):
    operator: str
    bound: VersionKey | str

    def admits(self, version: str, key: VersionKey | None) -> bool:
        if isinstance(self.bound, str) or key is None:
            return version == self.bound
        if self.operator in ("~", "^"):
            fixed = 2 if self.operator == "~" else 1
            same_series = (*key.core, 0, 0)[:fixed] == (*self.bound.core, 0, 0)[:fixed]
            return same_series and key >= self.bound
        return ("=" if key == self.bound else "<" if key < self.bound else ">") in self.operator


def version_matches(range: Range, version: str) -> bool:
    """Whether `version` lies in `range`. Raises `InvalidRange` where Fabric refuses either.

    version_matches(">=1.20 <1.21-", "1.20.4")
    version_matches(["1.19.4", "1.20.x"], "1.20-rc.1")
    """
    choices = parse_range(range)
    if not version:
        raise InvalidRange("A version cannot be empty.")
    key = version_key(version)
    return any(all(term.admits(version, key) for term in terms) for terms in choices)


def parse_range(range: Range) -> list[tuple[Term, ...]]:
    """The terms of each alternative. One bad alternative fails them all."""
    return [_terms(text) for text in ([range] if isinstance(range, str) else range)]


def has_foreign_syntax(text: str) -> bool:
    """Whether it looks like a range of npm, pip or Maven, which Fabric takes for plain text."""
    return _FOREIGN_SYNTAX.search(text) is not None


@lru_cache(maxsize=16384)
def version_key(version: str) -> VersionKey | None:
    """None for an opaque version such as 23w13a, which has no place in the order."""
    match = _VERSION.fullmatch(version)
    if not match:
        return None
    # Eleven digits are already too many, and `int` refuses a few thousand.
    core = [int(part.lstrip("0")[:11] or 0) for part in match[1].split(".")]
    if max(core) > _MAX_COMPONENT:
        return None
    while core and not core[-1]:
        core.pop()
    parts = match[2].split(".") if match[2] else ()
    prerelease = ((False, len(p), p) if _NUMBER.fullmatch(p) else (True, 0, p) for p in parts)
    return VersionKey(tuple(core), match[2] is None, tuple(prerelease))


@lru_cache(maxsize=16384)
def _terms(text: str) -> tuple[Term, ...]:
    words = (word.strip(_BLANKS) for word in text.split(" "))
    return tuple(_term(word, text) for word in words if word not in ("", "*"))


def _term(word: str, text: str) -> Term:
    def invalid(reason: str) -> InvalidRange:
        return InvalidRange(f"The range {text!r} is invalid: {reason}.")

    operator, version = _TERM.findall(word)[0]
    if not version:
        raise invalid(f"{operator} must be joined to a version, with no space")
    if wildcard := _WILDCARD.fullmatch(version):
        stem = wildcard[1].removesuffix(".")
        if not stem[0].isdigit():
            raise invalid("a wildcard must follow a number")
        if lowest := version_key(f"{stem}-"):
            if operator not in ("", "="):
                raise invalid(f"a wildcard cannot follow {operator}")
            # Fabric asserts this, and with assertions off takes 1.2.3.x for ~1.2.3-.
            if stem.count(".") > 1:
                raise invalid("a wildcard can follow at most two numbers")
            return Term("~" if "." in stem else "^", lowest)
    key = version_key(version)
    if key is None and operator in ("<", ">"):
        raise invalid(f"{operator} needs a numbered version, which {version} is not")
    return Term(operator or "=", key or version)
