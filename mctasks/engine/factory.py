"""A set of tasks for one project, in the form that doit picks up from a dodo.py."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mctasks.engine.failures import exiting_on_failure
from mctasks.engine.invocation import (
    MARK,
    attend,
    config_argument,
    first_requested,
    running_command,
    typed_path,
)
from mctasks.engine.job import Options, TaskDict
from mctasks.engine.options import ARGUMENTS, COMMON, Param
from mctasks.errors import MctasksError
from mctasks.files.paths import absolute
from mctasks.project.loading.loader import load_config
from mctasks.project.model import Project

Config = Project | str | os.PathLike[str] | None


class Context(NamedTuple):
    """What a task is defined from."""

    loaded: Project | MctasksError
    """An error only for a `standalone` task."""
    source: Project | Path | None
    before: list[str]
    prefix: str

    @property
    def project(self) -> Project:
        if isinstance(self.loaded, MctasksError):
            raise self.loaded
        return self.loaded

    def load(self, options: Options) -> Project:
        """The project as it is now: a `before` task may have generated part of it."""
        source = typed_path(options["config"]) if options.get("config") else self.source
        return source if isinstance(source, Project) else load_config(source)


class TaskSpec(NamedTuple):
    name: str
    doc: str
    own_params: Sequence[Param]
    define: Callable[[Context], TaskDict]
    applies_to: Callable[[Project], bool] = lambda project: True
    arguments: str = ""
    """The positional arguments as help shows them, such as `[WORLD]`. See `arguments_of`."""
    standalone: bool = False
    """Whether it runs, when asked for by name, in any project or none."""

    @property
    def params(self) -> list[Param]:
        positional = [{"name": ARGUMENTS, "type": list, "default": []}] if self.arguments else []
        return [*self.own_params, *COMMON, *positional]


class Tasks:
    """Assign one to any name in a dodo.py. Nothing is read until doit asks for the tasks."""

    def __init__(
        self, specs: Sequence[TaskSpec], config: Config, prefix: str, before: str | Iterable[str]
    ) -> None:
        self._config = config
        names = before if isinstance(before, Iterable) and not isinstance(before, str) else [before]
        self._before = [_task_name(item) for item in names]
        self._prefix = f"{prefix}-" if prefix[-1:].isalnum() else prefix
        self._specs = {self._prefix + spec.name: spec for spec in specs}

    def create_doit_tasks(self) -> Iterator[TaskDict]:
        command = running_command()
        attend(command)
        asked = self._specs.get(first_requested(command, self._specs))
        standalone = asked if asked and asked.standalone else None
        with exiting_on_failure():
            config = config_argument(command, self._specs) or self._config
            context = self._context(config, may_fail=standalone is not None)
            tasks = [
                _define(name, spec, context)
                for name, spec in self._specs.items()
                if spec is standalone
                or (isinstance(context.loaded, Project) and spec.applies_to(context.loaded))
            ]
        yield from tasks

    def _context(self, config: Config, *, may_fail: bool) -> Context:
        if isinstance(config, Project):
            return Context(config, config, self._before, self._prefix)
        try:
            project = load_config(config)
        except MctasksError as error:
            if not may_fail:
                raise
            return Context(error, absolute(config) if config else None, self._before, self._prefix)
        return Context(project, project.config_path, self._before, self._prefix)

    def __iter__(self) -> Iterator[TaskDict]:
        """For `yield from` in a task creator of your own."""
        return self.create_doit_tasks()


def _task_name(task: object) -> str:
    """A task's name, or that of the task which a `task_*` function creates."""
    return getattr(task, "__name__", "").removeprefix("task_") or str(task)


def _define(name: str, spec: TaskSpec, context: Context) -> TaskDict:
    task = spec.define(context)
    if spec.arguments:
        task["meta"][MARK]["arguments"] = spec.arguments
    return task | {"basename": name, "doc": spec.doc, "params": spec.params}


def arguments_of(options: Options) -> list[str]:
    """The positional arguments of a task whose spec has `arguments`."""
    return list(options.get(ARGUMENTS) or ())
