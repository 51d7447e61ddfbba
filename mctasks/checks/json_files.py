"""Reads each JSON file of a pack once, for its syntax and for the paths that it names."""

import functools
import json
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NoReturn

from mctasks.checks.facts import FactCache
from mctasks.checks.findings import Finding
from mctasks.files.documents.json_spans import line_at, without_comments
from mctasks.files.documents.text import UnreadableText, parse_json
from mctasks.files.stamps import READ_FLAGS
from mctasks.files.tree import Tree
from mctasks.project.model import Pack

if TYPE_CHECKING:
    from pydantic_core import SchemaValidator

Fault = tuple[str, int | None, str]
"""A rule, a line and a message."""
References = dict[str, list[str]]
"""The paths inside the pack that each file names."""

_MAX_BYTES = 256 * 1024 * 1024
_USUAL_STARTS = (b"{\n", b"{\r")
_SUFFIXES = (".json", ".material", ".mcmeta")
_REMEDIES = {
    "json-syntax": "Correct it, or the game skips the whole file.",
    "trailing-comma": "Remove it; the game may skip the whole file.",
    "not-utf8": "Save it as UTF-8, which is what the game reads.",
}
_FOLDERS = ("textures", "sounds", "loot_tables", "trading")
# Starts with the slash, which is rare in JSON and so quick to search for.
_REFERENCE = re.compile(
    "/(?:" + "|".join(f'(?<="({folder})/)' for folder in _FOLDERS) + ')([^"\n]+)"', re.IGNORECASE
)


def check_json_files(pack: Pack, tree: Tree, cache: FactCache) -> tuple[list[Finding], References]:
    findings, references = [], {}
    names = [name for name in tree.stamps if name.lower().endswith(_SUFFIXES)]
    facts = cache.recall(tree, names, _inspect, f"{pack.kind}/")
    for name, (faults, named) in zip(names, facts, strict=True):
        if named:
            references[name] = named
        for rule, line, message in faults:
            findings.append(Finding(rule, pack.source / name, line, message, _REMEDIES[rule]))
    return findings, references


def _inspect(path: str) -> tuple[list[Fault], list[str]]:
    try:
        descriptor = os.open(path, READ_FLAGS)
    except FileNotFoundError:
        return [], []
    try:
        # Twice as fast as a file object, for the small files that most are.
        size = os.fstat(descriptor).st_size
        if size > _MAX_BYTES:
            return [("json-syntax", None, f"The file is larger than {_MAX_BYTES >> 20} MB.")], []
        data = os.read(descriptor, size)
        while len(data) < size and (rest := os.read(descriptor, size)):
            data += rest
    finally:
        os.close(descriptor)
    text, faults = _decode(data)
    named: list[str] = []
    if "/" in text:
        text = without_comments(text)
        found = _REFERENCE.findall(text.replace("\\/", "/") if "\\" in text else text)
        named = list(dict.fromkeys(f"{a or b or c or d}/{rest}" for a, b, c, d, rest in found))
    # In Shift JIS half a letter can be a backslash; then the encoding is the cause.
    if not _is_plain_object(text) and not (faults and "\ufffd" in text):
        faults += _syntax_faults(re.sub(r"\r\n?", "\n", text).rstrip("\x1a"))
    return faults, named


def _is_plain_object(text: str) -> bool:
    """Twice as fast as `json`, as it builds no values. False only means that a look is needed."""
    try:
        _any_object().validate_json(text)
    except ValueError:
        return False
    return "NaN" not in text and "Infinity" not in text


@functools.cache
def _any_object() -> "SchemaValidator":
    from pydantic_core import SchemaValidator, core_schema

    return SchemaValidator(core_schema.typed_dict_schema({}))


def _decode(data: bytes) -> tuple[str, list[Fault]]:
    encoding = "utf-8" if data[:2] in _USUAL_STARTS else json.detect_encoding(data)
    faults: list[Fault] = []
    if not encoding.startswith("utf-8"):
        faults.append(("not-utf8", None, f"The file is saved as {encoding[:6].upper()}."))
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        faults = faults or [("not-utf8", line, "The file is saved in a legacy code page.")]
        text = data.decode(encoding, "replace")
    return text.lstrip("\ufeff"), faults


def _syntax_faults(text: str) -> Iterator[Fault]:
    """What keeps `text`, which has no comments, from being strict JSON, if anything does."""
    try:
        parse_json(text)
    except UnreadableText as error:
        line, reason = located(error)
        yield "json-syntax", line, f"This is not valid JSON: {reason}."
        return
    try:
        _STRICT.decode(text)
    except json.JSONDecodeError as error:
        if "control character" in error.msg:
            yield "json-syntax", error.lineno, "A string holds a raw tab or line break."
        else:
            comma = text.rfind(",", 0, error.pos + 1)
            yield "trailing-comma", line_at(text, comma), "A comma follows the last item."
    except ValueError as error:
        yield "json-syntax", line_at(text, text.find(str(error))), f"{error} is not a JSON number."


def located(error: UnreadableText) -> tuple[int | None, str]:
    """The line that an error names, and the rest of its message."""
    match = re.fullmatch(r"line (\d+)(?:, (column \d+))?: (.*)", str(error))
    if not match:
        return None, str(error)
    reason = match[3][0].lower() + match[3][1:]
    return int(match[1]), f"{reason} at {match[2]}" if match[
        2
    ] and "empty" not in reason else reason


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


_STRICT = json.JSONDecoder(parse_constant=_refuse)
