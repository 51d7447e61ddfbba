"""What the tasks in `worlds` do on this machine; `bucket_work` has the rest."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from mctasks.console import log
from mctasks.engine.context import Context, typed_path
from mctasks.engine.factory import arguments_of
from mctasks.engine.notes import Options, is_verbose
from mctasks.engine.options import ARGUMENTS
from mctasks.engine.steps import Call, Work
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks.lazily import Lazily
from mctasks.worlds.level import command as level
from mctasks.worlds.local.location import locate, require_shared
from mctasks.worlds.local.use import use_world
from mctasks.worlds.sharing.local_reports import Report, local_list_report, local_status_report

_bucket = Lazily("bucket_work")


def use(context: Context, options: Options) -> None:
    with loaded(context, options) as project, project.state.turn() as turn:
        turn.announce_writing()
        use_world(project, only_argument(options))


def list_worlds(context: Context, options: Options) -> None:
    with loaded(context, options) as project:
        report = _bucket("listing") if _is_shared(project) else local_list_report
        print_report(report(project), options)


def status(context: Context, options: Options) -> None:
    with loaded(context, options) as project:
        report = _bucket("standing") if _is_shared(project) else local_status_report
        print_report(report(project, locate(project, only_argument(options))), options)


def transfer(direction: str, call: Call) -> Work:
    require_shared(call.project)
    work: Work = _bucket(direction)(call)
    return work


def level_dat(context: Context, options: Options) -> None:
    words = arguments_of(options)
    verb = words.pop(0) if words[:1] in (["dump"], ["edit"]) else None
    name = only_argument({ARGUMENTS: words})
    path = options["path"] or (name if name and level.is_path(name) else None)
    with loaded(context, options) as project:
        file = level.find_level(project, name, typed_path(path) if path else None)
        settings, removals = _listed(options["set"]), _listed(options["unset"])
        if verb == "edit" and not (settings or removals):
            settings = level.ask_for_settings(file)
        if verb == "edit" or settings or removals:
            is_locking = file.is_shared and options["lock"]
            lock = _bucket("editing")(project, file.world) if is_locking else nullcontext()
            with project.state.turn() as turn:
                turn.announce_writing()
                level.edit(project, file, settings, removals, lock, backup=options["backup"])
        else:
            style = options["format"] or ("simplified" if options["json"] or verb else None)
            level.show(file, style, typed_path(options["output"]) if options["output"] else None)


def clean_cache(call: Call, dry_run: bool) -> None:
    """A world is nobody's output to clean, so only the downloaded zips go."""
    for path in sorted(Path(call.project.root, ".blr/cache/worlds").glob("*/*/*.zip")):
        log.info(f"{'Would remove' if dry_run else 'Removed'} {log.shown(path)}", "🧹")
        if not dry_run:
            path.unlink()


def only_argument(options: Options, noun: str = "world") -> str | None:
    words = arguments_of(options)
    if len(words) > 1:
        raise MctasksError(
            f"Expected one {noun}, but got {len(words)}: {', '.join(words)}. Put quotes around a "
            "name with spaces, and other tasks before this one."
        )
    return words[0] if words else None


@contextmanager
def loaded(context: Context, options: Options) -> Iterator[Project]:
    project = context.load(options)
    # Debug lines go to stdout, where they would break the JSON.
    with log.verbosity(
        (is_verbose(options) or project.values["machine.debug"]) and not options.get("json")
    ):
        for warning in project.warnings:
            log.warn(warning)
        yield project


def print_report(report: Report, options: Options) -> None:
    log.report(json.dumps(report.json, indent=2) if options["json"] else "\n".join(report.lines))
    if report.warning:
        log.warn(report.warning)


def _is_shared(project: Project) -> bool:
    return bool(project.values["world.backend"] == "s3")


def _listed(given: str | list[str]) -> list[str]:
    """A Python caller may pass a single one."""
    return [given] if isinstance(given, str) else list(given)
