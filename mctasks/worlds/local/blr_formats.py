"""The conventions that all of blr's files share."""

import json
import unicodedata
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mctasks.files import atomic

# As JavaScript's `localeCompare` orders them: all before digits and letters.
_PUNCTUATION = "\t _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"


def as_json(value: Any) -> bytes:
    """Two spaces of indent and no final newline."""
    return json.dumps(value, indent=2, ensure_ascii=False).encode("utf-8", "replace")


def write_json(path: Path, value: Any) -> None:
    with atomic.replacing(path) as file:
        file.write(as_json(value) + b"\n")


def timestamp(moment: datetime | None = None) -> str:
    """Such as `2026-04-28T00:12:10.123Z`; by default, now."""
    moment = (moment or datetime.now(UTC)).astimezone(UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_timestamp(text: object) -> datetime | None:
    try:
        moment = datetime.fromisoformat(str(text))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None


def locale_order(name: str) -> tuple[list[int], str, list[bool]]:
    """A sort key that agrees with `localeCompare` for ASCII and accented Latin letters."""
    decomposed = unicodedata.normalize("NFD", name)
    bare = [char for char in decomposed if not unicodedata.combining(char)]
    letters = [
        _PUNCTUATION.index(char) if char in _PUNCTUATION else ord(char.lower()[0]) for char in bare
    ]
    return letters, decomposed.lower(), [char.isupper() for char in bare]


def text_fields(value: object, *keys: str) -> list[str] | None:
    """The trimmed values of `keys`, if `value` is an object in which each of them is some text."""
    found = [value.get(key) for key in keys] if isinstance(value, dict) else []
    texts = [text.strip() for text in found if isinstance(text, str) and text.strip()]
    return texts if len(texts) == len(keys) else None


def create_blr_folder(root: Path) -> None:
    """`.blr/`, which only a blr project's .gitignore is sure to name."""
    folder = root / ".blr"
    if not (folder / ".gitignore").exists():
        folder.mkdir(exist_ok=True)
        (folder / ".gitignore").write_text("*\n")
