"""Settles a doit command between defining the tasks and running them."""

import gc
from fnmatch import fnmatch
from functools import partial
from typing import Any

from mctasks.console import log
from mctasks.engine import graph, internals
from mctasks.engine.context import Context
from mctasks.engine.failures import INTERRUPTED, Exit, exiting_on_failure
from mctasks.engine.internals import DoitCmdBase, Execute, Task
from mctasks.engine.notes import Tasks, about, in_running_order
from mctasks.engine.reasons import Reasons
from mctasks.engine.reporter import Observer, observed
from mctasks.engine.run import Run
from mctasks.engine.selection import (
    add_sequels,
    default_selection,
    no_such_task,
    take_our_options,
    take_watch_requests,
)
from mctasks.engine.staging import wire_builds
from mctasks.engine.steps import job_of
from mctasks.project.model import Project


def attend(command: DoitCmdBase | None) -> None:
    """Have `command` go by our rules, once all tasks are defined."""
    if command:
        log.escape_unprintable()
        internals.around_execution(command, _settle_then_execute)


def _settle_then_execute(command: DoitCmdBase, execute: Execute, given: dict[str, Any]) -> int:
    log.start_run()
    graph.yield_names(command.task_list)
    tasks = {task.name: task for task in command.task_list}
    if len(tasks) < len(command.task_list):
        # doit says which name is there twice.
        return execute(**given)
    loop, is_run = getattr(command, "loop", None), isinstance(command, internals.Run)
    run = Run(loop and loop.watch, executes=command.execute_tasks)
    try:
        if command.sel_default_tasks:
            command.sel_tasks = default_selection(command.sel_tasks, tasks)
        if not is_run:
            with exiting_on_failure():
                graph.hand_down(tasks, [*in_running_order(given.get("pos_args") or [], tasks)])
                _complete(command, tasks, [], run)
                _prepare_report(command, tasks, given.get("pos_args") or [])
            for task in tasks.values() if given.get("dryrun") is False else ():
                if about(task).get("is_step"):
                    internals.clean_quietly(task)
            return execute(**given)
        with exiting_on_failure():
            selection = command.sel_tasks = take_our_options(command.sel_tasks, tasks)
            if (requests := take_watch_requests(selection, tasks)) and not loop:
                return _watch(command, poll=any(options.get("poll") for options in requests))
            reached = _complete(command, tasks, selection, run, single=given["single"])
        if not selection and given["reporter"] != "json":
            log.info("Nothing runs by default in this project. `doit list` shows its tasks.")
        given["single"] = False
        if loop:
            loop.start_round(tasks, given)
        return _run(command, execute, given, run, reached)
    except KeyboardInterrupt:
        if loop or hasattr(command.loader, "config_for"):
            raise
        # doit would print a traceback.
        raise Exit(INTERRUPTED) from None
    finally:
        run.close()


def _complete(
    command: DoitCmdBase, tasks: Tasks, selection: list[str], run: Run, *, single: bool = False
) -> list[Task]:
    """Add the steps to `tasks`, and return all that the selection needs."""

    def reached() -> list[Task]:
        return list(in_running_order(_names(selection, tasks), tasks))

    graph.link_files(tasks)
    for name in _names(selection, tasks) if single else ():
        # A task's steps are the task, so they stay.
        for task in (tasks[name], *(t for t in tasks.values() if t.subtask_of == name)):
            task.task_dep = [other for other in task.task_dep if tasks[other].subtask_of == name]
        if context := about(tasks[name]).get("context"):
            about(tasks[name])["context"] = context._replace(before=[])
    add_sequels(selection, reached(), tasks)
    graph.refuse_circles(tasks, reached())
    graph.hand_down(tasks, reached())
    wanted = reached() if run.executes else list(tasks.values())
    graph.settle_families(tasks, wanted, executes=run.executes)
    graph.order_reached(wanted if run.executes or hasattr(command, "get_reasons") else [])
    for task in list(tasks.values()):
        if not about(task).get("is_build"):
            graph.add_steps(task, tasks)
    names = _names(selection, tasks)
    count = len(names)
    wire_builds(tasks, names)
    selection[:0] = names[count:]
    command.task_list[:] = tasks.values()
    reasons = Reasons(command, tasks, run)
    for task in tasks.values():
        about(task).update(is_attended=True, is_watched=bool(run.watch))
        if job := job_of(task):
            job.run, job.reasons = run, reasons
    return reached()


def _names(selection: list[str], tasks: Tasks) -> list[str]:
    """The tasks that doit will find in these words, which may be patterns and targets too."""
    names: list[str] = []
    for word in selection:
        if "*" in word:
            names += [name for name in tasks if fnmatch(name, word)]
        elif word in tasks:
            names.append(word)
            if tasks[word].pos_arg and tasks[word].pos_arg_val is None:
                break
        else:
            names += [name for name, task in tasks.items() if word in task.targets]
    return names


def _prepare_report(command: DoitCmdBase, tasks: Tasks, names: list[str]) -> None:
    for task in tasks.values():
        if fault := about(task).get("fault"):
            _leave_out_unloaded(command, tasks, names, fault)
            break
    if hasattr(command, "get_reasons") and len(names) == 1:
        if names[0] not in tasks:
            raise no_such_task(names[0], list(tasks))
        if not (notes := about(task := tasks[names[0]])):
            return
        internals.explain_with(command, task, lambda: notes.get("reasons", ["it runs each time"]))


def _leave_out_unloaded(command: DoitCmdBase, tasks: Tasks, names: list[str], fault: Any) -> None:
    """A report goes on without the tasks of a broken config, unless there are no others."""
    broken = {name: about(task)["fault"] for name, task in tasks.items() if "fault" in about(task)}
    if asked := [broken[name] for name in names if name in broken]:
        raise asked[0]
    if len(broken) == len(tasks):
        raise fault
    for message in dict.fromkeys(map(str, broken.values())):
        log.warn(message)
    needed = {name for task in tasks.values() for name in task.task_dep}
    command.task_list[:] = [t for n, t in tasks.items() if n not in broken or n in needed]
    command.sel_tasks = [name for name in command.sel_tasks if name not in broken]


def _run(
    command: DoitCmdBase, execute: Execute, given: dict[str, Any], run: Run, reached: list[Task]
) -> int:
    tasks = {task.name: task for task in command.task_list}
    run.is_parallel, run.always = given["num_process"] > 0, given["always"]
    if any(about(task).get("one_process") for task in reached):
        given["par_type"] = "thread"
    run.has_workers = run.is_parallel and given["par_type"] != "thread"
    if not run.watch and not getattr(command.loader, "watch_events", None):
        # What is loaded by now lives until we exit; not looking through it again saves 10 ms.
        gc.freeze()
    for task in reached:
        notes = about(task)
        _share_project(notes.get("context"), run)
        owner = about(tasks[task.subtask_of]) if notes.get("is_step") else notes
        if owner.get("build") or owner.get("holds_turn"):
            run.hold_during(owner["context"].project.state, task.name)
        if notes.get("lenient") == "always" or (notes.get("lenient") and run.watch):
            for name in (task.name, *notes.get("follows_as", ())):
                internals.go_on_despite(tasks[name], partial(_is_mendable, tasks, run))
    chosen = given["reporter"]
    token = observed.set((run, command.reporters[chosen] if isinstance(chosen, str) else chosen))
    try:
        code = execute(**given | {"reporter": Observer})
    finally:
        observed.reset(token)
    for call_back in run.at_end:
        call_back()
    codes = [error.exit_code for error in run.failures.values() if error.exit_code != 1]
    if codes and (not run.watch or run.watch.is_first_round):
        raise Exit(codes[0])
    # doit counts a task that lacks a dependency as a crash.
    return code if run.has_crash else min(code, 1)


def _share_project(context: Context | None, run: Run) -> None:
    """Not before its state folder exists: only then can loading keep its result for next time."""
    if context and isinstance(context.loaded, Project) and context.loaded.state.folder.is_dir():
        run.shared["project", context.loaded.source] = context.loaded


def _is_mendable(tasks: Tasks, run: Run, name: str) -> bool:
    """Whether this task's failure leaves a last good result that others may go on with."""
    error = run.failures.get(name)
    return bool(about(tasks[name]).get("keeps_last_good") and error and error.exit_code == 1)


def _watch(command: DoitCmdBase, *, poll: bool) -> int:
    from mctasks.engine.watch.loop import Loop

    command.dep_manager.close()
    params, arguments = internals.running_arguments()
    params["poll"] = poll
    return Loop(command, params, arguments).run()
