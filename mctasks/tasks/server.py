"""The tasks that install, fill and run a dedicated server.

server-install:download -> server-install:unpack; with (staged) -> server-sync -> dev
"""

from contextlib import nullcontext, suppress

from mctasks.engine.command import command_task, failing_task
from mctasks.engine.context import Config, Context
from mctasks.engine.factory import Names, Tasks, TaskSpec
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import COMMON, DEBUG, switch, value
from mctasks.engine.steps import Family, step
from mctasks.errors import ConfigError, MctasksError
from mctasks.project.model import Project
from mctasks.server.choices import choose
from mctasks.server.layout import server_layout
from mctasks.tasks import deploying
from mctasks.tasks.bedrock import POLL, has_packs
from mctasks.tasks.building import RELEASE, on_staged_packs
from mctasks.tasks.filters import FILTER_OPTIONS
from mctasks.tasks.game import LINK
from mctasks.tasks.lazily import Lazily

_work = Lazily("server_work")
_KINDS = ("BP", "RP")


def server_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """`dev`, and the `server-*`, `minecraft-*` and `world-capture` tasks, for one project.

    The arguments are `bedrock_tasks`'s.
    """
    return Tasks(SPECS, config, prefix, before, after)


def _define_install(context: Context) -> TaskDict:
    return step(_work("installed"), context, steps=_install_steps, family=_FAMILY, is_quiet=True)


def _install_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    programs = []
    # On macOS there is none, and the step says why when it is run.
    with suppress(MctasksError):
        programs.append(server_layout(context.project, options).executable)
    # It may choose another version.
    first = [f"{context.prefix}dev:setup"] if options.get("under_dev") else []
    return {
        "download": step(_work("download"), context, doc="Fetch the server's zip.", task_dep=first),
        "unpack": step(
            _work("unpack"), context, doc="Unpack it.", task_dep=[":download"], targets=programs
        ),
    }


def _define_sync(context: Context) -> TaskDict:
    task = step(
        _work("synced"),
        context,
        task_dep=[f"{context.prefix}server-install"],
        steps=_sync_steps,
        family=_FAMILY,
        is_quiet=True,
    )
    return on_staged_packs(task, context)


def _sync_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    def part(name: str, doc: str, *arguments: str, lenient: str | None = "watching") -> TaskDict:
        return step(_work(name, *arguments), context, doc=doc, task_dep=[STAGED], lenient=lenient)

    return {
        **{kind: part("copy_pack", f"Copy the {kind} to the server.", kind) for kind in _KINDS},
        "settings": part("sync_settings", "Write its properties, allowlist and operators."),
        "world": part("sync_world", "Give it the world, with the packs turned on.", lenient=None),
    }


def _define_dev(context: Context) -> TaskDict:
    task = step(
        _work("running"),
        context,
        steps=_dev_steps,
        first=[":setup", ":target"],
        family=_FAMILY,
        needs_loop=True,
    )
    return on_staged_packs(task, context)


def _dev_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    if not options.get("is_settled"):
        return {}
    choices, sync = choose(context.project, options), f"{context.prefix}server-sync"
    doc = "Claim the server, and fetch the project's world."
    steps = {"setup": step(_work("set_up"), context, doc=doc, is_tidy=False)}
    if choices["local_server"]:
        doc = "Start the server, or have it reload."
        steps["server"] = step(_work("serve"), context, doc=doc, task_dep=[":setup", sync])
    if choices["restart_on_world_change"]:
        doc = "Restart the server when the project's world changes."
        steps["world"] = step(_work("follow_world"), context, doc=doc, task_dep=[":setup"])
    if choices["local_deploy"]:
        try:
            own = deploying.deploy_steps(context, options)
        except MctasksError as error:
            own = {"target": failing_task(error, context)}
        doc, names = "Finish the deployment.", [f":{name}" for name in own]
        finish = step(deploying.finishing(context), context, doc=doc, task_dep=[STAGED, *names])
        steps |= own | {"deploy": finish}
    elif choices["local_server"]:
        copies = [f"{sync}:{kind}" for kind in _KINDS]
        steps["check"] = deploying.check_step(context, [*copies, ":server"])
    return steps


def _settle(context: Context, members: list[Options]) -> Options:
    """A flag given to one of the three counts for all. The checklists are shown once in a watch."""
    params = (*_DEV, *_CONTENT, *deploying.WHERE, *_BDS, *COMMON)
    defaults = {param["name"]: param["default"] for param in params}
    given = {
        name: options[name]
        for options in members
        for name in defaults.keys() & options.keys()
        if options[name] != defaults[name]
    }
    # A faulty setting stops only the steps that read it.
    with suppress(ConfigError):
        if watch := context.watch:
            project = context.project
            key = ("choices", project.config_path)
            given |= watch.keep(key, lambda: nullcontext(choose(project, given, may_ask=True)))
            given["under_dev"] = any(m["is_reached"] and "interactive" in m for m in members)
    return given | {"is_settled": True}


def _is_bedrock(project: Project) -> bool:
    return project.edition == "minecraftBedrock" and has_packs(project)


_FAMILY = Family("server", _settle)
_BDS = (
    value("bds_version", "VERSION", "The server's version, if not minecraft.targetVersion."),
    value("bds_platform", "NAME", "The server's system.", choices=("auto", "win", "linux")),
    value("bds_cache_dir", "PATH", "Where to keep the downloaded zip."),
    value("bds_server_dir", "PATH", "The server's folder; {version} is filled in."),
    value("bds_archive", "FILE", "A server zip that you have already; nothing is downloaded."),
    DEBUG,
)
_CONTENT = (
    *RELEASE,
    *FILTER_OPTIONS,
    value("world", "NAME", "The world to play, if not the active one."),
    switch("local_server_behavior_pack", "Copy the behavior pack to the server.", default=None),
    switch("local_server_resource_pack", "Copy the resource pack to the server.", default=None),
    switch("attach_behavior_pack", "Turn the behavior pack on in the world.", default=None),
    switch("attach_resource_pack", "Turn the resource pack on in the world.", default=None),
)
_DEV = (
    switch("interactive", "Choose actions, watchers and packs from checklists.", short="i"),
    switch("local_server", "Run a server.", default=None),
    switch("local_deploy", "Deploy to the game too.", default=None),
    switch("watch", "False switches all watching off.", default=True),
    switch("watch_scripts", "Rebuild saved scripts and packs.", default=None),
    switch("watch_world", "Capture the server's world at intervals and at the end.", default=None),
    switch("watch_allowlist", "Capture the server's allowlist and operators.", default=None),
    switch("restart_on_world_change", "Restart when the project's world changes.", default=None),
    POLL,
)

SPECS = (
    TaskSpec(
        "dev",
        "Run a server with the packs and world, and reload saved scripts.",
        [*_DEV, *_CONTENT, *deploying.WHERE, *LINK, *_BDS],
        _define_dev,
        _is_bedrock,
    ),
    TaskSpec(
        "server-install",
        "Download and unpack Bedrock Dedicated Server.",
        _BDS,
        _define_install,
        _is_bedrock,
    ),
    TaskSpec(
        "server-sync",
        "Give the server its settings, packs and world, without a start.",
        [*_CONTENT, *_BDS],
        _define_sync,
        _is_bedrock,
    ),
    TaskSpec(
        "world-capture",
        "Copy the server's world into the project, even while it runs.",
        [switch("force", "Go on even if the project's world is newer; it is rescued."), *_BDS],
        lambda context: command_task(_work("capture"), context),
        _is_bedrock,
        "[WORLD]",
    ),
    TaskSpec(
        "minecraft-check",
        "Compare minecraft.targetVersion with the newest server.",
        [DEBUG],
        lambda context: command_task(_work("check_version"), context),
        _is_bedrock,
    ),
    TaskSpec(
        "minecraft-update",
        "Set minecraft.targetVersion to the newest server's version.",
        [switch("yes", "Do not ask.", short="y"), DEBUG],
        lambda context: command_task(_work("update_version"), context),
        _is_bedrock,
    ),
)
