"""The tasks that share and package worlds."""

from collections.abc import Callable, Iterable, Sequence

from mctasks.engine.command import Command, command_task, report_task
from mctasks.engine.factory import Config, Context, Tasks, TaskSpec
from mctasks.engine.job import TaskDict
from mctasks.engine.options import Param, switch, value
from mctasks.project.model import Project
from mctasks.tasks import world_commands as commands
from mctasks.tasks.world_jobs import PackageJob, PullJob, PushJob


def world_tasks(
    config: Config = None, *, prefix: str = "", before: str | Iterable[str] = ()
) -> Tasks:
    """The `world-*` tasks and `package` for one project. The arguments are `bedrock_tasks`'s.

    maps = mctasks.world_tasks("maps/skyblock", prefix="sky-")
    """
    return Tasks(SPECS, config, prefix, before)


def _is_bedrock(project: Project) -> bool:
    return project.edition == "minecraftBedrock"


def _spec(
    name: str,
    doc: str,
    params: Sequence[Param],
    define: Callable[[Context], TaskDict],
    arguments: str = "[WORLD]",
) -> TaskSpec:
    debug = switch("debug", "blr's name for --verbose.")
    return TaskSpec(name, doc, [*params, debug], define, _is_bedrock, arguments)


def _command(command: Command) -> Callable[[Context], TaskDict]:
    return lambda context: command_task(command, context)


def _report(command: Command) -> Callable[[Context], TaskDict]:
    return lambda context: report_task(command, context)


_JSON = switch("json", "Print JSON.")
_MANY = {"type": list, "default": []}
_REASON = value("reason", "TEXT", "What to tell the others.")
_FORCE_LOCK = switch("force_lock", "Take the lock even from someone else.")

SPECS = (
    _spec(
        "package",
        "Build, then zip a world and its packs: world-template, mcworld or mcaddon.",
        [
            value("world", "NAME", "The world to package, if not the active one."),
            switch("include_behavior_pack", "Embed the behavior pack.", default=None),
            switch("include_resource_pack", "Embed the resource pack.", default=None),
            switch("release", "Minify scripts and set NODE_ENV to production."),
            switch("production", "blr's name for --release."),
            switch("skip_filters", "Go on without the project's Regolith filters or Dash plugins."),
            switch("legacy_uuids", "Give the template the UUIDs that blr gave it before 0.6."),
        ],
        lambda context: PackageJob(context).define(),
        "[TARGET]",
    ),
    _spec("world-use", "Make a world the active one.", [], _command(commands.use)),
    _spec("world-list", "List the worlds.", [_JSON], _report(commands.list_worlds), ""),
    _spec(
        "world-status",
        "Say how a world stands to the bucket, and who holds its lock.",
        [_JSON],
        _report(commands.status),
    ),
    _spec(
        "world-versions",
        "List a world's versions, with who pushed each and why.",
        [_JSON],
        _report(commands.versions),
    ),
    _spec(
        "world-pull",
        "Fetch a world from the bucket, and take its lock.",
        [
            switch("pinned", "Fetch the version that the project pins, not the latest."),
            value("version_id", "ID", "Fetch this version."),
            switch("lock", "Take the lock; by default, unless --pinned is given.", default=None),
            switch("force", "Move unpushed work to .mctasks/rescued/ and go on."),
            _FORCE_LOCK,
            _REASON,
        ],
        lambda context: PullJob(context).define(),
    ),
    _spec(
        "world-push",
        "Upload a world as its latest version, and release its lock.",
        [
            switch("unlock", "Release the lock afterwards; on by default.", default=True),
            switch("force", "Supersede a version that this world did not come from."),
            _FORCE_LOCK,
            _REASON,
        ],
        lambda context: PushJob(context).define(),
    ),
    _spec(
        "world-lock",
        "Take or refresh a world's lock.",
        [
            switch("force", "Take it even from someone else."),
            value("ttl_seconds", "N", "How long it lasts; at least 60."),
            _REASON,
        ],
        _command(commands.lock),
    ),
    _spec(
        "world-unlock",
        "Release a world's lock.",
        [switch("force", "Remove someone else's lock, or a broken one.")],
        _command(commands.unlock),
    ),
    _spec(
        "world-level-dat",
        "Show a world's settings and experiments, or set them.",
        [
            value("set", "KEY=VALUE", "Such as GameType=1 or experiments.gametest=true.") | _MANY,
            value("unset", "KEY", "Remove a setting.") | _MANY,
            value("path", "PATH", "A world's folder or level.dat, in place of a world's name."),
            _JSON,
            value("format", "NAME", "The form of the JSON.", choices=("simplified", "typed")),
            value("output", "FILE", "Write there in place of printing."),
            switch("backup", "Keep the old file in .mctasks/; on by default.", default=True),
            switch("lock", "Take a shared world's lock to edit it; on by default.", default=True),
        ],
        _report(commands.level_dat),
        "[dump|edit] [WORLD]",
    ),
)
