"""Reads text and JSON as people really save them."""

import json
import re
from pathlib import Path
from typing import Any

MAX_TEXT_BYTES = 16 * 1024 * 1024
MAX_JSON_DEPTH = 100

# Strings are matched first so that `,]` inside one is left alone.
_STRING = r'"(?:[^"\\]++|\\.)*+"?'
_TRAILING_COMMA = re.compile(rf"{_STRING}|(,)(?=\s*+[\]}}])", re.DOTALL)
_CURLY_QUOTES = frozenset("\u201c\u201d\u201e\u2018\u2019")


class UnreadableText(ValueError):
    """The message names the line where that is known, but not the file."""

    def __init__(self, reason: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(reason, line, column)
        self.reason, self.line, self.column = reason, line, column

    def __str__(self) -> str:
        column = f", column {self.column}" if self.column else ""
        return f"line {self.line}{column}: {self.reason}" if self.line else self.reason


def read_text(path: Path, *, lossy: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a BOM; line ends become LF.

    Other encodings are refused, since they cannot be told apart, unless `lossy` says that the
    caller needs only the ASCII in them.
    """
    with open(path, "rb") as file:
        return decode_text(file.read(MAX_TEXT_BYTES + 1), lossy=lossy)


def decode_text(data: bytes, *, lossy: bool = False) -> str:
    if len(data) > MAX_TEXT_BYTES:
        raise UnreadableText(f"it is larger than {MAX_TEXT_BYTES >> 20} MB")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding, "replace" if lossy else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UnreadableText("this is not Unicode text. Save it as UTF-8", line) from None
    # Joining or re-saving files can leave a second BOM, or DOS's end-of-file mark.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str) -> Any:
    """Parse JSON that may have comments and trailing commas."""
    too_deep = UnreadableText(f"it is nested more than {MAX_JSON_DEPTH} levels deep")
    try:
        try:
            value = json.loads(text)
        except json.JSONDecodeError:
            from mctasks.files.documents.json_spans import without_comments

            plain = _TRAILING_COMMA.sub(_blank, without_comments(text))
            value = json.loads(plain, strict=False)
    except json.JSONDecodeError as error:
        raise UnreadableText(_cause(error), error.lineno, error.colno) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise UnreadableText("it holds a number that is too long") from None
    if _is_too_deep(value):
        raise too_deep
    return value


def read_json_object(path: Path, *, lossy: bool = False) -> dict[str, Any]:
    return parse_json_object(read_text(path, lossy=lossy))


def parse_json_object(text: str) -> dict[str, Any]:
    value = parse_json(text)
    if not isinstance(value, dict):
        raise UnreadableText("it must hold a JSON object")
    return value


def _cause(error: json.JSONDecodeError) -> str:
    """What the author did, where that shows; the parser says only what it expected."""
    text, at = error.doc, error.pos
    if not text.strip():
        return "the file is empty"
    if "escape" in error.msg:
        return r"a lone backslash starts an escape; use / or \\"
    if error.msg.startswith("Expecting") and not text[at:].strip():
        return "the file ends before its last bracket is closed"
    char = text[at : at + 1]
    # A string that a curly quote fails to close runs on into the next line.
    lines = (text[:at] + text[at:].partition("\n")[0]).rsplit("\n", 2)[-2:]
    is_unclosed = any(line.count('"') % 2 and _CURLY_QUOTES & set(line) for line in lines)
    if char in _CURLY_QUOTES or is_unclosed:
        return 'curly quotes are not JSON; use straight ones (")'
    if char == "'":
        return 'single quotes are not JSON; use double ones (")'
    if text.startswith("```", at):
        return "a Markdown code fence was pasted too; delete it"
    if text.startswith(("<<<<<<<", "=======", ">>>>>>>"), at):
        return "a merge conflict is left in the file"
    if not char.isprintable() and not char.isascii():
        return f"there is an invisible character (U+{ord(char):04X}); delete it"
    if error.msg == "Extra data":
        return "the outermost bracket is closed already; look for a stray one above"
    return error.msg.removesuffix(" at")


def _blank(match: re.Match[str]) -> str:
    """A space in place of the comma, so that errors keep their column."""
    return match[0] if match[1] is None else " "


def _is_too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(MAX_JSON_DEPTH + 1):
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return False
        level = [
            v for item in containers for v in (item.values() if isinstance(item, dict) else item)
        ]
    return True
