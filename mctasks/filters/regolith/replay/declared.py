"""The files that `mctasks.filters.<name>.inputs` names."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mctasks.files.inputs import Input
from mctasks.files.paths import absolute
from mctasks.files.tree import is_litter
from mctasks.filters.regolith.replay.snapshot import Snapshot
from mctasks.filters.regolith.replay.workspace import Sources
from mctasks.project.model import Project

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


class Declared:
    """A pattern starts from the project's root, or from BP, RP or data in the working folder.

    A source counts as the filter finds it there, with what earlier filters did to it.
    """

    def __init__(self, patterns: Sequence[str], project: Project, sources: Sources) -> None:
        self._project, self._sources = project, sources
        self.patterns = [absolute(text.replace("\\", "/"), project.root) for text in patterns]

    def inside(self, snapshot: Snapshot) -> dict[str, int]:
        if not self.patterns:
            return {}
        rule = re.compile("|".join(map(self._rule, self.patterns)), re.DOTALL | re.IGNORECASE)
        root = self._project.root.as_posix()
        folders = {top: folder.as_posix() for top, folder in self._sources.folders.items()}

        def is_named(name: str) -> bool:
            top, slash, rest = name.partition("/")
            spellings = (f"{root}/{name}", folders.get(top, "") + slash + rest)
            return any(map(rule.fullmatch, spellings))

        return {name: entry for name, entry in snapshot.entries.items() if is_named(name)}

    def outside(self) -> list[str]:
        project = self._project
        passed_over = (*self._sources.folders.values(), project.out, project.state.folder)
        prefixes = tuple(os.path.join(folder, "") for folder in passed_over)
        found = (path for pattern in self.patterns for path in self._files(pattern))
        return sorted({path for path in found if not path.startswith(prefixes)})

    def _files(self, pattern: os.PathLike[str]) -> Iterator[str]:
        for found in glob.glob(os.fspath(pattern).replace("[", "[[]"), recursive=True):
            below = (os.path.join(f, name) for f, _, names in os.walk(found) for name in names)
            for path in below if os.path.isdir(found) else [found]:
                if not is_litter(os.path.basename(path)):
                    yield os.path.normpath(path)

    @staticmethod
    def _rule(pattern: os.PathLike[str]) -> str:
        """It matches what is below a folder too."""
        parts = re.split(r"(\*\*/?|\*|\?)", os.fspath(pattern).replace(os.sep, "/"))
        return "".join(_WILDCARDS.get(part) or re.escape(part) for part in parts) + "(?:/.*)?"


def folders_of(patterns: Sequence[str], root: Path) -> Iterator[Input]:
    """Where a file that matches could appear. Of the root, only its own files are followed."""
    for text in patterns:
        fixed, *wild = re.split(r"[^/]*[*?]", text.replace("\\", "/"), maxsplit=1)
        place = absolute(fixed, root)
        is_flat = root.is_relative_to(place) or (wild and "/" not in wild[0] and "**" not in text)
        yield Input(str(place), "files" if is_flat else "tree")
