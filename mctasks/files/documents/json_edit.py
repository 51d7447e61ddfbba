"""Changes values in a user's JSON file, keeping its comments, order, layout and encoding."""

import json
import re
from pathlib import Path
from typing import Any

from mctasks.files.documents.json_spans import KeyPath, Span, spans_of
from mctasks.files.documents.text import UnreadableText, parse_json
from mctasks.files.documents.text_edit import TextFile

_NUMBER_LIST = re.compile(r"\[\n(?:\s*-?\d+,?\n)+\s*\]")


def json_text(value: Any, indent: str = "  ", *, ascii_only: bool = False) -> str:
    """Indented JSON, with a list of whole numbers, such as a version, on one line."""
    text = json.dumps(value, indent=indent, ensure_ascii=ascii_only)
    return _NUMBER_LIST.sub(lambda match: json.dumps(json.loads(match[0])), text)


class JsonFile(TextFile):
    """Edits stay in memory until `save`. A file that does not parse raises ConfigError.

    An absent file starts out as `if_absent`, such as `{}`; without that it is an error too.
    """

    def __init__(self, path: Path, if_absent: Any = None) -> None:
        super().__init__(path)
        if not self.exists:
            if if_absent is None:
                raise self.refusal("there is no such file")
            self.text = json_text(if_absent) + "\n"
        self._parse()

    def get(self, keys: KeyPath, default: Any = None) -> Any:
        value = self.value
        for key in keys:
            is_there = (isinstance(value, dict) and key in value) or (
                isinstance(value, list) and isinstance(key, int) and 0 <= key < len(value)
            )
            if not is_there:
                return default
            value = value[key]
        return value

    def set(self, keys: KeyPath, value: Any, *, first: bool = False) -> None:
        """Missing objects on the way are created, and an index at a list's end appends.

        A new key goes last in its object, unless `first` is set.
        """
        span, missing = self._root.nearest(keys)
        found = keys[: len(keys) - len(missing)]
        old = self.get(found)
        if not missing:
            self._update(keys, span, old, value)
            return
        for key in reversed(missing[1:]):
            value = {key: value} if isinstance(key, str) else [value]
        key = missing[0]
        if old is None:
            self._replace(span, {key: value} if isinstance(key, str) else [value])
        elif isinstance(old, dict if isinstance(key, str) else list):
            self._insert(span, key, value, first)
        else:
            name = ".".join(map(str, found)) or "its content"
            raise self.refusal(
                f"{name} must be {'an object' if isinstance(key, str) else 'a list'}"
            )

    def remove(self, keys: KeyPath) -> None:
        """Take a key or an item away, if it is there."""
        parent, missing = self._root.nearest(keys[:-1])
        if missing or not (span := parent.member(keys[-1])):
            return
        # From the end backwards, so that earlier offsets hold.
        text, start = self.text, span.opening
        if span.comma is not None:
            text = text[: span.comma] + text[span.comma + 1 :]
        before, after = text[:start].rstrip(" \t"), text[span.end :].lstrip(" \t")
        if before[-1] in "\r\n" and (line_end := re.match(r"\r\n|\r|\n", after)):
            text = before + after[line_end.end() :]
        elif span.comma is None and before[-1] not in "\r\n":
            text = before + text[span.end :]
        else:
            text = text[:start] + after
        if span.comma is None and len(parent.members) > 1:
            comma = parent.members[-2].comma or 0
            text = text[:comma] + text[comma + 1 :]
        self._splice(0, len(self.text), text)
        if isinstance(keys[-1], str):
            self.remove(keys)  # The key may be there twice.

    def _update(self, keys: KeyPath, span: Span, old: Any, new: Any) -> None:
        """Member by member where the shape stays, which keeps the layout and comments inside."""
        if isinstance(old, dict) and isinstance(new, dict):
            for key, item in new.items():
                self.set([*keys, key], item)
            for key in old.keys() - new.keys():
                self.remove([*keys, key])
        elif isinstance(old, list) and isinstance(new, list | tuple) and old:
            for index, item in enumerate(new):
                self.set([*keys, index], item)
            for index in reversed(range(len(new), len(old))):
                self.remove([*keys, index])
        elif json.dumps(old) != json.dumps(new):
            self._replace(span, new)

    def _replace(self, span: Span, value: Any) -> None:
        on_own_line = span is self._root or self._starts_line(span.opening)
        margin = self._margin(span.opening) if on_own_line else None
        self._splice(span.start, span.end, self._render(value, margin))

    def _insert(self, parent: Span, key: str | int, value: Any, first: bool) -> None:
        inside, closing = parent.start + 1, parent.end - 1
        # New lines go below any comments that follow the last member.
        bottom = len(self.text[:closing].rstrip())
        if not parent.members:
            outer = self._margin(parent.start)
            member = self._member(key, value, outer + self._indent, ": ")
            lines = f"{self.newline}{outer}{self._indent}{member}{self.newline}{outer}"
            self._splice(bottom, closing, lines)
            return
        model = parent.members[0 if first else -1]
        margin = self._margin(model.opening) if self._starts_line(model.opening) else None
        colon = re.search(r"[ \t]*:[ \t]*\Z", self.text[model.opening : model.start])
        member = self._member(key, value, margin, colon[0] if colon else ": ")
        gap = " " if margin is None else self.newline + margin
        if first and margin is None:
            self._splice(model.opening, model.opening, f"{member},{gap}")
        elif first:
            self._splice(inside, inside, f"{gap}{member},")
        elif margin is None:
            self._splice(model.end, model.end, f",{gap}{member}")
        elif model.comma is None:
            self._splice(model.end, bottom, f",{self.text[model.end : bottom]}{gap}{member}")
        else:
            self._splice(bottom, bottom, f"{gap}{member},")

    def _member(self, key: str | int, value: Any, margin: str | None, colon: str) -> str:
        label = self._render(key, None) + colon if isinstance(key, str) else ""
        return label + self._render(value, margin)

    def _render(self, value: Any, margin: str | None) -> str:
        """On one line if there is no margin. A legacy code page gets escapes, not UTF-8."""
        if margin is None:
            return json.dumps(value, ensure_ascii=not self.is_unicode)
        text = json_text(value, self._indent, ascii_only=not self.is_unicode)
        return text.replace("\n", self.newline + margin)

    @property
    def _indent(self) -> str:
        spans = (span for span in self._root.walk() if self._starts_line(span.opening))
        return next(filter(None, (self._margin(span.opening) for span in spans)), "  ")

    def _line_before(self, offset: int) -> str:
        start = max(self.text.rfind("\n", 0, offset), self.text.rfind("\r", 0, offset)) + 1
        return self.text[start:offset]

    def _starts_line(self, offset: int) -> bool:
        return not self._line_before(offset).strip()

    def _margin(self, offset: int) -> str:
        line = self._line_before(offset)
        return line[: len(line) - len(line.lstrip(" \t"))]

    def _splice(self, start: int, end: int, text: str) -> None:
        self.text = self.text[:start] + text + self.text[end:]
        self._parse()

    def _parse(self) -> None:
        try:
            self.value: Any = parse_json(re.sub(r"\r\n?", "\n", self.text))
        except UnreadableText as error:
            hint = "" if self.is_unicode else ". Save it as UTF-8"
            raise self.refusal(f"{error}{hint}") from None
        self._root = spans_of(self.text)
