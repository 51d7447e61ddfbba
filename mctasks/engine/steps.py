"""Turns a piece of work into a doit task: its `uptodate` check, action and `clean`."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, redirect_stdout
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.failures import Failure, exiting_on_failure, task_failure
from mctasks.engine.internals import Task
from mctasks.engine.notes import MARK, Options, TaskDict, about, is_verbose, options_of
from mctasks.engine.run import Run
from mctasks.errors import MctasksError
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.state import State
from mctasks.project.model import Project

Kept = TypeVar("Kept")


class Work(Protocol):
    """Made and used within one turn of the project, or two with no writer in between.

    It may also have:
    - `inputs`: the `Input`s that a watch is to follow, read before `why` and after `run`;
    - `files`: the files that it read, which become the task's `file_dep`;
    - `targets`: the files within its `outputs`, where those are folders;
    - `heading`: a line and its icon, to print before the first step that has it runs;
    - `found_current()`: a chance to say something although it will not run.
    """

    @property
    def outputs(self) -> list[Path]: ...

    def why(self) -> str | None:
        """The reason to run, in a user's words; None if there is nothing to do."""

    def run(self) -> Mapping[str, Any] | None:
        """What it returns, the tasks that depend on it find in `Call.results`."""


class Call:
    """What a step's work is made from."""

    def __init__(self, context: Context, options: Options, run: Run) -> None:
        self.context, self.options, self.run = context, options, run
        self.watch = run.watch
        self.cache = run.watch.cache if run.watch else None
        self.executes = run.executes
        """False under `doit info` and `doit list -s`, which must change and print nothing."""

    @cached_property
    def project(self) -> Project:
        source = self.context.source_for(self.options)
        if isinstance(source, Project):
            return source
        if self.watch:
            return self.watch.load(source)
        return self.shared(("project", source), lambda: self.context.load(self.options))

    @property
    def results(self) -> list[dict[str, Any]]:
        """What the work of each `task_dep` returned, if it ran, with the `seconds` that it took."""
        return list(self.options.get(_RESULTS, ()))

    def shared(self, key: object, make: Callable[[], Kept]) -> Kept:
        """Something read from the disk, made once for all steps until another kind of task runs."""
        return _once(self.run.shared, key, make)

    def kept(self, key: object, make: Callable[[], Kept]) -> Kept:
        """Made once for the whole run. Steps that change it need `one_process`."""
        return _once(self.run.kept, key, make)

    def follow(self, inputs: Iterable[Input]) -> None:
        if self.cache:
            for item in inputs:
                self.cache.follow(item)

    def warn(self, message: str, *, is_cosmetic: bool = False) -> None:
        """Says each thing once in a run or a watch."""
        said = self.watch.warned if self.watch else self.run.said
        if message not in said and self.executes:
            said.add(message)
            log.warn(message, is_cosmetic=is_cosmetic)

    def tell(self, message: str) -> None:
        """`warn`, for what is no fault."""
        said = self.watch.warned if self.watch else self.run.said
        if message not in said and self.executes:
            said.add(message)
            log.info(message)


def _once(store: dict[object, Any], key: object, make: Callable[[], Kept]) -> Kept:
    if key not in store:
        store[key] = make()
    kept: Kept = store[key]
    return kept


Prepare = Callable[[Call], Work]
Clean = Callable[[Call, bool], None]
Steps = Callable[[Context, Options], Mapping[str, TaskDict]]

_RESULTS = "results of steps"


class Guard:
    """`Work` that makes nothing: its `prepare` has raised if there was a reason to stop."""

    def __init__(self) -> None:
        self.outputs: list[Path] = []

    def why(self) -> None:
        return None

    def run(self) -> None:
        pass


class Family(NamedTuple):
    """Tasks that share options within a run, which doit does not hand down to a `task_dep`."""

    name: str
    settle: Callable[[Context, list[Options]], Options]
    """Given the options of each member, returns those to lay over them all."""


def step(
    prepare: Prepare,
    context: Context,
    *,
    doc: str = "",
    task_dep: Iterable[str] = (),
    file_dep: Iterable[Path] = (),
    targets: Iterable[Path] = (),
    inputs: Iterable[Input] = (),
    steps: Steps | None = None,
    clean: Clean | None = None,
    **notes: Any,
) -> TaskDict:
    """A task, or one of the `steps` of a task. `engine.notes` lists the `notes`.

    Its functions must pickle, for `doit -n` on Windows and macOS.
    """
    job = Job(prepare, context, list(inputs))
    return {
        "actions": [job.act],
        "uptodate": [_Current(job)],
        "clean": [_Remove(job, clean)] if clean else [],
        "doc": doc,
        "task_dep": list(task_dep),
        "file_dep": [str(path) for path in file_dep],
        # Spelt as users write them, in their own tasks and on the command line.
        "targets": [log.shown(path) for path in targets],
        "verbosity": 2,
        "io": {"capture": False},
        "meta": {
            MARK: {"on_request": True, "is_tidy": True, "context": context, "steps": steps} | notes
        },
    }


def job_of(task: Task) -> "Job | None":
    return next((check.job for check, *_ in task.uptodate if isinstance(check, _Current)), None)


class Job:
    def __init__(self, prepare: Prepare, context: Context, inputs: list[Input]) -> None:
        self.prepare, self._context, self._inputs = prepare, context, inputs
        self.run: Run | None = None
        self.reasons: Callable[[Task], list[str]] = lambda task: []
        """The reasons that lie with other tasks. Set with `run`, once the graph is whole."""
        self._seconds = 0.0
        self._surveyed: tuple[Work, bytes] | None = None

    def call(self, options: Options) -> Call:
        is_here = self.run and self.run.process == os.getpid()
        run = self.run if self.run and is_here else Run()
        if run.has_workers:
            run.shared.clear()
        return Call(self._context, options, run)

    def state(self, call: Call) -> State:
        return call.project.state if self._context.source else State(Path.cwd())

    def why(self, task: Task, options: Options) -> str | None:
        call, self._surveyed, started = self.call(options), None, time.perf_counter()
        try:
            state = self.state(call)
            if not call.executes and not state.folder.is_dir():
                return "nothing was made in this project yet"
            with self._console(task, call), call.run.turn(state) as turn:
                work = self._prepared(call, state)
                reason = work.why()
                self._surveyed = work, turn.mark
                _declare(task, work)
                self._seconds = time.perf_counter() - started
        except (MctasksError, OSError) as error:
            # The action meets the same fault, and it can report one properly.
            return str(error)
        return reason

    def check(self, task: Task, values: dict[str, Any]) -> bool:
        options, notes = options_of(task), about(task)
        reasons = self.reasons(task)
        if self.run:
            ran = self.run.results
            options[_RESULTS] = [ran[name] for name in task.task_dep if name in ran]
        # Until its steps have run, a task's own check would compare with what they left last time.
        if not reasons or self.call(options).executes:
            reasons += filter(None, [self.why(task, options)])
        if not reasons and not values:
            reasons.append("it has not yet succeeded, or was forgotten")
        notes["reasons"] = reasons
        work = self._surveyed and self._surveyed[0]
        if not reasons and self.call(options).executes and hasattr(work, "found_current"):
            notes["has_spoken"] = True
            with exiting_on_failure():
                work.found_current()  # type: ignore[union-attr]
        return not reasons

    def act(self, task: Task) -> dict[str, Any] | Failure:
        surveyed, self._surveyed = self._surveyed, None
        call, started = self.call(task.options), time.perf_counter() - self._seconds
        try:
            state = self.state(call)
            with self._console(task, call), call.run.turn(state) as turn:
                # Scanning is most of a small change's cost, so the check's scan is used again.
                is_fresh = surveyed and surveyed[1] == turn.mark and not call.run.has_workers
                work = surveyed[0] if surveyed and is_fresh else self._prepared(call, state)
                turn.announce_writing(wake=not call.watch)
                log.debug(f"running {task.name}")
                result = dict(work.run() or {})
                call.follow(getattr(work, "inputs", ()))
                mark = turn.mark.decode()
        except (MctasksError, OSError) as error:
            call.follow(Input(*item) for item in getattr(error, "inputs", ()))
            return task_failure(task, error)
        about(task)["result"] = result | {"seconds": time.perf_counter() - started}
        # `run` differs each time, so that a user's `result_dep` on this task sees a change.
        own = {"outputs": _declare(task, work), "run": mark}
        return own | ({"steps": runs} if (runs := about(task).get("step_runs")) else {})

    def _prepared(self, call: Call, state: State) -> Work:
        call.follow([*inputs_of(state.signal), *self._inputs])
        work = self.prepare(call)
        call.follow(getattr(work, "inputs", ()) if call.cache else ())
        return work

    @contextmanager
    def _console(self, task: Task, call: Call) -> Iterator[None]:
        is_debug = self._context.source and call.project.values["machine.debug"]
        # A step's lines would spoil the JSON that its task prints.
        is_aside = call.options.get("json") and about(task).get("is_step")
        with (
            log.verbosity(is_verbose(call.options) or bool(is_debug)),
            redirect_stdout(sys.stderr) if is_aside else nullcontext(),
        ):
            yield

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_surveyed": None, "run": None, "reasons": None}


def _declare(task: Task, work: Work) -> list[str]:
    """Options and the machine can move the outputs and inputs from where they were declared."""
    outputs = [str(path) for path in work.outputs]
    task.targets = [log.shown(path) for path in getattr(work, "targets", outputs)]
    if (files := getattr(work, "files", None)) is not None:
        task.file_dep = {str(path) for path in files if os.path.isfile(path)}
    about(task).update(outputs=outputs, heading=getattr(work, "heading", None))
    return outputs


class _Current:
    def __init__(self, job: Job) -> None:
        self.job = job

    def __call__(self, task: Task, values: dict[str, Any]) -> bool:
        return self.job.check(task, values)

    def __repr__(self) -> str:
        return "the outputs match their sources"


class _Remove:
    def __init__(self, job: Job, clean: Clean) -> None:
        self._job, self._clean = job, clean

    def __call__(self, task: Task, dryrun: bool) -> None:
        with exiting_on_failure():
            call = self._job.call(options_of(task))
            state = self._job.state(call)
            if state.folder.is_dir():
                with state.turn() as turn:
                    turn.announce_writing()
                    self._clean(call, dryrun)

    def __str__(self) -> str:
        # doit drops the first character, expecting a function's "<".
        return "<remove what mctasks wrote"

    __repr__ = __str__
