"""Draws the graph that doit is given, for a project that uses every domain."""

import io
import json
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from mctasks.cli.session import run_doit
from mctasks.engine.internals import Task
from mctasks.engine.notes import Tasks, in_running_order

_SHOWN = ("deploy", "package", "dev", "publish", "mdn-install", "mdn-export")
_DODO = """\
import mctasks
def task_yours_before(): return {"actions": []}
def task_yours_after(): return {"actions": []}
tasks = mctasks.project_tasks(before="yours_before", after="yours_after")
"""
_CONFIG = {
    "name": "example",
    "packs": {"behaviorPack": "./BP", "resourcePack": "./RP"},
    "regolith": {
        "filterDefinitions": {"tidy": {"runWith": "python", "script": "tidy.py"}},
        "profiles": {"default": {"filters": [{"filter": "tidy"}], "export": {"target": "none"}}},
    },
    "mctasks": {
        "version": "1.0.0",
        "minecraft": {"targetVersion": "1.21.0.3"},
        "release": {"github": {"repository": "example/example"}},
        "mdn": {"requires": {"modrinth:lithium": "*"}, "minecraft": "1.21", "loader": "fabric"},
    },
}


def mermaid() -> str:
    tasks = _tasks()
    names = {task.name: f"t{n}" for n, task in enumerate(in_running_order(_SHOWN, tasks))}
    lines = [
        f'    {key}["{name}"]' if ":" in name else f'    {key}(["{name}"])'
        for name, key in names.items()
    ]
    for name, key in names.items():
        needs = list(dict.fromkeys(tasks[name].task_dep))
        # An arrow that follows from two others would only clutter.
        implied = {t.name for n in needs for t in in_running_order(tasks[n].task_dep, tasks)}
        lines += [f"    {names[other]} --> {key}" for other in needs if other not in implied]
    return "\n".join(["```mermaid", "flowchart TD", *lines, "```"])


def _tasks() -> Tasks:
    found: list[list[Task]] = []

    def select(tasks: list[Task]) -> list[str]:
        found.append(tasks)
        return []

    with tempfile.TemporaryDirectory() as temporary, redirect_stdout(io.StringIO()):
        root = Path(temporary)
        (root / "dodo.py").write_text(_DODO, encoding="utf-8")
        (root / "config.json").write_text(json.dumps(_CONFIG), encoding="utf-8")
        run_doit("list", [], root, use_dodo=True, select=select)
    return {task.name: task for task in found[0]}
