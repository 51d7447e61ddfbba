"""Reads a JSON file of a pack, and says what keeps the game from doing so."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from mctasks.files.documents.json_spans import line_at, without_comments
from mctasks.files.documents.text import MAX_TEXT_BYTES, UnreadableText, parse_json
from mctasks.files.stamps import READ_FLAGS

Fault = tuple[str, int | None, str, str]
"""A rule, a line, a message and a remedy."""

SUFFIXES = (".json", ".material", ".mcmeta")
TOO_LARGE: Fault = (
    "too-large",
    None,
    f"The file is too large to check: it has over {MAX_TEXT_BYTES >> 20} MB.",
    "Split it, or take out what does not belong in it.",
)

_SKIPPED = "Correct it, or the game skips the whole file."
_AS_UTF8 = "Save it as UTF-8, which is what the game reads."


class Parsed(NamedTuple):
    text: str
    """With spaces for its comments."""
    value: Any
    """None if the text does not parse."""
    faults: list[Fault]


def read_bytes(path: str) -> bytes | None:
    """None if the file is too large. Twice as fast as a file object, for small files."""
    descriptor = os.open(path, READ_FLAGS)
    try:
        size = os.fstat(descriptor).st_size
        if size > MAX_TEXT_BYTES:
            return None
        data = os.read(descriptor, size)
        while len(data) < size and (rest := os.read(descriptor, size)):
            data += rest
        return data
    finally:
        os.close(descriptor)


def syntax_faults(path: str) -> list[Fault]:
    """Why the file does not parse, if it does not."""
    try:
        data = read_bytes(path)
    except FileNotFoundError:
        return []
    faults = [] if data is None else parse(data, _STRICT.decode).faults
    return [fault for fault in faults if fault[0] == "json-syntax"]


def parse(data: bytes, strictly: Callable[[str], Any]) -> Parsed:
    """`strictly` parses the files that have nothing odder than comments, as most do."""
    with suppress(ValueError, RecursionError):
        text = data.decode("utf-8").lstrip("\ufeff")
        if "//" in text or "/*" in text:
            text = without_comments(text.replace("\r\n", "\n").replace("\r", "\n"))
        return Parsed(text, strictly(text), [])
    text, faults = _decode(data)
    text = without_comments(re.sub(r"\r\n?", "\n", text).rstrip("\x1a"))
    try:
        value = parse_json(text)
    except UnreadableText as error:
        # In Shift JIS half a letter can be a backslash; then the encoding is the cause.
        if not (faults and "\ufffd" in text):
            faults.append(("json-syntax", *not_json(error), _SKIPPED))
        return Parsed(text, None, faults)
    return Parsed(text, value, [*faults, *_leniencies(text)])


def not_json(error: UnreadableText) -> tuple[int | None, str]:
    """The line of an error, and a sentence with the rest."""
    where = f" at column {error.column}" if error.column and "empty" not in error.reason else ""
    return (
        error.line,
        f"This is not valid JSON{where}: {error.reason[0].lower()}{error.reason[1:]}.",
    )


def _decode(data: bytes) -> tuple[str, list[Fault]]:
    encoding = json.detect_encoding(data)
    faults: list[Fault] = []
    if not encoding.startswith("utf-8"):
        faults.append(("not-utf8", None, f"The file is saved as {encoding[:6].upper()}.", _AS_UTF8))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        legacy = ("not-utf8", line, "The file is saved in a legacy code page.", _AS_UTF8)
        text, faults = data.decode(encoding, "replace"), faults or [legacy]
    return text.lstrip("\ufeff"), faults


def _leniencies(text: str) -> Iterator[Fault]:
    """What we can read and a strict parser cannot, if there is anything."""
    try:
        _STRICT.decode(text)
    except json.JSONDecodeError as error:
        if "control character" in error.msg:
            yield "json-syntax", error.lineno, "A string holds a raw tab or line break.", _SKIPPED
        else:
            line = line_at(text, text.rfind(",", 0, error.pos + 1))
            remedy = "Remove it; the game may skip the whole file."
            yield "trailing-comma", line, "A comma follows the last item.", remedy
    except ValueError as error:
        line = line_at(text, text.find(str(error)))
        yield "json-syntax", line, f"{error} is not a JSON number.", _SKIPPED


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


_STRICT = json.JSONDecoder(parse_constant=_refuse)
