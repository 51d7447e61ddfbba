"""The tasks that install, fill and run a dedicated server."""

from collections.abc import Iterable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path

from mctasks.console import log
from mctasks.engine.command import command_task
from mctasks.engine.factory import Config, Context, Tasks, TaskSpec, arguments_of
from mctasks.engine.invocation import MARK
from mctasks.engine.job import Options, TaskDict, Warn, Work
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError
from mctasks.files.memory import current_memory
from mctasks.project.model import Project
from mctasks.server.layout import server_layout
from mctasks.tasks.bedrock import (
    POLL,
    RELEASE,
    SKIP_FILTERS,
    WHERE,
    ProjectJob,
    destination_of,
    has_packs,
)


def server_tasks(
    config: Config = None, *, prefix: str = "", before: str | Iterable[str] = ()
) -> Tasks:
    """`dev`, and the `server-*`, `minecraft-*` and `world-capture` tasks, for one project.

    The arguments are `bedrock_tasks`'s.
    """
    return Tasks(SPECS, config, prefix, before)


class _ServerJob(ProjectJob):
    def remove(self, options: Options, dry_run: bool) -> None:
        """`doit clean` leaves a server alone: its folder holds worlds."""


class _InstallJob(_ServerJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.server.installing.install import Install

        project = self._context.load(options)
        return Install(project, server_layout(project, options))


class _SyncJob(_ServerJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.server.running.choices import choose, pack_rules
        from mctasks.server.syncing.sync import ServerSync
        from mctasks.server.world.runtime_world import RuntimeWorld
        from mctasks.worlds.local.location import locate

        build = self._build(options, warn)
        project = build.project
        world = locate(project, options["world"])
        runtime = RuntimeWorld(project, server_layout(project, options), world)
        return ServerSync(build, runtime, pack_rules(choose(project, options)), warn)


class _DevJob(_ServerJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.server.running.dev import Dev, DevRound

        if not (memory := current_memory()):
            raise MctasksError("No task can depend on dev, which runs until it is stopped.")
        project = self._context.load(options)
        key = f"dev {project.config_path}"
        dev = memory.keep(key, lambda: nullcontext(Dev(project, options, memory)))
        build = partial(self._build_of, options=options, warn=warn)
        return DevRound(dev, build, partial(destination_of, options=options), warn)


def _define_install(context: Context) -> TaskDict:
    targets: list[Path] = []
    # On macOS there is none, and the task says why when it is run.
    with suppress(MctasksError):
        targets.append(server_layout(context.project).executable)
    task = _InstallJob(context).as_task(file_dep=[], targets=targets, on_request=True)
    return task | {"clean": []}


def _define_sync(context: Context) -> TaskDict:
    return _SyncJob(context).define([], on_request=True) | {"clean": []}


def _define_dev(context: Context) -> TaskDict:
    task = _DevJob(context).define([], on_request=True)
    task["meta"][MARK] |= {"needs_loop": True, "includes": f"{context.prefix}build"}
    return task | {"clean": []}


def _capture(context: Context, options: Options) -> None:
    from mctasks.server.running.capture import capture
    from mctasks.server.running.capture_requests import ask_for_capture
    from mctasks.server.world.runtime_world import RuntimeWorld
    from mctasks.worlds.local.location import locate

    project, names = context.load(options), arguments_of(options)
    if len(names) > 1:
        raise MctasksError("world-capture takes one world. Put a name with spaces in quotes.")
    layout, world = server_layout(project, options), locate(project, *names)
    message = layout.is_claimed() and ask_for_capture(layout, world.name, force=options["force"])
    if not message:
        with project.state.turn(), layout.claimed() if layout.folder.is_dir() else nullcontext():
            message = capture(RuntimeWorld(project, layout, world), None, force=options["force"])
    log.success(message)


def _check(context: Context, options: Options) -> None:
    from mctasks.server.installing.updates import check

    check(context.load(options))


def _update(context: Context, options: Options) -> None:
    from mctasks.server.installing.updates import update

    update(context.load(options), assume_yes=options["yes"])


def _is_bedrock(project: Project) -> bool:
    return project.edition == "minecraftBedrock" and has_packs(project)


_DEBUG = switch("debug", "blr's name for --verbose.")
_BDS = (
    value("bds_version", "VERSION", "The server's version, if not minecraft.targetVersion."),
    value("bds_platform", "NAME", "The server's system.", choices=("auto", "win", "linux")),
    value("bds_cache_dir", "PATH", "Where to keep the downloaded zip."),
    value("bds_server_dir", "PATH", "The server's folder; {version} is filled in."),
    value("bds_archive", "FILE", "A server zip that you have already; nothing is downloaded."),
    _DEBUG,
)
_CONTENT = (
    *RELEASE,
    SKIP_FILTERS,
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
        "Run a server with the packs and the world, and reload saved scripts.",
        [*_DEV, *_CONTENT, *WHERE, *_BDS],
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
        "Bring the server's settings, packs and world up to date, without starting it.",
        [*_CONTENT, *_BDS],
        _define_sync,
        _is_bedrock,
    ),
    TaskSpec(
        "world-capture",
        "Copy the server's world into the project, even while it runs.",
        [switch("force", "Go on even if the project's world is newer; it is rescued."), *_BDS],
        lambda context: command_task(_capture, context),
        _is_bedrock,
        "[WORLD]",
    ),
    TaskSpec(
        "minecraft-check",
        "Compare minecraft.targetVersion with the newest server.",
        [_DEBUG],
        lambda context: command_task(_check, context),
        _is_bedrock,
    ),
    TaskSpec(
        "minecraft-update",
        "Set minecraft.targetVersion to the newest server's version.",
        [switch("yes", "Do not ask.", short="y"), _DEBUG],
        lambda context: command_task(_update, context),
        _is_bedrock,
    ),
)
