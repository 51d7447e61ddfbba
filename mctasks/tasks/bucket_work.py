"""What the tasks in `worlds` do with the bucket. The S3 client takes 0.25 s to import."""

from contextlib import AbstractContextManager

from mctasks.console import prompts
from mctasks.engine.context import Context
from mctasks.engine.notes import Options
from mctasks.engine.steps import Call, Work
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks.world_work import loaded, only_argument, print_report
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local.location import World, local_worlds, locate
from mctasks.worlds.local.pins import read_pins
from mctasks.worlds.sharing import locking, reports
from mctasks.worlds.sharing.local_reports import Report
from mctasks.worlds.sharing.pull import Pull, PullOptions
from mctasks.worlds.sharing.push import Push, PushOptions


def pull(call: Call) -> Work:
    options = call.options
    chosen = PullOptions(
        version_id=options["version_id"],
        pinned=options["pinned"],
        lock=not options["pinned"] if options["lock"] is None else options["lock"],
        force=options["force"],
        force_lock=options["force_lock"],
        reason=options["reason"],
    )
    return _FailingOnce(Pull(_remote_of(call), chosen))


def push(call: Call) -> Work:
    options = call.options
    chosen = PushOptions(
        unlock=options["unlock"],
        force=options["force"],
        force_lock=options["force_lock"],
        reason=options["reason"],
        ask=_ask_to_supersede if prompts.can_ask() else None,
    )
    return _FailingOnce(Push(_remote_of(call), chosen))


def listing(project: Project) -> Report:
    return reports.list_report(_remote(project, None))


def standing(project: Project, world: World) -> Report:
    return reports.status_report(Remote(project, world))


def versions(context: Context, options: Options) -> None:
    with loaded(context, options) as project:
        name = only_argument(options)
        remote = _remote(project, name)
        if not name and not options["json"] and prompts.can_ask():
            remote = _remote(project, _choose_world(project, remote.world.name))
        print_report(reports.versions_report(remote), options)


def lock(context: Context, options: Options) -> None:
    with loaded(context, options) as project:
        seconds, remote = _seconds(options["ttl_seconds"]), _remote(project, only_argument(options))
        locking.lock(remote, options["reason"], seconds, force=options["force"])


def unlock(context: Context, options: Options) -> None:
    with loaded(context, options) as project:
        locking.unlock(_remote(project, only_argument(options)), force=options["force"])


def editing(project: Project, world: World) -> AbstractContextManager[None]:
    return locking.editing(Remote(project, world), "Editing level.dat")


class _FailingOnce:
    """Keeps a failure of the check for the action to report: a dead endpoint is waited for once."""

    def __init__(self, work: Work) -> None:
        self._work, self.outputs = work, work.outputs
        self._failure: MctasksError | None = None

    def why(self) -> str | None:
        try:
            return self._work.why()
        except MctasksError as error:
            self._failure = error
            return str(error)

    def run(self) -> None:
        if self._failure:
            raise self._failure
        self._work.run()


def _remote(project: Project, name: str | None) -> Remote:
    return Remote(project, locate(project, name))


def _remote_of(call: Call) -> Remote:
    for warning in call.project.warnings:
        call.warn(warning)
    return _remote(call.project, only_argument(call.options))


def _ask_to_supersede(conflict: str) -> bool:
    return prompts.confirm(f"{conflict} Supersede it?", default=False, flag="--force")


def _choose_world(project: Project, active: str) -> str:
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
