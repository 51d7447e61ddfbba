"""doit's task database, as a backend that survives `kill -9` and two runs at once.

Of doit's own, `json` rewrites its file in place, and `dbm` and `sqlite3` can fail the second run.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.files.lock import locked
from mctasks.files.records import read_record, write_record
from mctasks.files.state import STATE_FOLDER_NAME, State

NOT_SAVED = ":memory:"
"""In place of a file's name, for a run outside any project."""

# doit imports its backends just after it has chosen the command, so this is our first chance.
if rival := getattr(sys.modules.get("doit_auto1"), "Auto", None):
    from mctasks.engine.auto import Auto
    from mctasks.engine.internals import replace_rival

    replace_rival(rival, Auto)


class TaskDatabase:
    desc = "one JSON file, replaced whole"

    def __init__(self, name: str, codec: Any, *, module_name: str | None = None) -> None:
        self.name, self._codec = name, codec
        self._path = Path(name).absolute()
        self._saved = self._read()
        self._tasks: dict[str, dict[str, Any] | None] = {}
        self._changed: set[str] = set()

    def get(self, task_id: str, dependency: str) -> Any:
        return (self._task(task_id) or {}).get(dependency)

    def set(self, task_id: str, dependency: str, value: Any) -> None:
        task = self._tasks[task_id] = self._task(task_id) or {}
        task[dependency] = value
        self._changed.add(task_id)

    def in_(self, task_id: str) -> bool:
        return self._task(task_id) is not None

    def remove(self, task_id: str) -> None:
        if self.in_(task_id):
            self._tasks[task_id] = None
            self._changed.add(task_id)

    def remove_all(self) -> None:
        for task_id in {*self._saved, *self._tasks}:
            self.remove(task_id)

    def dump(self) -> None:
        """Save this run's tasks over whatever other runs have saved meanwhile."""
        if not self._changed or self.name == NOT_SAVED:
            return
        folder = self._path.parent
        # Losing this to a full disk costs only a second look at each task.
        with suppress(OSError):
            if folder.name == STATE_FOLDER_NAME:
                State(folder.parent).create()
            with locked(self._path.with_suffix(".lock")):
                saved = self._read()
                for task_id in self._changed:
                    saved.pop(task_id, None)
                    if (task := self._tasks[task_id]) is not None:
                        saved[task_id] = self._codec.encode(task)
                write_record(self._path, {"tasks": saved})

    def _task(self, task_id: str) -> dict[str, Any] | None:
        if task_id not in self._tasks and task_id in self._saved:
            self._tasks[task_id] = self._codec.decode(self._saved[task_id])
        return self._tasks.get(task_id)

    def _read(self) -> dict[str, str]:
        tasks: dict[str, str] = (read_record(self._path) or {}).get("tasks", {})
        return tasks
