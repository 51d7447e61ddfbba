"""What doit does not tell a task creator: the command that is running, and its arguments.

We need them to keep a bare `doit` harmless without our DOIT_CONFIG, to honour `--config` while
the tasks are being defined, and to give option errors our exit code. doit has no hook for that, so
the command is found on the call stack. Without one, the tasks still work by doit's own rules.
"""

import functools
import os
import sys
from collections.abc import Collection
from pathlib import Path
from types import FrameType
from typing import Any

import doit
from doit.cmd_base import DoitCmdBase
from doit.cmd_run import Run
from doit.task import Task

from mctasks.console import log
from mctasks.engine.failures import INTERRUPTED, Exit, exiting_on_failure
from mctasks.engine.options import HelpWanted, flags_of, help_text, take_options
from mctasks.engine.stripped import with_stripped_values
from mctasks.errors import MctasksError, suggestion
from mctasks.files.paths import absolute

MARK = "mctasks"
"""The key in a task's `meta` under which our own tasks are described."""

DEFAULT_TASKS = ["build"]


def running_command() -> DoitCmdBase | None:
    return _running_call().get("self")


def _running_call() -> dict[str, Any]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_code is DoitCmdBase.execute.__code__:
            return frame.f_locals
        frame = frame.f_back
    return {}


def typed_path(text: str | os.PathLike[str]) -> Path:
    """A path from the command line. doit has moved to the dodo.py's folder by now."""
    return absolute(text, doit.get_initial_workdir() or "")


def first_requested(command: DoitCmdBase | None, task_names: Collection[str]) -> str:
    """The first of these tasks that is asked for by name, if any."""
    words = command and (getattr(command.loader, "requested", None) or command.sel_tasks)
    return next((word for word in words or () if word in task_names), "")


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


def attend(command: DoitCmdBase | None) -> None:
    """Have `command` settle its selection by our rules, once all tasks are defined."""
    if command is None or hasattr(command._execute, "__wrapped__"):
        return
    execute = command._execute

    @functools.wraps(execute)
    def settle_then_execute(**parameters: Any) -> Any:
        _link_dependencies(command.task_list)
        if command.sel_default_tasks:
            command.sel_tasks = _default_selection(command.sel_tasks, command.task_list)
        if command.execute_tasks:
            with exiting_on_failure():
                command.sel_tasks = _take_our_options(command.sel_tasks, command.task_list)
        watched = _take_watch_requests(command) if isinstance(command, Run) else []
        if loop := getattr(command, "loop", None):
            return loop.execute(execute, parameters)
        try:
            return _watch(command, watched) if watched else execute(**parameters)
        except KeyboardInterrupt:
            if hasattr(command.loader, "config_for"):
                raise
            # doit would print a traceback.
            raise Exit(INTERRUPTED) from None

    command._execute = settle_then_execute


def _take_watch_requests(command: DoitCmdBase) -> list[dict[str, Any]]:
    """The options of each selected task that asks for the loop. `watch` becomes `build`."""
    by_name = {task.name: task for task in command.task_list}
    requests = []
    for index, word in enumerate(command.sel_tasks):
        if (task := by_name.get(word)) and about(task):
            options = dict(task.cfg_values or {})
            if other := about(task).get("stands_for"):
                command.sel_tasks[index] = other
                set_options(by_name[other], {k: v for k, v in options.items() if k != "poll"})
            if other or options.get("watch") or about(task).get("needs_loop"):
                requests.append(options)
    return requests


def _watch(command: DoitCmdBase, requests: list[dict[str, Any]]) -> int:
    from mctasks.engine.watch.loop import Loop

    command.dep_manager.close()
    call = _running_call()
    call["params"]["poll"] = any(options.get("poll") for options in requests)
    return Loop(command, call["params"], call["args"]).run()


def about(task: Task) -> dict[str, Any]:
    """What we noted in one of our tasks; empty for anyone else's."""
    notes: dict[str, Any] = (task.meta or {}).get(MARK, {})
    return notes


def set_options(task: Task, options: dict[str, Any]) -> None:
    task.cfg_values = dict(task.cfg_values or {}) | options


def show_help(task: Task, program: str) -> Exit:
    params, arguments = [*task.params, *task.creator_params], about(task).get("arguments", "")
    log.report(help_text(f"{program} {task.name}", task.doc, params, arguments))
    return Exit(0)


def no_such_task(name: str, known: list[str]) -> MctasksError:
    hint = suggestion(name, known) or f" There are: {', '.join(sorted(known))}."
    return MctasksError(f"There is no task {name}.{hint}")


def _default_selection(configured: list[str] | None, tasks: list[Task]) -> list[str]:
    if configured is None:
        chosen = [task for task in tasks if not about(task).get("on_request")]
        for task in chosen:
            # Or doit would take the names that follow for this task's arguments.
            task.pos_arg_val = task.pos_arg_val or ([] if task.pos_arg else None)
        return [task.name for task in chosen]
    if configured is DEFAULT_TASKS:
        return [task.name for task in tasks if task.name == "build" or about(task).get("default")]
    return configured


def _take_our_options(selection: list[str], tasks: list[Task]) -> list[str]:
    by_name = {task.name: task for task in tasks}
    params = (param for task in tasks if about(task) for param in task.params)
    flags = {flag for param in params if param.get("type") is not bool for flag in flags_of(param)}
    words, rest = with_stripped_values(selection, flags), []
    while words:
        rest.append(words.pop(0))
        task = by_name.get(rest[-1])
        if task and task.pos_arg:
            return rest + words
        if task and about(task) and task.params:
            try:
                set_options(task, take_options(task.name, task.params, words, by_name))
            except HelpWanted:
                raise show_help(task, "doit") from None
    return rest


def _link_dependencies(tasks: list[Task]) -> None:
    """doit orders tasks only where a `file_dep` and a target are the same text.

    Where one of ours is involved, also match other spellings, and folders with what lies in them.
    """
    ours = [(task, _as_prefix(path)) for task in tasks if about(task) for path in task.targets]
    for task in tasks:
        needs = [_as_prefix(path) for path in (*task.file_dep, *about(task).get("reads", ()))]
        for maker, made in ours:
            is_needed = any(need.startswith(made) or made.startswith(need) for need in needs)
            is_linked = maker is task or maker.name in task.task_dep or task.name in maker.task_dep
            if is_needed and not is_linked:
                task.task_dep.append(maker.name)


def _as_prefix(path: str) -> str:
    return os.path.normcase(os.path.join(os.path.abspath(path), ""))
