"""Gives each task that ships packs a build in its own mode.

A project has one staging folder, and doit runs a task once. So the tasks of a run that want the
same mode share `build`, and each further mode gets a copy of it, such as `pack:build`, which waits
until the tasks before it are done with the folder.
"""

from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

from mctasks.engine.context import Context
from mctasks.engine.graph import STAGED, add_steps, free_name
from mctasks.engine.internals import Task, copy_of, dict_to_task
from mctasks.engine.notes import (
    Options,
    TaskDict,
    Tasks,
    about,
    given_options,
    in_running_order,
    lay_over,
)
from mctasks.errors import ConfigError, MctasksError

# These change how a build goes about it, not what it stages.
_MANNERS = ("clean", "verbose")


class Staging(NamedTuple):
    """Noted as `stages` on `build`, and on each task that needs what it stages."""

    define: Callable[[Context], TaskDict]
    mode: Callable[[Context, Options], Options | None]
    """The options for the build, from the task's. None if it needs no build after all."""


class _Demand(NamedTuple):
    task: Task
    mode: Options

    @property
    def variant(self) -> object:
        return _recipe(self.task), {k: v for k, v in self.mode.items() if k not in _MANNERS}


def wire_builds(tasks: Tasks, selection: list[str], *, separately: bool = False) -> None:
    """Define the builds' steps, and put a build in the place of each `STAGED`.

    `selection` gains the build of an `after` task that is run for its own sake.
    """
    staging = [task for task in tasks.values() if "stages" in about(task)]
    builds = {_recipe(task): task for task in staging if about(task).get("is_build")}
    for build in builds.values():
        _release_after_tasks(build, tasks)
    order = list(in_running_order(selection, tasks))
    for recipe, build in builds.items():
        is_wanted = any(task.name in about(build)["context"].after for task in order)
        if is_wanted and recipe not in [_recipe(t) for t in order if "stages" in about(t)]:
            selection.append(build.name)
            order.append(build)
    demands = [demand for task in order if "stages" in about(task) and (demand := _demand(task))]
    for state in {_project_of(demand.task) for demand in demands}:
        own = [demand for demand in demands if _project_of(demand.task) == state]
        runs = groupby(own, key=lambda demand: demand.task.name if separately else demand.variant)
        _wire_project([list(run) for _, run in runs], builds, tasks, order, separately)
    # doit may yet come upon these, through a `calc_dep` or a task that is created late.
    is_open = bool(selection) and any(task.loader or task.calc_dep for task in tasks.values())
    for task in sorted(staging, key=lambda task: not about(task).get("is_build")):
        if "build" not in about(task):
            demand = _demand(task)
            mode, basis = (demand.mode, builds.get(_recipe(task))) if demand else ({}, None)
            if demand and is_open and basis is not task:
                basis = _copy_of_build(task, tasks)
            if basis and "build" not in about(basis):
                _define_steps(basis, mode, tasks)
            _connect(task, basis, mode, tasks)


def private_build(task: Task, tasks: Tasks) -> Task | None:
    """A build in the task's mode, added to `tasks`."""
    if demand := _demand(task):
        build = _copy_of_build(task, tasks)
        lay_over(build, demand.mode | {"mode": demand.mode, "build": build.name})
        add_steps(build, tasks)
        return build
    return None


def _wire_project(
    groups: list[list[_Demand]],
    builds: dict[object, Task],
    tasks: Tasks,
    order: list[Task],
    separately: bool,
) -> None:
    earlier: list[str] = []
    for group in groups:
        first, members = group[0].task, [demand.task for demand in group]
        build = builds.get(_recipe(first))
        is_asked_for = build is not None and any(task is build for task in members)
        is_spare = build is not None and build not in order and "build" not in about(build)
        if build is None or not (is_asked_for or is_spare):
            build = _copy_of_build(first, tasks)
        if not is_asked_for:
            about(build)["shown_as"] = first.name
        mode = group[0].mode | {k: any(d.mode.get(k) for d in group) for k in _MANNERS}
        build.task_dep += [*earlier, *about(first).get("first", ())]
        _define_steps(build, mode, tasks)
        for task in {build.name: build, **{task.name: task for task in members}}.values():
            _connect(task, build, mode, tasks)
        names = {task.name for task in members}
        readers = [t.name for t in order if not about(t) and build.name in t.task_dep]
        earlier = [] if separately else [*sorted(names), *readers]


def _connect(task: Task, build: Task | None, mode: Options, tasks: Tasks) -> None:
    about(task)["build"] = build and build.name
    if task is build:
        return
    if build:
        task.task_dep.insert(0, build.name)
    for member in (task, *(tasks[name] for name in about(task).get("own_steps", ()))):
        lay_over(member, {"mode": mode, "build": build and build.name})
        staged = [build.name] if build else []
        member.task_dep = [n for d in member.task_dep for n in (staged if d == STAGED else [d])]


def _copy_of_build(task: Task, tasks: Tasks) -> Task:
    notes, name = about(task), free_name(f"{task.name}:build", tasks)
    declared = notes["stages"].define(notes["context"])
    build = tasks[name] = dict_to_task(declared | {"name": name, "targets": [], "clean": []})
    build.subtask_of = task.name
    build.task_dep = [other for other in task.task_dep if other in _needed_first(task, tasks)]
    about(build).update(is_step=True, is_copy=True, default=False)
    return build


def _needed_first(task: Task, tasks: Tasks) -> set[str]:
    """The `before` tasks, and the building blocks that write into a pack."""
    blocks = {name for name, other in tasks.items() if about(other).get("is_block")}
    return {*about(task)["context"].before, *blocks}


def _define_steps(build: Task, mode: Options, tasks: Tasks) -> None:
    lay_over(build, mode | {"mode": mode, "build": build.name})
    for step in add_steps(build, tasks):
        if about(build).get("is_copy"):
            step.targets, step.clean_actions = [], ()
        if name := about(step).get("follows"):
            _put_before(step, name, build, tasks)


def _put_before(step: Task, name: str, build: Task, tasks: Tasks) -> None:
    """Put a user's task between `step` and the steps that it waits for."""
    if name not in tasks:
        raise ConfigError(f"after= names {name}, which is not a task.")
    members = [tasks[name], *(task for task in tasks.values() if task.subtask_of == name)]
    project = _project_of(build)
    if any(
        about(other).get("follows") == name and other.name in _placed(tasks, project)
        for other in tasks.values()
    ):
        names = {task.name: f"{build.name}:{task.name}" for task in members}
        members = [copy_of(task, names[task.name]) for task in members]
        staged = _placed(tasks, project, with_their_needs=True)
        for twin in members:
            twin.task_dep = [names.get(n, n) for n in twin.task_dep if n not in staged]
            twin.subtask_of = names.get(twin.subtask_of)
            tasks[twin.name] = twin
    for task in members:
        task.task_dep += step.task_dep
    about(step)["follows_as"] = [task.name for task in members]
    step.task_dep = [*step.task_dep, members[0].name]


def _placed(tasks: Tasks, project: object, *, with_their_needs: bool = False) -> set[str]:
    """The project's steps that follow a user's task already, or every step of their builds."""
    steps = [t for t in tasks.values() if "follows_as" in about(t) and _project_of(t) == project]
    if with_their_needs:
        return {name for step in steps for name in about(tasks[step.subtask_of])["own_steps"]}
    return {step.name for step in steps}


def _release_after_tasks(build: Task, tasks: Tasks) -> None:
    """An `after` task that asks for `build`, or for a staged file, is a part of that build."""
    for task in in_running_order(about(build)["context"].after, tasks):
        task.task_dep = [name for name in task.task_dep if name != build.name]
        task.setup_tasks = [name for name in task.setup_tasks if name != build.name]


def _demand(task: Task) -> _Demand | None:
    notes = about(task)
    try:
        mode = notes["stages"].mode(notes["context"], given_options(task))
    except MctasksError:
        # The task meets the same fault, and it can report one properly.
        mode = None
    return None if mode is None else _Demand(task, mode)


def _recipe(task: Task) -> object:
    context = about(task)["context"]
    return context.project.config_path, tuple(context.before), context.after


def _project_of(task: Task) -> object:
    return about(task)["context"].project.root
