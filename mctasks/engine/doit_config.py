"""`DOIT_CONFIG`: our reporter, state location and default task."""

import sys
from typing import Any

from mctasks.engine.reporter import Reporter
from mctasks.engine.selection import DEFAULT_TASKS
from mctasks.files.state import STATE_FOLDER_NAME

DATABASE_FILE = f"{STATE_FOLDER_NAME}/doit.jsonl"

DOIT_CONFIG: dict[str, Any] = {"default_tasks": DEFAULT_TASKS, "reporter": Reporter}

# doit loads its plug-ins before a dodo.py. If ours is not among them, as when mctasks is only on
# PYTHONPATH, doit's own database has to do.
if "mctasks.engine.database" in sys.modules:
    DOIT_CONFIG |= {"backend": "mctasks", "dep_file": DATABASE_FILE}
