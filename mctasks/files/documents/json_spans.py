"""Where the values and the comments lie in the text of a JSON file."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

KeyPath = Sequence[str | int]

_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
_COMMENT = r"//[^\r\n]*|/\*.*?(?:\*/|\Z)"
_TOKEN = re.compile(rf'{_COMMENT}|({_STRING}|[][{{}},:]|[^][{{}},:\s"/]++)', re.DOTALL)
_COMMENT_START = re.compile(r"/[/*]")
_WHOLE_COMMENT = re.compile(_COMMENT, re.DOTALL)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_MOST_REPEATS = 100


@dataclass
class Span:
    """A value, from `start` to `end`. `opening` is where its key starts, if it has one."""

    opening: int
    start: int
    end: int
    key: str | int = 0
    comma: int | None = None
    """The place of the comma after it."""
    members: list["Span"] = field(default_factory=list)

    def member(self, key: str | int) -> "Span | None":
        """Of two members with one key, the last counts."""
        return next((span for span in reversed(self.members) if span.key == key), None)

    def nearest(self, keys: KeyPath) -> tuple["Span", KeyPath]:
        """The value at `keys` or else the deepest on the way there, and the keys left over."""
        inner = self.member(keys[0]) if keys else None
        return inner.nearest(keys[1:]) if inner else (self, keys)

    def walk(self) -> Iterator["Span"]:
        yield self
        for span in self.members:
            yield from span.walk()


def spans_of(text: str) -> Span:
    """`text` must be JSON that `parse_json` accepts."""
    tokens = (match for match in _TOKEN.finditer(text) if match[1])
    return _value(next(tokens), tokens)


class Repeat(NamedTuple):
    keys: tuple[str | int, ...]
    first_line: int
    line: int


def repeated_keys(text: str) -> list[Repeat]:
    """Each key that its object has already. `text` is as for `spans_of`, or empty."""

    def within(parent: Span, keys: tuple[str | int, ...]) -> Iterator[Repeat]:
        first: dict[str | int, Span] = {}
        for span in parent.members:
            if (earlier := first.setdefault(span.key, span)) is not span:
                lines = line_at(text, earlier.opening), line_at(text, span.opening)
                yield Repeat((*keys, span.key), *lines)
            if span.members:
                yield from within(span, (*keys, span.key))

    return list(islice(within(spans_of(text), ()), _MOST_REPEATS)) if text else []


def without_comments(text: str) -> str:
    """Spaces in place of comments, so that everything else keeps its line and column."""
    # Counting quotes is many times faster than matching each string.
    masked = _ESCAPE.sub("  ", text) if "\\" in text else text
    parts: list[str] = []
    copied = position = 0
    while start := _COMMENT_START.search(masked, position):
        if masked.count('"', position, start.start()) % 2:
            position = masked.find('"', start.start()) + 1 or len(text)
        elif comment := _WHOLE_COMMENT.match(text, start.start()):
            blank = "\n".join(" " * len(line) for line in comment[0].split("\n"))
            parts += text[copied : comment.start()], blank
            copied = position = comment.end()
    return "".join([*parts, text[copied:]])


def line_at(text: str, offset: int) -> int:
    """For text whose lines end in LF."""
    return text.count("\n", 0, offset) + 1


def _value(first: re.Match[str], tokens: Iterator[re.Match[str]]) -> Span:
    span = Span(first.start(), first.start(), first.end())
    if first[0] not in "[{":
        return span
    while (token := next(tokens))[0] not in "]}":
        if token[0] == ",":
            if span.members:
                span.members[-1].comma = token.start()
            continue
        if first[0] == "{":
            next(tokens)
            member = _value(next(tokens), tokens)
            member.opening, member.key = token.start(), json.loads(token[0], strict=False)
        else:
            member = _value(token, tokens)
            member.key = len(span.members)
        span.members.append(member)
    span.end = token.end()
    return span
