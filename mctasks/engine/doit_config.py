"""`DOIT_CONFIG`: our reporter, state location and default task."""

import sys
from typing import Any

from doit.reporter import ConsoleReporter
from doit.task import Task

from mctasks.console import log
from mctasks.engine.invocation import DEFAULT_TASKS, about
from mctasks.files.state import STATE_FOLDER_NAME

DATABASE_FILE = f"{STATE_FOLDER_NAME}/doit.jsonl"


class Reporter(ConsoleReporter):  # type: ignore[misc]
    """Lets our tasks speak for themselves; anyone else's are reported as doit does it."""

    desc = "mctasks's log style"

    def execute_task(self, task: Task) -> None:
        if not about(task):
            super().execute_task(task)

    def skip_uptodate(self, task: Task) -> None:
        if outputs := about(task).get("outputs"):
            log.success(f"{task.name} is up to date: {', '.join(map(log.shown, outputs))}")
        else:
            super().skip_uptodate(task)


DOIT_CONFIG: dict[str, Any] = {"default_tasks": DEFAULT_TASKS, "reporter": Reporter}

# doit loads its plug-ins before a dodo.py. If ours is not among them, as when mctasks is only on
# PYTHONPATH, doit's own database has to do.
if "mctasks.engine.database" in sys.modules:
    DOIT_CONFIG |= {"backend": "mctasks", "dep_file": DATABASE_FILE}
