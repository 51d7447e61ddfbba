"""What the working folder holds at one point of a profile."""

import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Literal

import xxhash

FOLDER, LINK = -1, -2
"""The entries that are not the digest of a file."""

Changes = Mapping[str, int | None]
"""The new entry of each name, or None for one that went."""
Question = Literal["probe", "read", "list", "tree"]
"""What a path is; a file's bytes; the names in a folder; everything below a path."""
Answer = int | str | None


class Snapshot:
    """Every file and folder by its `/`-separated name. It is never modified."""

    def __init__(self, entries: dict[str, int]) -> None:
        self.entries = entries

    def changed(self, changes: Changes) -> "Snapshot":
        if not changes:
            return self
        result = Snapshot(dict(self.entries))
        for name, entry in changes.items():
            if entry is None:
                result.entries.pop(name, None)
            else:
                result.entries[name] = entry
        if "_listings" in vars(self):
            result._listings = listings = dict(self._listings)
            for name, entry in changes.items():
                parent = name.rpartition("/")[0]
                marks = _mark(name, self.entries.get(name)) ^ _mark(name, entry)
                listings[parent] = listings.get(parent, 0) ^ marks
        return result

    def changes_to(self, other: "Snapshot") -> Changes:
        old, new = self.entries, other.entries
        if old == new:
            return {}
        gone: dict[str, int | None] = dict.fromkeys(old.keys() - new.keys())
        return gone | {name: entry for name, entry in new.items() if old.get(name) != entry}

    def answer(self, question: Question, name: str) -> Answer:
        if not name or name in self.entries:
            return self._answer(question, name)
        # Where case is ignored, the filter got at the file under this other spelling.
        twin = self._spellings.get(_folded(name))
        return twin and f"{twin}:{self._answer(question, twin)}"

    def _answer(self, question: Question, name: str) -> int:
        entry = self.entries.get(name, FOLDER)
        if question == "probe":
            return min(entry, 0)
        if entry != FOLDER or question == "read":
            return entry
        if question == "list":
            return self._listings.get(name, 0)
        prefix = name and f"{name}/"
        below = sorted(item for item in self.entries.items() if item[0].startswith(prefix))
        return xxhash.xxh3_64_intdigest(ascii(below).encode())

    @cached_property
    def _listings(self) -> dict[str, int]:
        """For each folder, the marks of what is in it, combined so that one can be taken out."""
        listings: dict[str, int] = {}
        spelt = [f"{name}/" if entry == FOLDER else name for name, entry in self.entries.items()]
        # As `_mark` does, but in bulk: this is on the path of every build.
        marks = map(xxhash.xxh3_64_intdigest, _encoded("\0".join(spelt)).split(b"\0"))
        for name, mark in zip(self.entries, marks, strict=False):
            parent = name.rpartition("/")[0]
            listings[parent] = listings.get(parent, 0) ^ mark
        return listings

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return dict(zip(_folded("\0".join(self.entries)).split("\0"), self.entries, strict=False))


def parents(name: str) -> Iterator[str]:
    while name := name.rpartition("/")[0]:
        yield name


def _mark(name: str, entry: int | None) -> int:
    if entry is None:
        return 0
    return xxhash.xxh3_64_intdigest(_encoded(f"{name}/" if entry == FOLDER else name))


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
