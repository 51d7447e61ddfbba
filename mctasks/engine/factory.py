"""A set of tasks for one project, in the form that doit picks up from a dodo.py."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mctasks.engine import graph
from mctasks.engine.command import failing_task
from mctasks.engine.context import Config, Context
from mctasks.engine.failures import exiting_on_failure
from mctasks.engine.internals import as_declared, dict_to_task, is_executing, running_command
from mctasks.engine.invocation import attend
from mctasks.engine.notes import MARK, Options, TaskDict, about, noted
from mctasks.engine.options import ARGUMENTS, COMMON, Param
from mctasks.engine.run import Watch
from mctasks.engine.selection import config_argument, first_requested, needs_only
from mctasks.engine.staging import wire_builds
from mctasks.engine.steps import Clean, Prepare, step
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.inputs import inputs_of
from mctasks.files.paths import absolute
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Project

Names = str | Iterable[str]


class TaskSpec(NamedTuple):
    name: str
    doc: str
    own_params: Sequence[Param]
    define: Callable[[Context], TaskDict]
    applies_to: Callable[[Project], bool] = lambda project: True
    arguments: str = ""
    """The positional arguments as help shows them, such as `[WORLD]`. See `arguments_of`."""
    standalone: bool = False
    """Whether it runs, when asked for by name, in any project or none."""

    @property
    def params(self) -> list[Param]:
        positional = [{"name": ARGUMENTS, "type": list, "default": []}] if self.arguments else []
        return [*self.own_params, *COMMON, *positional]


class Tasks:
    """Assign one to any name in a dodo.py. Nothing is read until doit asks for the tasks."""

    def __init__(
        self,
        specs: Sequence[TaskSpec],
        config: Config,
        prefix: str,
        before: Names,
        after: Names = (),
        more: Callable[[], Sequence[TaskSpec]] | None = None,
    ) -> None:
        """`more` gives the whole set, if `specs` are only those that most runs need."""
        self._config, self._before, self._after = config, _task_names(before), _task_names(after)
        self._prefix = f"{prefix}-" if prefix[-1:].isalnum() else prefix
        self._specs, self._more = specs, more

    def create_doit_tasks(self) -> Iterator[TaskDict]:
        names = {self._prefix + spec.name for spec in self._specs}
        return self._create(self._specs) if needs_only(running_command(), names) else iter(self)

    def __iter__(self) -> Iterator[TaskDict]:
        """For `yield from` in a task creator of your own."""
        return self._create(self._more() if self._more else self._specs)

    def _create(self, chosen: Sequence[TaskSpec]) -> Iterator[TaskDict]:
        command, specs = running_command(), {self._prefix + spec.name: spec for spec in chosen}
        asked = specs.get(first_requested(command, specs))
        loop = getattr(command, "loop", None)
        context = self._context(
            config_argument(command, specs) or self._config, loop and loop.watch
        )
        defined = (_define(name, spec, context, spec is asked) for name, spec in specs.items())
        tasks = [task for task in defined if task]
        if command and not is_executing(command):
            attend(command)
            yield from tasks
        else:
            with exiting_on_failure():
                yield from _completed_alone(tasks, context)

    def _context(self, config: Config, watch: Watch | None) -> Context:
        rest = (self._before, self._prefix, tuple(self._after), watch)
        if isinstance(config, Project):
            return Context(config, config, *rest)
        path = absolute(config) if config else None
        try:
            project = watch.load(path) if watch else load_project(path)
        except MctasksError as error:
            return Context(error, path, *rest)
        return Context(project, project.source, *rest)


def _task_names(tasks: Names) -> list[str]:
    """Each task's name, or that of the task which a `task_*` function creates."""
    listed = tasks if isinstance(tasks, Iterable) and not isinstance(tasks, str) else [tasks]
    return [getattr(task, "__name__", "").removeprefix("task_") or str(task) for task in listed]


def _define(name: str, spec: TaskSpec, context: Context, is_asked_for: bool) -> TaskDict | None:
    try:
        if not (spec.standalone and is_asked_for) and not spec.applies_to(context.project):
            return None
        task = spec.define(context)
    except MctasksError as error:
        is_build = spec.name == "build"
        task = noted(failing_task(error, context), default=is_build, on_request=not is_build)
    noted(task, arguments=spec.arguments)
    return task | {"basename": name, "doc": spec.doc, "params": spec.params}


def _completed_alone(declared: list[TaskDict], context: Context) -> Iterator[TaskDict]:
    """With no command to settle, as under `create_after`, each task gets a build of its own."""
    if isinstance(context.loaded, MctasksError):
        raise context.loaded
    tasks = {}
    for task in declared:
        if context.after and "stages" in task["meta"][MARK]:
            fault = ConfigError("after= cannot be used in a task creator that doit calls late.")
            task = failing_task(fault, context) | {
                k: task[k] for k in ("basename", "doc", "params")
            }
        fields = {key: item for key, item in task.items() if key != "basename"}
        tasks[task["basename"]] = dict_to_task(fields | {"name": task["basename"]})
    for parent in list(tasks.values()):
        if not about(parent).get("is_build"):
            graph.add_steps(parent, tasks)
    wire_builds(tasks, list(tasks), separately=True)
    yield from map(as_declared, tasks.values())


def block(
    prepare: Prepare, clean: Clean, sources: list[Path], output: Path, file_dep: Iterable[Path]
) -> TaskDict:
    """One plain task with no project, for a task creator of the user's."""
    attend(running_command())
    task = step(
        prepare,
        Context(MctasksError("A building block has no project."), None, [], ""),
        file_dep=file_dep,
        targets=[output],
        inputs=inputs_of(*sources),
        clean=clean,
        # Folders cannot be a `file_dep`, yet whoever makes them must run first.
        reads=[str(source) for source in sources],
    )
    del task["doc"], task["task_dep"]
    return noted(task, is_block=True, is_tidy=False, on_request=False)


def arguments_of(options: Options) -> list[str]:
    """The positional arguments of a task whose spec has `arguments`."""
    return list(options.get(ARGUMENTS) or ())
