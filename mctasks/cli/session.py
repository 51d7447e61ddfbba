"""Runs doit in this process, for the launcher and the Python functions."""

import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.engine.database import NOT_SAVED, TaskDatabase
from mctasks.engine.doit_config import DATABASE_FILE
from mctasks.engine.graph import yield_names
from mctasks.engine.internals import (
    DodoTaskLoader,
    NamespaceTaskLoader,
    Task,
    process_restored,
    run_command,
)
from mctasks.engine.notes import about
from mctasks.engine.reporter import Reporter
from mctasks.engine.selection import DEFAULT_TASKS
from mctasks.errors import MctasksError
from mctasks.project.loading.discovery import find_config
from mctasks.project.model import Project
from mctasks.tasks.project import all_specs, project_tasks

Select = Callable[[list[Task]], list[str]]
"""Given all tasks, sets the options of those to run and returns their names."""

WatchEvents = tuple[threading.Event, threading.Event | None]
"""One that stops a watch, and one that it sets when it is ready."""

_PLUGINS = {
    "BACKEND": {"mctasks": f"{TaskDatabase.__module__}:{TaskDatabase.__name__}"},
    "COMMAND": {"auto": "mctasks.engine.auto:Auto"},
}


class _Loader(NamespaceTaskLoader):  # type: ignore[misc]
    def __init__(
        self,
        config: Project | Path | None,
        use_dodo: bool,
        select: Select | None,
        requested: Sequence[str],
    ) -> None:
        super().__init__()
        self.watch_events: WatchEvents | None = None
        self.requested = requested
        self._config, self._select = config, select
        self._root = _root_of(config)
        folders = [self._root, Path.cwd()] if config else [Path.cwd(), self._root]
        dodos = (folder / "dodo.py" for folder in folders if folder and use_dodo)
        self._dodo = next((path for path in dodos if path.is_file()), None)
        self._own_tasks = {"tasks": project_tasks(config or self._root)}

    def config_for(self, task_names: Collection[str]) -> Path | None:
        """Asked by our factories, in place of their looking for `--config` in the arguments."""
        return self._config if isinstance(self._config, Path) and self._dodo else None

    def setup(self, opt_values: dict[str, Any]) -> None:
        if not self._dodo:
            self.namespace = self._own_tasks
        else:
            loader = DodoTaskLoader()
            loader.setup({"dodoFile": str(self._dodo), "cwdPath": None, "seek_file": False})
            self.namespace = loader.namespace

    def load_doit_config(self) -> dict[str, Any]:
        if self._dodo:
            settings: dict[str, Any] = super().load_doit_config()
            return {"reporter": Reporter} | settings
        database = str(self._root / DATABASE_FILE) if self._root else NOT_SAVED
        return {
            "reporter": Reporter,
            "default_tasks": DEFAULT_TASKS,
            "backend": "mctasks",
            "dep_file": database,
        }

    def load_tasks(self, cmd: Any, pos_args: list[str]) -> list[Task]:
        tasks: list[Task] = super().load_tasks(cmd, pos_args)
        names = {task.name for task in tasks}
        is_hidden = (
            self._dodo
            and (name := next(iter(self.requested), "")) not in names
            and any(spec.name == name for spec in all_specs())
        )
        is_foreign = self._root and not any(task.params for task in tasks if about(task))
        if self._dodo and (is_foreign or (is_hidden and self._may_supply(tasks))):
            # A dodo.py with none or only some of our tasks should not hide the others.
            theirs, self.namespace = self.namespace, self._own_tasks
            try:
                ours = super().load_tasks(cmd, pos_args)
            finally:
                self.namespace = theirs
            tasks += [task for task in ours if task.name not in names]
        yield_names(tasks)
        if self._select:
            cmd.sel_tasks, cmd.sel_default_tasks = self._select(tasks), False
        return tasks

    def _may_supply(self, tasks: list[Task]) -> bool:
        """Not if the dodo.py has the task under a prefix, where it may need others to run first."""
        name = self.requested[0]
        return not any(task.name.endswith(name) for task in tasks if about(task))


def run_doit(
    command: str,
    arguments: list[str],
    config: Project | Path | None,
    *,
    use_dodo: bool,
    select: Select | None = None,
    requested: Sequence[str] = (),
    watch_events: WatchEvents | None = None,
) -> int:
    """Run one doit command and return its exit code. `select` picks among the `requested` words."""
    with process_restored(loads_dodo=use_dodo):
        loader = _Loader(config, use_dodo, select, requested)
        loader.watch_events = watch_events
        return run_command(command, arguments, loader, _PLUGINS, read_settings=use_dodo)


def _root_of(config: Project | Path | None) -> Path | None:
    if isinstance(config, Project):
        return config.root
    if config:
        return config if config.is_dir() else config.parent
    # A dodo.py may name its own config. If it does not, loading its tasks reports the fault.
    with suppress(MctasksError):
        return find_config(Path.cwd()).path.parent
    return None
