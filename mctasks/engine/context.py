"""What a task is defined from."""

import os
from pathlib import Path
from typing import NamedTuple

from mctasks.engine.internals import initial_folder
from mctasks.engine.notes import Options
from mctasks.engine.run import Watch
from mctasks.errors import MctasksError
from mctasks.files.paths import absolute
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Project

Config = Project | str | os.PathLike[str] | None


class Context(NamedTuple):
    loaded: Project | MctasksError
    """An error only for a `standalone` task."""
    source: Project | Path | None
    before: list[str]
    prefix: str
    after: tuple[str, ...] = ()
    watch: Watch | None = None

    @property
    def project(self) -> Project:
        if isinstance(self.loaded, MctasksError):
            raise self.loaded
        return self.loaded

    def source_for(self, options: Options) -> Project | Path | None:
        return typed_path(options["config"]) if options.get("config") else self.source

    def load(self, options: Options) -> Project:
        """The project as it is now: a `before` task may have generated part of it."""
        source = self.source_for(options)
        return source if isinstance(source, Project) else load_project(source)


def typed_path(text: str | os.PathLike[str]) -> Path:
    """A path from the command line. doit has moved to the dodo.py's folder by now."""
    return absolute(text, initial_folder())
