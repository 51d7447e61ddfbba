"""The `mctasks` command: the same doit tasks, behind a more forgiving command line."""

import sys
from pathlib import Path

from mctasks._version import __version__
from mctasks.cli.session import run_doit
from mctasks.console import log
from mctasks.engine.failures import INTERRUPTED, Exit, exiting_on_failure
from mctasks.engine.internals import Task
from mctasks.engine.notes import set_options
from mctasks.engine.options import HelpWanted, flags_of, help_text, take_options
from mctasks.engine.selection import no_such_task, show_help
from mctasks.errors import MctasksError
from mctasks.files.paths import absolute
from mctasks.tasks.project import SPECS

_DOIT_COMMANDS = {
    "auto": "Run any tasks, and again whenever their inputs change.",
    "list": "List this project's tasks.",
    "info": "Say why a task would run.",
    "clean": "Remove what was built.",
    "forget": "Make a task run again.",
}
_OTHER_NAMES = {"system-doctor": "doctor", "system-info": "doctor"}


def main(arguments: list[str] | None = None) -> int:
    try:
        with exiting_on_failure():
            return _launch(list(sys.argv[1:] if arguments is None else arguments))
    except Exit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED


def _launch(words: list[str]) -> int:
    if "--version" in words[:1]:
        log.report(f"mctasks {__version__}")
        return 0
    if words[:1] == ["help"]:
        words = [*words[1:], "--help"]
    name = _take_name(words)
    wants_help = bool({"-h", "--help"} & set(words))
    if name is None:
        log.report(_usage())
        return 0 if wants_help else 1
    specs = {spec.name: spec for spec in SPECS}
    if words and f"{name}-{words[0]}" in specs.keys() | _OTHER_NAMES.keys():
        name += f"-{words.pop(0)}"
    name = _OTHER_NAMES.get(name, name)
    if wants_help and (spec := specs.get(name)):
        log.report(help_text(f"mctasks {name}", spec.doc, spec.params, spec.arguments))
        return 0
    if name in _DOIT_COMMANDS:
        # For `clean`, -c is doit's --clean-dep.
        config = _take_config(words, ("--config",) if name == "clean" else ("-c", "--config"))
        return run_doit(*(("help", [name]) if wants_help else (name, words)), config, use_dodo=True)
    config = _take_config(words, ("-c", "--config"))
    code = run_doit(
        "run",
        [],
        config,
        use_dodo=True,
        select=lambda tasks: _select(tasks, [name, *words]),
        task=name,
    )
    # doit's 2 for a crashed task would read as "invalid config".
    return min(code, 1)


def _take_name(words: list[str]) -> str | None:
    """Remove and return the first word that is not an option or an option's value."""
    with_value = {
        flag
        for spec in SPECS
        for param in spec.params
        if param.get("type") is not bool
        for flag in flags_of(param)
    }
    for index, word in enumerate(words):
        if not word.startswith("-") and (index == 0 or words[index - 1] not in with_value):
            return words.pop(index)
    return None


def _take_config(words: list[str], flags: tuple[str, ...]) -> Path | None:
    for index, word in enumerate(words):
        flag, has_value, text = word.partition("=")
        if flag in flags:
            del words[index]
            if not has_value and index == len(words):
                raise MctasksError(f"{flag} needs a value.")
            text = text if has_value else words.pop(index)
            return absolute(text) if text else None
    return None


def _select(tasks: list[Task], words: list[str]) -> list[str]:
    by_name = {task.name: task for task in tasks}
    names = []
    while words:
        name = words.pop(0)
        if words and f"{name}-{words[0]}" in by_name:
            name += f"-{words.pop(0)}"
        if name not in by_name:
            raise no_such_task(name, list(by_name))
        task, positionals = by_name[name], []
        try:
            while True:
                params = [*task.params, *task.creator_params]
                # `mctasks create build` names a folder, where `doit` would see two tasks.
                set_options(task, take_options(name, params, words))
                if not (task.pos_arg and words):
                    break
                positionals.append(words.pop(0))
        except HelpWanted:
            raise show_help(task, "mctasks") from None
        task.pos_arg_val = positionals if task.pos_arg else None
        names.append(name)
    return names


def _usage() -> str:
    rows = {spec.name: spec.doc for spec in SPECS} | _DOIT_COMMANDS
    return "\n".join(
        [
            "Usage: mctasks <task> [options]",
            "",
            *(f"  {name:<19}{doc}" for name, doc in rows.items()),
            "",
            "`mctasks <task> --help` lists a task's options; `mctasks --version` the version.",
        ]
    )
