"""Tells a real change to a task's input from a rewrite with the same bytes."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from mctasks.files.inputs import Input
from mctasks.files.stamps import Fingerprint
from mctasks.files.state import STATE_FOLDER_NAME
from mctasks.files.tree import is_litter

_SKIPPED = (STATE_FOLDER_NAME, "__pycache__", ".doit.db", "node_modules", ".venv")
_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]", "{": "(?:", "}": ")"}


class Contents:
    """The files of one input, as they were when last looked at."""

    def __init__(self, interest: Input, counts: Callable[[str], bool]) -> None:
        self.interest, self._counts = interest, counts
        self._files: dict[str, Fingerprint] = {}
        self.refresh([interest.path])

    def refresh(self, paths: Iterable[str]) -> list[str]:
        """Look again at and below `paths`. Returns the files that differ."""
        suspects: set[str] = set()
        for path in paths:
            suspects.update(self._found(path))
            if path in self._files:
                suspects.add(path)
            elif not os.path.isfile(path):
                suspects.update(known for known in self._files if known.startswith(path + os.sep))
        different = []
        for path in suspects:
            known = self._files.pop(path, Fingerprint(None, None))
            try:
                now = known if known.matches(path) else Fingerprint.take(path)
            except OSError:
                now = Fingerprint(None, None)
            if now.digest is not None:
                self._files[path] = now
            if now.digest != known.digest:
                different.append(path)
        return different

    def _found(self, path: str) -> list[str]:
        below = path[len(self.interest.path) + 1 :]
        if below and any(map(_is_skipped, below.split(os.sep))):
            return []
        found = [path] if os.path.isfile(path) else []
        for folder, folders, files in os.walk(path):
            is_deep = self.interest.depth == "tree"
            folders[:] = [name for name in folders if is_deep and not _is_skipped(name)]
            found += [os.path.join(folder, name) for name in files if not _is_skipped(name)]
        return list(filter(self._counts, found))


def glob_input(root: Path, pattern: str) -> tuple[Input, Callable[[str], bool]]:
    """The folder to watch for a pattern with `*`, `**`, `?` and `{a,b}`, and a test of a path."""
    fixed = re.match(r"(?:[^*?{/]*(?:/|$))*", pattern)
    start = fixed[0] if fixed else ""
    folder, rest = os.path.normpath(root / start), pattern[len(start) :]
    if not rest:
        return Input(folder, "tree"), lambda path: True
    table = _WILDCARDS | {",": "|"} if rest.count("{") == rest.count("}") > 0 else _WILDCARDS
    words = re.findall(r"\*\*/?|.", rest)
    try:
        regex = re.compile("".join(table.get(word, re.escape(word)) for word in words))
    except re.error:
        regex = re.compile(re.escape(rest))
    interest = Input(folder, "tree" if "/" in rest or "**" in rest else "files")
    return interest, lambda path: bool(
        regex.fullmatch(path[len(folder) + 1 :].replace(os.sep, "/"))
    )


def _is_skipped(name: str) -> bool:
    return name.startswith(_SKIPPED) or is_litter(name)
