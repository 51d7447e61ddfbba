"""Completes the graph once the run's options are known: names, steps, and who needs whose files."""

import fnmatch
import os
from contextlib import nullcontext, suppress

from mctasks.engine.command import failing_task
from mctasks.engine.failures import exiting_on_failure
from mctasks.engine.internals import Task, dict_to_task
from mctasks.engine.notes import (
    MARK,
    Options,
    TaskDict,
    Tasks,
    about,
    given_options,
    in_running_order,
    lay_over,
)
from mctasks.errors import ConfigError, MctasksError

_OURS = "mctasks-"

STAGED = "(staged)"
"""In a step's `task_dep`, stands for the packs, staged as its task asks."""


def yield_names(tasks: list[Task]) -> None:
    """Where a user's task has the name of one of ours, ours becomes `mctasks-<name>`.

    A spare task, which a factory brings only because its own need it, gives way to its twin.
    """
    firm = {
        task.name for task in tasks if "context" in about(task) and "is_spare" not in about(task)
    }
    tasks[:] = [task for task in tasks if "is_spare" not in about(task) or task.name not in firm]
    taken = {task.name for task in tasks if "context" not in about(task) or is_block(task)}
    ours = [task for task in tasks if "context" in about(task) and not is_block(task)]
    renamed = {task.name: _OURS + task.name for task in ours if task.name in taken}
    for task in ours if renamed else ():
        notes = about(task)
        task.name, theirs = renamed.get(task.name, task.name), notes["context"].before
        task.task_dep = [n if n in theirs else renamed.get(n, n) for n in task.task_dep]
        notes["renamed"] = renamed


def is_block(task: Task) -> bool:
    return bool(about(task).get("is_block"))


def our_name(task: Task, name: str) -> str:
    """What one of our tasks is called in the dodo.py that `task` is in."""
    return str(about(task).get("renamed", {}).get(name, name))


def refuse_circles(tasks: Tasks, reached: list[Task]) -> None:
    """doit would refuse these too, without a word of `before=`."""
    for task in reached:
        context = about(task).get("context")
        for name in context.before if context else ():
            if name in task.task_dep and task in in_running_order([name], tasks):
                raise ConfigError(
                    f"before= names {name}, which cannot run before {task.name}. A task of yours "
                    "that needs the staged packs belongs in after=. One of ours can be named "
                    "first on the command line."
                )


def hand_down(tasks: Tasks, reached: list[Task]) -> None:
    """Settle the options that these tasks ask of the tasks that they need."""
    for task in reached:
        for name, options in about(task).get("hands_down", {}).items():
            given = given_options(other := tasks[our_name(task, name)])
            if clashes := [key for key in options if given.get(key) and given[key] != options[key]]:
                raise MctasksError(
                    f"{task.name} needs {name} without the {clashes[0]} given to it. "
                    "Run the tasks one after the other."
                )
            lay_over(other, options)


def settle_families(tasks: Tasks, reached: list[Task], *, executes: bool) -> None:
    def family(task: Task) -> tuple[str, str] | None:
        notes = about(task)
        return (notes["family"].name, notes["context"].prefix) if "family" in notes else None

    for key, task in {family(task): task for task in reached if family(task)}.items():
        members, notes = [other for other in tasks.values() if family(other) == key], about(task)
        with exiting_on_failure() if executes else nullcontext(), suppress(*_faults(executes)):
            given = [given_options(m) | {"is_reached": executes and m in reached} for m in members]
            shared = notes["family"].settle(notes["context"], given)
            for member in members:
                lay_over(member, shared)


def order_reached(reached: list[Task]) -> None:
    """`comes_after` orders two tasks that both run, and pulls neither in."""
    names = {task.name for task in reached}
    for task in reached:
        earlier = (our_name(task, name) for name in about(task).get("comes_after", ()))
        task.task_dep += [name for name in earlier if name in names and name not in task.task_dep]


def _faults(executes: bool) -> tuple[type[Exception], ...]:
    return () if executes else (MctasksError, OSError)


def add_steps(parent: Task, tasks: Tasks) -> list[Task]:
    """Define a task's steps from its options. Each waits for what the task itself waits for."""
    notes = about(parent)
    if not (notes.get("steps") or notes.get("needs")):
        return []
    options, context = given_options(parent), notes["context"]
    try:
        needs = notes["needs"](context, options) if notes.get("needs") else []
        parent.task_dep += [our_name(parent, name) for name in needs]
        declared = notes["steps"](context, options) if notes.get("steps") else {}
    except MctasksError as error:
        declared = {"settings": failing_task(error, context)}
    notes["steps"] = notes["needs"] = None
    names = {f":{name}": free_name(f"{parent.name}:{name}", tasks) for name in declared}
    steps = [_step(parent, names, name, task, options) for name, task in declared.items()]
    made = {target for step in steps for target in step.targets}
    parent.targets = [target for target in parent.targets if target not in made]
    parent.task_dep += names.values()
    notes["own_steps"] = list(names.values())
    notes["first"] = [names[name] for name in notes.get("first", ()) if name in names]
    tasks |= {step.name: step for step in steps}
    return steps


def _step(parent: Task, names: dict[str, str], name: str, task: TaskDict, options: Options) -> Task:
    notes = task["meta"][MARK]
    own = [names.get(other) or our_name(parent, other) for other in task.get("task_dep", ())]
    step = dict_to_task(task | {"name": names[f":{name}"], "task_dep": [*parent.task_dep, *own]})
    step.subtask_of = parent.name
    notes |= {"is_step": True, "on_request": True}
    lay_over(step, options)
    return step


def free_name(name: str, tasks: Tasks) -> str:
    return _OURS + name if name in tasks else name


def link_files(tasks: Tasks) -> None:
    """doit orders tasks only where a `file_dep` and a target are the same text.

    Where one of ours is involved, also match other spellings, and folders with what lies in them.
    Patterns in a `task_dep` are matched here too, since the modes depend on what is reached.
    """
    for task in tasks.values():
        task.task_dep += [name for wild in task.wild_dep for name in fnmatch.filter(tasks, wild)]
        task.wild_dep = []
    ours = [
        (tasks[task.subtask_of] if about(task).get("is_step") else task, _as_prefix(path))
        for task in tasks.values()
        if about(task)
        for path in task.targets
    ]
    for task in tasks.values():
        needs = [_as_prefix(path) for path in (*task.file_dep, *about(task).get("reads", ()))]
        for maker, made in ours if needs else ():
            is_needed = any(need.startswith(made) or made.startswith(need) for need in needs)
            is_kin = maker is task or maker.name == task.subtask_of
            is_linked = is_kin or maker.name in task.task_dep or task.name in maker.task_dep
            if is_needed and not is_linked:
                task.task_dep.append(maker.name)


def _as_prefix(path: str) -> str:
    return os.path.normcase(os.path.join(os.path.abspath(path), ""))
