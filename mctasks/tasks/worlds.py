"""The tasks that share and package worlds."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mctasks.engine.command import command_task, report_task
from mctasks.engine.context import Config, Context
from mctasks.engine.factory import Names, Tasks, TaskSpec, arguments_of
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import DEBUG, Param, switch, value
from mctasks.engine.steps import Prepare, step
from mctasks.project.model import PACK_KEYS, Pack, Project
from mctasks.tasks.building import RELEASE, expected_packs, mode_of, on_staged_packs
from mctasks.tasks.filters import FILTER_OPTIONS
from mctasks.tasks.lazily import Lazily
from mctasks.worlds.local.pack_lists import is_switched_on
from mctasks.worlds.packaging.package_plan import archive_path, extension_of

_local, _bucket, _package = Lazily("world_work"), Lazily("bucket_work"), Lazily("package_work")
_INCLUDE_FLAGS = {"BP": "include_behavior_pack", "RP": "include_resource_pack"}


def world_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """The `world-*` tasks and `package` for one project. The arguments are `bedrock_tasks`'s.

    maps = mctasks.world_tasks("maps/skyblock", prefix="sky-")
    """
    return Tasks(SPECS, config, prefix, before, after)


def included_packs(context: Context, options: Options) -> list[Pack]:
    """Those that `package` embeds. With none, it needs no build."""
    project, expected = context.project, expected_packs(context)

    def is_included(pack: Pack) -> bool:
        if pack.kind not in _INCLUDE_FLAGS:
            target = next(iter(arguments_of(options)), None)
            return pack.kind == "SP" and extension_of(project, target) == "mcaddon"
        key = f"package.worldTemplate.include.{PACK_KEYS[pack.kind]}"
        flag = options[_INCLUDE_FLAGS[pack.kind]]
        return is_switched_on(project, key) if flag is None else bool(flag)

    there = (p for p in project.packs if p in expected or p.source.is_dir())
    return [pack for pack in there if not pack.is_java and is_included(pack)]


def _define_package(context: Context) -> TaskDict:
    project = context.project
    task = step(
        _package("packaging"),
        context,
        targets=[archive_path(project, extension_of(project, None))],
        steps=_package_steps,
        clean=_package("clean"),
        first=[":world"],
    )
    return on_staged_packs(task, context, _package_mode)


def _package_mode(context: Context, options: Options) -> Options | None:
    return mode_of(context, options) if included_packs(context, options) else None


def _package_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    doc = "Make sure that the world is whole, and that nothing has it open."
    steps = {"world": step(_package("guard"), context, doc=doc)}
    if included_packs(context, options):
        doc = "Refuse what the game would reject."
        steps["check"] = step(_package("Inspection"), context, doc=doc, task_dep=[STAGED])
    return steps


def _transfer(prepare: Prepare, context: Context, **more: Any) -> TaskDict:
    project = context.project
    return step(prepare, context, file_dep=[project.config_path] * project.has_config, **more)


def _is_bedrock(project: Project) -> bool:
    return project.edition == "minecraftBedrock"


def _spec(
    name: str,
    doc: str,
    params: Sequence[Param],
    define: Callable[[Context], TaskDict],
    arguments: str = "[WORLD]",
) -> TaskSpec:
    return TaskSpec(name, doc, [*params, DEBUG], define, _is_bedrock, arguments)


_JSON = switch("json", "Print JSON.")
_MANY = {"type": list, "default": []}
_REASON = value("reason", "TEXT", "What to tell the others.")
_FORCE_LOCK = switch("force_lock", "Take the lock even from someone else.")

SPECS = (
    _spec(
        "package",
        "Zip a world and its packs: world-template, mcworld or mcaddon.",
        [
            value("world", "NAME", "The world to package, if not the active one."),
            switch("include_behavior_pack", "Embed the behavior pack.", default=None),
            switch("include_resource_pack", "Embed the resource pack.", default=None),
            *RELEASE,
            *FILTER_OPTIONS,
            switch("legacy_uuids", "Give the template the UUIDs that blr gave it before 0.6."),
        ],
        _define_package,
        "[TARGET]",
    ),
    _spec("world-use", "Make a world the active one.", [], partial(command_task, _local("use"))),
    _spec(
        "world-list", "List the worlds.", [_JSON], partial(report_task, _local("list_worlds")), ""
    ),
    _spec(
        "world-status",
        "Say how a world stands to the bucket, and who holds its lock.",
        [_JSON],
        partial(report_task, _local("status")),
    ),
    _spec(
        "world-versions",
        "List a world's versions, with who pushed each and why.",
        [_JSON],
        partial(report_task, _bucket("versions")),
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
        partial(_transfer, _local("transfer", "pull"), clean=_local("clean_cache"), is_tidy=False),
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
        partial(_transfer, _local("transfer", "push")),
    ),
    _spec(
        "world-lock",
        "Take or refresh a world's lock.",
        [
            switch("force", "Take it even from someone else."),
            value("ttl_seconds", "N", "How long it lasts; at least 60."),
            _REASON,
        ],
        partial(command_task, _bucket("lock")),
    ),
    _spec(
        "world-unlock",
        "Release a world's lock.",
        [switch("force", "Remove someone else's lock, or a broken one.")],
        partial(command_task, _bucket("unlock")),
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
        partial(command_task, _local("level_dat")),
        "[dump|edit] [WORLD]",
    ),
)
