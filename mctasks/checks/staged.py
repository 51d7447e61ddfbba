"""All that the checks ask of a build, and what a task may ask without importing them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Protocol

from mctasks.files.tree import Tree
from mctasks.project.model import Pack, Project


class Staged(Protocol):
    @property
    def project(self) -> Project: ...

    @property
    def packs(self) -> Sequence[Pack]: ...

    def staged(self, pack: Pack) -> Tree: ...


def standing_warnings(project: Project, task: Literal["deploy", "pack"]) -> Path:
    """A file that exists while the task has warnings, which it repeats even if nothing changed."""
    return project.state.folder / "cache" / f"check-{task}.jsonl"
