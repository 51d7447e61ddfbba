"""The Python functions. They run the same tasks on the same state as `doit` does."""

import os
import threading
from pathlib import Path
from typing import Any

from mctasks.cli.session import WatchEvents, run_doit
from mctasks.engine.context import Config
from mctasks.engine.failures import Exit, collecting
from mctasks.engine.internals import Task
from mctasks.engine.notes import about, set_options
from mctasks.engine.options import ARGUMENTS, check_options
from mctasks.engine.selection import no_such_task
from mctasks.errors import MctasksError
from mctasks.files.paths import absolute
from mctasks.project.model import Project


def build(config: Config = None, **options: Any) -> list[Path]:
    """Stage the packs and return their folders. Options are the task's flags: `release=True`."""
    return _run("build", config, options, use_dodo=False)


def deploy(config: Config = None, **options: Any) -> list[Path]:
    """Build, copy the packs into the game, and return their folders there."""
    return _run("deploy", config, options, use_dodo=False)


def pack(config: Config = None, **options: Any) -> list[Path]:
    """Build for release, zip the packs, and return the archives."""
    return _run("pack", config, options, use_dodo=False)


def watch(
    config: Config = None,
    *,
    deploy: bool = False,
    stop: threading.Event | None = None,
    ready: threading.Event | None = None,
    **options: Any,
) -> None:
    """Build, or deploy, after every save, until `stop` is set or Ctrl+C is pressed.

    `ready` is set once the first build is over and no save can be missed.
    """
    name, options = ("deploy", options | {"watch": True}) if deploy else ("watch", options)
    _run(name, config, options, use_dodo=False, events=(stop or threading.Event(), ready))


def run(task: str, config: Config = None, **options: Any) -> list[Path]:
    """Run any task as the `mctasks` command would, with the dodo.py if there is one."""
    return _run(task, config, options, use_dodo=True)


def _run(
    name: str,
    config: Config,
    options: dict[str, Any],
    *,
    use_dodo: bool,
    events: WatchEvents | None = None,
) -> list[Path]:
    options = {
        k: os.fspath(v) if isinstance(v, os.PathLike) else v
        for k, v in options.items()
        if v is not None
    }
    if given := options.get(ARGUMENTS):
        words = [given] if isinstance(given, str) else given
        options[ARGUMENTS] = [os.fspath(word) for word in words]
    chosen: list[Task] = []
    known: list[Task] = []

    def select(tasks: list[Task]) -> list[str]:
        chosen[:] = [task for task in tasks if task.name == name]
        known[:] = tasks
        if not chosen:
            raise no_such_task(name, [task.name for task in tasks])
        own = dict(options)
        if chosen[0].pos_arg:
            chosen[0].pos_arg_val = own.pop(chosen[0].pos_arg, [])
        check_options(name, chosen[0].params, own)
        set_options(chosen[0], own)
        return [name]

    source = config if config is None or isinstance(config, Project) else absolute(config)
    with collecting() as errors:
        try:
            events = events or (threading.Event(), None)
            failed = bool(
                run_doit(
                    "run",
                    [],
                    source,
                    use_dodo=use_dodo,
                    select=select,
                    requested=[name],
                    watch_events=events,
                )
            )
        except Exit:
            failed = True
    if failed:
        raise errors[0] if errors else MctasksError(f"The task {name} failed; its output says why.")
    last = about(chosen[0]).get("outputs_of", chosen[0].name)
    return [Path(p) for task in known if task.name == last for p in about(task).get("outputs", ())]
