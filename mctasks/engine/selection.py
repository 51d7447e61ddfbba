"""Which tasks a command line asks for, and with what options."""

from collections.abc import Collection
from pathlib import Path

from mctasks.console import log
from mctasks.engine.context import typed_path
from mctasks.engine.failures import Exit
from mctasks.engine.graph import our_name
from mctasks.engine.internals import (
    DoitCmdBase,
    Task,
    count_creators,
    stripped_ranges,
    with_stripped_values,
)
from mctasks.engine.notes import Options, Tasks, about, given_options, set_options
from mctasks.engine.options import HelpWanted, flags_of, help_text, take_options
from mctasks.errors import MctasksError, suggestion

DEFAULT_TASKS = ["build"]


def first_requested(command: DoitCmdBase | None, task_names: Collection[str]) -> str:
    """The first of these tasks that is asked for by name, if any."""
    words = command and (getattr(command.loader, "requested", None) or command.sel_tasks)
    return next((word for word in words or () if word in task_names), "")


def needs_only(command: DoitCmdBase | None, task_names: Collection[str]) -> bool:
    """Whether these are sure to be all that a run needs: no other is named, and no other exists."""
    if not (command and command.execute_tasks and count_creators(command) == 1):
        return False
    words = getattr(command.loader, "requested", None) or command.sel_tasks or ()
    return all(word in task_names or word.startswith("-") for word in words)


def config_argument(command: DoitCmdBase | None, task_names: Collection[str]) -> Path | None:
    """The first `--config` given to one of these tasks."""
    if command is None:
        return None
    if named := getattr(command.loader, "config_for", None):
        path: Path | None = named(task_names)
        return path
    words, is_ours = with_stripped_values(command.sel_tasks or [], ("-c", "--config")), False
    while words:
        word = words.pop(0)
        flag, _, text = word.partition("=")
        if is_ours and flag in ("-c", "--config") and (text or words):
            return typed_path(text or words[0])
        is_ours = is_ours or word in task_names
    return None


def default_selection(configured: list[str] | None, tasks: Tasks) -> list[str]:
    """Whatever the DOIT_CONFIG, a bare `doit` runs none of ours but the builds."""
    if configured is None:
        chosen = [task for task in tasks.values() if not about(task).get("on_request")]
        for task in chosen:
            # Or doit would take the names that follow for this task's arguments.
            task.pos_arg_val = task.pos_arg_val or ([] if task.pos_arg else None)
        return [task.name for task in chosen]
    if configured is DEFAULT_TASKS:
        return [n for n, task in tasks.items() if n == "build" or about(task).get("default")]
    return list(configured)


def take_our_options(selection: list[str], tasks: Tasks) -> list[str]:
    """`selection` without the options of our tasks, which are set on those."""
    params = (param for task in tasks.values() if about(task) for param in task.params)
    flags = {flag for param in params if param.get("type") is not bool for flag in flags_of(param)}
    words, rest = with_stripped_values(selection, flags), []
    while words:
        rest.append(words.pop(0))
        task = tasks.get(rest[-1])
        if task and task.pos_arg:
            return rest + words
        if task and "@" in about(task).get("arguments", ""):
            words[:0] = stripped_ranges(task.name)
        if task and about(task) and task.params:
            try:
                set_options(task, take_options(task.name, task.params, words, tasks))
            except HelpWanted:
                raise show_help(task, "doit") from None
    return rest


def take_watch_requests(selection: list[str], tasks: Tasks) -> list[Options]:
    """The options of each selected task that asks for the loop. `watch` becomes `build`."""
    requests = []
    for index, word in enumerate(selection):
        if (task := tasks.get(word)) and about(task):
            options = dict(task.cfg_values or {})
            if other := about(task).get("stands_for"):
                selection[index] = other = our_name(task, other)
                set_options(tasks[other], {k: v for k, v in options.items() if k != "poll"})
            if other or options.get("watch") or about(task).get("needs_loop"):
                requests.append(options)
    return requests


def add_sequels(selection: list[str], reached: list[Task], tasks: Tasks) -> None:
    """A switch such as `build --local-deploy` asks for another task, with the same options."""
    for task in reached:
        switch, name = about(task).get("sequel", (None, ""))
        name = our_name(task, name)
        if switch and (options := given_options(task))[switch]:
            if name not in tasks:
                raise no_such_task(name, list(tasks))
            given = {key: item for key, item in options.items() if item is not None}
            set_options(tasks[name], given | dict(tasks[name].cfg_values or {}))
            about(task)["outputs_of"] = name
            place = selection.index(task.name) + 1 if task.name in selection else 0
            selection[place:place] = [] if name in selection else [name]


def show_help(task: Task, program: str) -> Exit:
    params, arguments = [*task.params, *task.creator_params], about(task).get("arguments", "")
    log.report(help_text(f"{program} {task.name}", task.doc, params, arguments))
    return Exit(0)


def no_such_task(name: str, known: list[str]) -> MctasksError:
    hint = suggestion(name, known) or f" There are: {', '.join(sorted(known))}."
    return MctasksError(f"There is no task {name}.{hint}")
