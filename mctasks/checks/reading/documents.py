"""A JSON file whose findings point at the line of a value."""

from functools import cached_property
from pathlib import Path
from typing import Any

from mctasks.checks.findings import Finding
from mctasks.files.documents.json_spans import KeyPath, Span, line_at, spans_of
from mctasks.files.documents.text import UnreadableText, parse_json, read_text


class Document:
    """Raises UnreadableText if the file does not parse."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, lossy=True)
        try:
            self.value: Any = parse_json(self._text)
        except UnreadableText:
            # In Shift JIS half a letter can be a backslash; then the encoding is the cause.
            read_text(path)
            raise

    def finding(self, rule: str, keys: KeyPath, message: str, remedy: str) -> Finding:
        line = line_at(self._text, self._spans.nearest(keys)[0].opening)
        return Finding(rule, self.path, line, message, remedy)

    def has(self, keys: KeyPath) -> bool:
        return not self._spans.nearest(keys)[1]

    @cached_property
    def _spans(self) -> Span:
        return spans_of(self._text)
