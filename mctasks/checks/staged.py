"""All that the checks ask of a build."""

from collections.abc import Sequence
from typing import Protocol

from mctasks.files.tree import Tree
from mctasks.project.model import Pack, Project


class Staged(Protocol):
    @property
    def project(self) -> Project: ...

    @property
    def packs(self) -> Sequence[Pack]: ...

    def staged(self, pack: Pack) -> Tree: ...
