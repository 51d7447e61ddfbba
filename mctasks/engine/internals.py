"""The only module that imports doit, and the one that has to follow when doit's insides change.

doit tells a task creator nothing of the command that is running, and has no hook between defining
the tasks and ordering them. So the command is found on the call stack, and its methods are wrapped.
"""

import copy
import functools
import os
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from types import CodeType, FrameType
from typing import Any

import doit
from doit.cmd_base import DodoTaskLoader, DoitCmdBase, NamespaceTaskLoader, get_loader
from doit.cmd_run import Run
from doit.cmdparse import CmdParseError
from doit.control import ExecNode
from doit.dependency import DependencyStatus
from doit.doit_cmd import DoitMain, reset_vars
from doit.exceptions import (
    BaseFail,
    InvalidCommand,
    InvalidDodoFile,
    InvalidTask,
    TaskFailed,
    UnmetDependency,
)
from doit.reporter import ConsoleReporter
from doit.task import Task, dict_to_task

from mctasks.errors import MctasksError

__all__ = [
    "BaseFail",
    "ConsoleReporter",
    "DodoTaskLoader",
    "DoitCmdBase",
    "NamespaceTaskLoader",
    "Run",
    "Task",
    "TaskFailed",
    "UnmetDependency",
    "dict_to_task",
]

Execute = Callable[..., int]


def running_command() -> DoitCmdBase | None:
    return _locals_of(DoitCmdBase.execute.__code__).get("self")


def running_arguments() -> tuple[Any, list[str]]:
    """The parsed options of the running command, and the words after them."""
    call = _locals_of(DoitCmdBase.execute.__code__)
    return call["params"], call["args"]


def is_executing(command: DoitCmdBase) -> bool:
    """Whether doit is past defining the tasks, as it is for a creator under `create_after`."""
    return "exec_params" in _locals_of(DoitCmdBase.execute.__code__)


def count_creators(command: DoitCmdBase) -> int:
    """How many things in the dodo.py may create tasks; 0 if there is no dodo.py to look in."""
    names = getattr(command.loader, "namespace", None) or {}
    return sum(n.startswith("task_") or hasattr(x, "create_doit_tasks") for n, x in names.items())


def initial_folder() -> str:
    """Where doit was started, before it moved to the dodo.py's folder."""
    return doit.get_initial_workdir() or ""


def _locals_of(code: CodeType) -> dict[str, Any]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_code is code:
            return frame.f_locals
        frame = frame.f_back
    return {}


def around_execution(command: DoitCmdBase, wrapper: Callable[..., int]) -> None:
    """Call `wrapper(command, execute, parameters)` in place of the command's work. Only once."""
    execute = command._execute
    if not hasattr(execute, "__wrapped__"):
        command._execute = functools.wraps(execute)(
            lambda **given: wrapper(command, execute, given)
        )


def execute_again(command: DoitCmdBase, params: Any, arguments: list[str]) -> int:
    """Define and run the tasks anew, on the database as other runs have left it."""
    command.dep_manager = None
    try:
        return DoitCmdBase.execute(command, params, list(arguments)) or 0
    finally:
        if command.dep_manager:
            command.dep_manager.close()


def with_stripped_values(words: list[str], flags: Collection[str]) -> list[str]:
    """`words` with the dropped values of these flags put back, as `--flag=value`.

    doit takes any word that holds `=` for a variable, even an option's value. The next word would
    then become the value: `--reason "y=64" Nether` would act on another world.
    """
    typed = list(_locals_of(DoitMain.run.__code__).get("all_args", ()))
    followers: dict[str, list[str]] = {flag: [] for flag in flags if flag in typed}
    for flag, word in zip(typed, [*typed[1:], ""], strict=False):
        followers.get(flag, []).append(word)
    restored = []
    for word in reversed(words):
        value = followers[word].pop() if followers.get(word) else ""
        restored.append(f"{word}={value}" if "=" in value and value[0] != "-" else word)
    return restored[::-1]


def stripped_ranges(task: str) -> list[str]:
    """The words such as `sodium@>=0.6` after a task's name, which doit took for variables."""
    typed = list(_locals_of(DoitMain.run.__code__).get("all_args", ()))
    after = typed[typed.index(task) :] if task in typed else []
    return [w for w in after if "=" in w and w[0] != "-" and "@" in w.partition("=")[0]]


def copy_of(task: Task, name: str) -> Task:
    """A task that does the same under another name, since doit runs each task only once."""
    twin = object.__new__(Task)
    vars(twin).update(vars(task))
    twin.name, twin.targets, twin.values, twin.options = name, [], {}, None
    twin.task_dep, twin.setup_tasks = task.task_dep[:], task.setup_tasks[:]
    twin._actions, twin._action_instances = [copy.copy(item) for item in task._actions], None
    twin.teardown, twin.clean_actions, twin._remove_targets = [], (), False
    twin.value_savers, twin.uptodate = task.value_savers[:], task.uptodate[:]
    return twin


def as_declared(task: Task) -> dict[str, Any]:
    fields = {key: getattr(task, key) for key in ("doc", "meta", "params", "targets", "task_dep")}
    return fields | {
        "basename": task.name,
        "actions": task._actions,
        "clean": list(task.clean_actions),
        "teardown": task.teardown,
        "uptodate": [check for check, *_ in task.uptodate],
        "file_dep": sorted(task.file_dep),
        "verbosity": task.verbosity,
        "io": {"capture": task.io.capture},
    }


def has_actions(task: Task) -> bool:
    return bool(task._actions)


def clean_quietly(task: Task) -> None:
    """Without doit's line that names each clean action."""
    task.clean = lambda _, dryrun: [each.py_callable(task, dryrun) for each in task.clean_actions]


def go_on_despite(task: Task, tolerates: Callable[[str], bool]) -> None:
    """Let `task` run after a failed dependency, if it tolerates each task that was at fault."""
    task.uptodate.append((None, tolerates, None))


def _at_fault(node: ExecNode) -> list[str]:
    return [name for dep in node.bad_deps for name in _at_fault(dep)] or [node.task.name]


def _parent_status(node: ExecNode, parent: ExecNode) -> None:
    # Kept beside the `uptodate` checks, which doit never sends to a worker.
    rules = [rule for check, rule, _ in node.task.uptodate if check is None and rule]
    if not (parent.run_status == "failure" and any(all(map(r, _at_fault(parent))) for r in rules)):
        _doit_parent_status(node, parent)


_doit_parent_status, ExecNode.parent_status = ExecNode.parent_status, _parent_status


class Supervisor:
    """Has a say in what doit decides about each task."""

    def is_ignored(self, task: Task) -> bool:
        """Asked first. doit passes over such a task, and all that depend on it, without a word."""
        raise NotImplementedError

    def is_settled(self, task: Task) -> bool:
        """Whether it counts as up to date without a look."""
        raise NotImplementedError

    def must_run(self, task: Task) -> bool:
        """Asked when doit has found it up to date."""
        raise NotImplementedError

    def succeeded(self, task: Task) -> None:
        raise NotImplementedError

    def failed_at(self, task: Task) -> None:
        raise NotImplementedError


def supervise(command: DoitCmdBase, supervisor: Supervisor) -> None:
    manager = command.dep_manager
    status, is_ignored = manager.get_status, manager.status_is_ignore
    success, failure = manager.save_success, manager.remove_success

    def get_status(task: Task, tasks: dict[str, Task]) -> DependencyStatus:
        if supervisor.is_settled(task):
            return DependencyStatus(False)
        result = status(task, tasks)
        if result.status == "up-to-date" and supervisor.must_run(task):
            result.status = "run"
        return result

    def save_success(task: Task) -> None:
        supervisor.succeeded(task)
        success(task)

    def remove_success(task: Task) -> None:
        supervisor.failed_at(task)
        failure(task)

    manager.status_is_ignore = lambda task: is_ignored(task) or supervisor.is_ignored(task)
    manager.get_status, manager.save_success = get_status, save_success
    manager.remove_success = remove_success


def saved_values(command: DoitCmdBase, name: str) -> dict[str, Any]:
    values: dict[str, Any] = command.dep_manager.get_values(name)
    return values


def explain_with(command: DoitCmdBase, task: Task, reasons: Callable[[], list[str]]) -> None:
    """Have `doit info` give these reasons in place of its checks' names, and none of our notes."""
    status, doit_reasons = command.dep_manager.get_status, command.get_reasons

    def get_status(*arguments: Any, **options: Any) -> DependencyStatus:
        result = status(*arguments, **options)
        task.meta, task.params = None, ()
        return result

    command.dep_manager.get_status = get_status
    command.get_reasons = lambda found: (
        "\n".join(f" * {reason}" for reason in reasons()) or doit_reasons(found)
    )


def replace_rival(rival: Any, ours: Any) -> None:
    """Of two plug-ins with one command name, doit takes whichever it lists last."""

    def parse_execute(command: Any, arguments: list[str]) -> Any:
        settings = {key: getattr(command, key) for key in ("config", "bin_name", "opt_vals")}
        return ours(task_loader=command.loader, **settings).parse_execute(arguments)

    rival.parse_execute = parse_execute


def run_command(
    name: str,
    arguments: list[str],
    loader: NamespaceTaskLoader,
    plugins: dict[str, dict[str, str]],
    *,
    read_settings: bool,
) -> int:
    """Run one doit command in this process, raising where doit would print a usage error."""
    files = ("pyproject.toml", "doit.cfg") if read_settings else ()
    main = DoitMain(loader, files, extra_config=plugins)
    commands = main.get_cmds()
    command = commands.get_plugin(name)(
        task_loader=get_loader(main.config, loader, commands),
        config=main.config,
        bin_name="mctasks",
        cmds=commands,
    )
    if "outfile" in command.cmdparser:
        # doit's default is whatever stdout was when it was imported.
        command.cmdparser["outfile"].set_default(sys.stdout)
    try:
        return command.parse_execute(arguments) or 0
    except (CmdParseError, InvalidCommand, InvalidDodoFile, InvalidTask) as error:
        raise MctasksError(str(error).strip()) from error


@contextmanager
def process_restored(*, loads_dodo: bool) -> Iterator[None]:
    """doit changes the working directory and some globals; our caller must not notice."""
    folder, search_path = os.getcwd(), sys.path[:]
    manager, start = doit.Globals.dep_manager, doit.loader.initial_workdir
    variables, dodo = doit.doit_cmd._CMDLINE_VARS, sys.modules.pop("dodo", None)
    doit.loader.initial_workdir = folder
    reset_vars()
    try:
        yield
    finally:
        # A watch may run for hours in a thread, while its program moves on.
        if loads_dodo:
            os.chdir(folder)
            sys.path[:] = search_path
        doit.Globals.dep_manager, doit.loader.initial_workdir = manager, start
        doit.doit_cmd._CMDLINE_VARS = variables
        sys.modules.pop("dodo", None)
        if dodo:
            sys.modules["dodo"] = dodo
