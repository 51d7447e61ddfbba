"""The world tasks that run each time they are asked for."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mctasks.console import log, prompts
from mctasks.engine.factory import Context, arguments_of
from mctasks.engine.invocation import typed_path
from mctasks.engine.job import Options
from mctasks.engine.options import ARGUMENTS
from mctasks.errors import MctasksError
from mctasks.project.model import Project

if TYPE_CHECKING:
    from mctasks.worlds.bucket.remote import Remote
    from mctasks.worlds.sharing.local_reports import Report


def only_argument(options: Options, noun: str = "world") -> str | None:
    words = arguments_of(options)
    if len(words) > 1:
        raise MctasksError(
            f"Expected one {noun}, but got {len(words)}: {', '.join(words)}. Put quotes around a "
            "name with spaces, and other tasks before this one."
        )
    return words[0] if words else None


def remote_of(project: Project, name: str | None) -> "Remote":
    from mctasks.worlds.local.location import locate, require_shared

    # Before the S3 client is imported.
    require_shared(project)
    from mctasks.worlds.bucket.remote import Remote

    return Remote(project, locate(project, name))


def use(context: Context, options: Options) -> None:
    from mctasks.worlds.local.use import use_world

    with _loaded(context, options) as project, project.state.turn() as turn:
        turn.announce_writing()
        use_world(project, only_argument(options))


def list_worlds(context: Context, options: Options) -> None:
    with _loaded(context, options) as project:
        if project.values["world.backend"] == "s3":
            from mctasks.worlds.sharing.reports import list_report

            _print(list_report(remote_of(project, None)), options)
        else:
            from mctasks.worlds.sharing.local_reports import local_list_report

            _print(local_list_report(project), options)


def status(context: Context, options: Options) -> None:
    with _loaded(context, options) as project:
        name = only_argument(options)
        if project.values["world.backend"] == "s3":
            from mctasks.worlds.sharing.reports import status_report

            _print(status_report(remote_of(project, name)), options)
        else:
            from mctasks.worlds.local.location import locate
            from mctasks.worlds.sharing.local_reports import local_status_report

            _print(local_status_report(project, locate(project, name)), options)


def versions(context: Context, options: Options) -> None:
    with _loaded(context, options) as project:
        name = only_argument(options)
        remote = remote_of(project, name)
        if not name and not options["json"] and prompts.can_ask():
            remote = remote_of(project, _choose_world(project, remote.world.name))
        from mctasks.worlds.sharing.reports import versions_report

        _print(versions_report(remote), options)


def lock(context: Context, options: Options) -> None:
    with _loaded(context, options) as project:
        seconds = _seconds(options["ttl_seconds"])
        remote = remote_of(project, only_argument(options))
        from mctasks.worlds.sharing import locking

        locking.lock(remote, options["reason"], seconds, force=options["force"])


def unlock(context: Context, options: Options) -> None:
    with _loaded(context, options) as project:
        remote = remote_of(project, only_argument(options))
        from mctasks.worlds.sharing import locking

        locking.unlock(remote, force=options["force"])


def level_dat(context: Context, options: Options) -> None:
    from mctasks.worlds.level import command

    words = arguments_of(options)
    verb = words.pop(0) if words[:1] in (["dump"], ["edit"]) else None
    name = only_argument({ARGUMENTS: words})
    path = options["path"] or (name if name and command.is_path(name) else None)
    with _loaded(context, options) as project:
        file = command.find_level(project, name, typed_path(path) if path else None)
        settings, removals = options["set"], options["unset"]
        if verb == "edit" and not (settings or removals):
            settings = command.ask_for_settings(file)
        if verb == "edit" or settings or removals:
            with project.state.turn() as turn:
                turn.announce_writing()
                chosen = {"backup": options["backup"], "lock": options["lock"]}
                command.edit(project, file, settings, removals, **chosen)
        else:
            is_json = options["json"] or verb == "dump"
            output = typed_path(options["output"]) if options["output"] else None
            command.show(file, options["format"] or ("simplified" if is_json else None), output)


@contextmanager
def _loaded(context: Context, options: Options) -> Iterator[Project]:
    project = context.load(options)
    is_verbose = options["verbose"] or options["debug"] or project.values["machine.debug"]
    # Debug lines go to stdout, where they would break the JSON.
    with log.verbosity(is_verbose and not options.get("json")):
        for warning in project.warnings:
            log.warn(warning)
        yield project


def _print(report: "Report", options: Options) -> None:
    log.report(json.dumps(report.json, indent=2) if options["json"] else "\n".join(report.lines))
    if report.warning:
        log.warn(report.warning)


def _choose_world(project: Project, active: str) -> str:
    from mctasks.worlds.local.location import local_worlds
    from mctasks.worlds.local.pins import read_pins

    known = {world.name for world in local_worlds(project)} | read_pins(project.root).keys()
    names = sorted(known, key=lambda name: (name != active, name))
    if len(names) < 2:
        return names[0] if names else active
    return prompts.choose("Which world?", {name: name for name in names}, flag="its name")


def _seconds(given: object) -> int | None:
    try:
        seconds = None if given is None else int(float(str(given)))
    except (ValueError, OverflowError):
        seconds = 0
    if seconds is not None and seconds <= 0:
        raise MctasksError(f"--ttl-seconds takes a positive number, not {given!r}.")
    return seconds
