"""What the engine notes about its own tasks, in their `meta`, and the options that they get.

A declaration may note:

steps, needs     functions of the context and options, giving its steps and its further `task_dep`
first            those of its steps that its build must wait for
comes_after      tasks that it follows if they run too
family           a `Family` whose options it shares
hands_down       options for a task that it needs
sequel           a switch, and the task that this adds to the run
reads            folders that it reads, so that their makers run first
keeps_last_good  its failure leaves a result that `lenient` steps can go on with
lenient          "always", or only when "watching"
follows          the user's task that runs just before this step
holds_turn       the project's turn is kept over all its steps, as for a task that has a build
one_process      its steps share memory, so `-n` uses threads
is_tidy          False if it may change sources or the config, which others must then read again
is_quiet         it says that it is up to date only if it was asked for
is_spare         it gives way to the same task from another factory
needs_loop       it runs only under a watch; `stands_for` names the task that a watch runs instead
on_request       False if a bare `doit` may run it; `default` if it does so with our DOIT_CONFIG

The rest are the engine's own.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mctasks.engine.internals import Task

MARK = "mctasks"

Options = dict[str, Any]
TaskDict = dict[str, Any]
Tasks = dict[str, Task]


def about(task: Task) -> dict[str, Any]:
    """Empty for anyone else's task."""
    notes: dict[str, Any] = (task.meta or {}).get(MARK, {})
    return notes


def noted(task: TaskDict, **notes: Any) -> TaskDict:
    task["meta"][MARK] |= notes
    return task


def given_options(task: Task) -> Options:
    """The options that it will run with. doit must still find them unread when it orders tasks."""
    options = options_of(task)
    task.options = None
    return options


def options_of(task: Task) -> Options:
    task.init_options()
    options: Options = task.options
    options |= about(task).get("settled", {})
    return options


def lay_over(task: Task, options: Options) -> None:
    """Settle these options for the run, whether or not the task has flags for them."""
    notes = about(task)
    notes["settled"] = notes.get("settled", {}) | options


def is_verbose(options: Options) -> bool:
    return bool(options.get("verbose") or options.get("debug"))


def set_options(task: Task, options: Options) -> None:
    task.cfg_values = dict(task.cfg_values or {}) | options


def in_running_order(names: Iterable[str], tasks: Mapping[str, Task]) -> Iterator[Task]:
    """These tasks and all that they need, each after what it needs."""
    seen: set[str] = set()

    def visit(name: str) -> Iterator[Task]:
        if name in tasks and name not in seen:
            seen.add(name)
            for other in (*tasks[name].task_dep, *tasks[name].setup_tasks):
                yield from visit(other)
            yield tasks[name]

    for name in names:
        yield from visit(name)
