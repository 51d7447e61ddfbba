"""The `mctasks` command: the same doit tasks, behind a more forgiving command line."""

import sys
from collections.abc import Iterable
from pathlib import Path

from mctasks._version import __version__
from mctasks.cli.help import DOIT_COMMANDS, everything, overview
from mctasks.cli.session import run_doit
from mctasks.console import log
from mctasks.engine.factory import TaskSpec
from mctasks.engine.failures import INTERRUPTED, Exit, exiting_on_failure
from mctasks.engine.internals import Task
from mctasks.engine.notes import about, set_options
from mctasks.engine.options import HelpWanted, flags_of, help_text, take_options
from mctasks.engine.selection import no_such_task, show_help
from mctasks.errors import MctasksError
from mctasks.files.paths import absolute
from mctasks.tasks.project import EVERYDAY, all_specs

_OTHER_NAMES = {"system-doctor": "doctor", "system-info": "doctor"}


def main(arguments: list[str] | None = None) -> int:
    try:
        with exiting_on_failure():
            return _launch(list(sys.argv[1:] if arguments is None else arguments))
    except Exit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        _show_from_the_dodo(error)
        return 1


def _show_from_the_dodo(error: Exception) -> None:
    """A fault in the user's dodo.py is shown without the frames that loaded it."""
    trace = error.__traceback__
    while trace and Path(trace.tb_frame.f_code.co_filename).name != "dodo.py":
        trace = trace.tb_next
    if not (trace or isinstance(error, SyntaxError)):
        raise error
    sys.excepthook(type(error), error.with_traceback(trace), trace)


def _launch(words: list[str]) -> int:
    if "--version" in words[:1]:
        log.report(f"mctasks {__version__}")
        return 0
    if words == ["help", "all"]:
        log.report(everything())
        return 0
    if words[:1] == ["completion"]:
        return _complete(words[1:])
    if words[:1] == ["help"]:
        words = [*words[1:], "--help"]
    is_everyday = any([spec.name] == words[:1] for spec in EVERYDAY)
    specs = {spec.name: spec for spec in (EVERYDAY if is_everyday else all_specs())}
    name = _take_name(words, specs.values())
    wants_help = bool({"-h", "--help"} & set(words))
    if name is None:
        log.report(overview())
        return 0 if wants_help else 1
    if words and f"{name}-{words[0]}" in specs.keys() | _OTHER_NAMES.keys():
        name += f"-{words.pop(0)}"
    name = _OTHER_NAMES.get(name, name)
    if wants_help and (spec := specs.get(name)):
        log.report(help_text(f"mctasks {name}", spec.doc, spec.params, spec.arguments))
        return 0
    if name in DOIT_COMMANDS:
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
        requested=[name, *words],
    )
    # doit's 2 for a crashed task would read as "invalid config".
    return min(code, 1)


def _complete(words: list[str]) -> int:
    from mctasks.cli.completion import SCRIPTS, candidates

    if words[:1] == ["--"] and words[1:]:
        for found in candidates(words[1:-1], words[-1][1:]):
            log.report(found)
    elif len(words) == 1 and words[0] in SCRIPTS:
        log.report(SCRIPTS[words[0]])
    elif words in (["--help"], ["-h"]):
        log.report(f"Usage: mctasks completion {'|'.join(SCRIPTS)}")
    else:
        raise MctasksError(f"completion takes one of {', '.join(SCRIPTS)}.")
    return 0


def _take_name(words: list[str], specs: Iterable[TaskSpec]) -> str | None:
    """Remove and return the first word that is not an option or an option's value."""
    with_value = {
        flag
        for spec in specs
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
                usage = about(task).get("arguments", "")
                least = len(words) if "..." in usage else len(usage.split())
                set_options(task, take_options(name, params, words, by_name, least))
                if not (task.pos_arg and words):
                    break
                positionals.append(words.pop(0))
        except HelpWanted:
            raise show_help(task, "mctasks") from None
        task.pos_arg_val = positionals if task.pos_arg else None
        names.append(name)
    return names
