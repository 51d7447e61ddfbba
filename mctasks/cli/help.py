"""`mctasks --help` and `mctasks help all`."""

import textwrap
from fnmatch import fnmatch

from mctasks.engine.factory import TaskSpec
from mctasks.errors import MctasksError
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Project
from mctasks.tasks.project import all_specs

DOIT_COMMANDS = {
    "auto": "Run any tasks, and again whenever their inputs change.",
    "list": "List this project's tasks.",
    "info": "Say why a task would run.",
    "clean": "Remove what was built.",
    "forget": "Make a task run again.",
}
OWN_COMMANDS = {"completion": "Print the script that completes tasks and flags in your shell."}

_STARTERS = ("create", "init")
# A task belongs to the first group that matches it. Those up to the bar get a line of their own.
_GROUPS = {
    "Start a project": "create init |",
    "Make an add-on": "deploy new check pack | build watch logs bump folders package filters-*",
    "Release": "release publish | release-* publish-*",
    "Install mods": "mdn-require mdn-install | mdn-lock mdn-outdated mdn-export",
    "Run a server": "| dev server-* minecraft-*",
    "Share worlds": "| world-*",
    "List mods": "| mdn-*",
    "Look after it": "| doctor config upgrade *",
}
_WIDTH, _INDENT = 80, 17
_USAGE = "Usage: mctasks <task> [options]"


def overview() -> str:
    """What this project's author needs, on one screen."""
    docs, lines, others = _docs(_applicable()), [_USAGE], []
    for title, (first, rest) in _grouped(docs).items():
        if first:
            lines += ["", f"{title}:", *(_row(name, docs[name], 15) for name in first)]
            lines += [_row("also", ", ".join(rest), 15)] if rest else []
        elif rest:
            others.append(_row(f"{title}:", ", ".join(rest), _INDENT, indent=""))
    last = "`mctasks <task> --help` lists its options, and `mctasks help all` every task."
    return "\n".join([*lines, "", *others, "", last])


def everything() -> str:
    docs, lines = _docs(list(all_specs())), [_USAGE]
    for title, (first, rest) in _grouped(docs).items():
        lines += ["", f"{title}:", *(_row(name, docs[name], 22) for name in first + rest)]
    return "\n".join([*lines, "", "`mctasks --version` prints the version."])


def _applicable() -> list[TaskSpec]:
    try:
        project = load_project()
    except MctasksError:
        first = (*_STARTERS, "doctor", "build", "deploy", "check", "pack")
        return [spec for spec in all_specs() if spec.name in first]
    return [spec for spec in all_specs() if _applies(spec, project)]


def _applies(spec: TaskSpec, project: Project) -> bool:
    if spec.name in _STARTERS:
        return not project.has_config
    try:
        return spec.applies_to(project)
    except MctasksError:
        return True


def _docs(specs: list[TaskSpec]) -> dict[str, str]:
    return {spec.name: spec.doc for spec in specs} | DOIT_COMMANDS | OWN_COMMANDS


def _grouped(names: dict[str, str]) -> dict[str, tuple[list[str], list[str]]]:
    left = list(names)

    def take(patterns: str) -> list[str]:
        taken = []
        for pattern in patterns.split():
            taken += [name for name in left if fnmatch(name, pattern)]
            left[:] = [name for name in left if name not in taken]
        return taken

    parts = {title: patterns.partition("|") for title, patterns in _GROUPS.items()}
    return {title: (take(first), take(rest)) for title, (first, _, rest) in parts.items()}


def _row(label: str, text: str, column: int, indent: str = "  ") -> str:
    start = f"{indent}{label}".ljust(column)
    return textwrap.fill(
        text, _WIDTH, initial_indent=start, subsequent_indent=" " * column, break_on_hyphens=False
    )
