"""What a filter learnt about paths outside its working folder, and whether it still holds."""

import os
import stat
from collections.abc import Iterator
from typing import Any

from mctasks.files.stamps import Fingerprint, digest_text
from mctasks.filters.regolith.replay.observing import Observations

Fact = tuple[str, str, Any]
"""A question, a path and the answer. The answer `STALE` never holds."""

STALE = "changed while the filter ran"


def outside_facts(seen: Observations) -> Iterator[Fact]:
    # Should one of its own files go, the filter has to make it again.
    for path in seen.written_outside:
        yield fact("read", path)
    for (question, path), moment in seen.outside.items():
        if path in seen.written_outside:
            continue
        facts = list(_facts_below(path)) if question == "tree" else [fact(question, path)]
        yield from facts if _is_as_seen(question, path, moment) else [(question, path, STALE)]


def fact(question: str, path: str) -> Fact:
    if question == "read" and os.path.isfile(path):
        try:
            return question, path, list(Fingerprint.take(path))
        except OSError:
            return question, path, STALE
    return question, path, _answer(question, path)


def holds(question: str, path: str, answer: Any) -> bool:
    if isinstance(answer, list):
        try:
            return Fingerprint(*answer).matches(path)
        except OSError:
            return False
    return bool(_answer(question, path) == answer)


def _answer(question: str, path: str) -> str | None:
    try:
        status = os.stat(path)
        if not stat.S_ISDIR(status.st_mode):
            return f"{status.st_size} {status.st_mtime_ns}" if question == "stat" else "file"
        if question != "list":
            return "folder"
        with os.scandir(path) as entries:
            return digest_text("\0".join(sorted(e.name + "/" * e.is_dir() for e in entries)))
    except OSError:
        return None


def _facts_below(path: str) -> Iterator[Fact]:
    yield fact("read", path)
    for folder, _, names in os.walk(path):
        yield fact("list", folder)
        yield from (fact("read", os.path.join(folder, name)) for name in names)


def _is_as_seen(question: str, path: str, moment: str) -> bool:
    try:
        status = os.stat(path)
    except OSError:
        return not moment
    is_about_kind = question == "probe" or (stat.S_ISDIR(status.st_mode) and question != "list")
    return bool(moment) if is_about_kind else moment == str(status.st_mtime_ns)
