"""What the tasks and steps in `server` do."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.notes import Options
from mctasks.engine.steps import Call, Guard, Work
from mctasks.errors import MctasksError
from mctasks.files.inputs import Input, inputs_of
from mctasks.project.model import PackKind
from mctasks.server.choices import choose
from mctasks.server.installing import updates
from mctasks.server.installing.download import Download
from mctasks.server.installing.install import Install
from mctasks.server.layout import Layout, server_layout
from mctasks.server.running.capture_requests import capture_by_any_means
from mctasks.server.running.dev import Dev
from mctasks.server.syncing.settings_files import project_files
from mctasks.server.syncing.sync import ServerSync
from mctasks.server.world.runtime_world import RuntimeWorld
from mctasks.tasks.building import build_of
from mctasks.tasks.world_work import only_argument
from mctasks.worlds.local.location import locate


class _Part(NamedTuple):
    """`Work` from two functions."""

    why: Callable[[], str | None]
    run: Callable[[], Mapping[str, Any] | None]
    outputs: list[Path] = []  # noqa: RUF012
    inputs: Sequence[Input] = ()
    files: Sequence[Path] | None = None


def download(call: Call) -> Work:
    return Download(call.project, _layout(call))


def unpack(call: Call) -> Work:
    install = Install(call.project, _layout(call))
    run = partial(_claiming, call, install.run)
    return _Part(
        install.why,
        lambda: run() if install.why() else None,
        install.outputs,
        inputs_of(*install.files),
        install.files,
    )


def installed(call: Call) -> Work:
    return _Part(lambda: None, lambda: None, [_layout(call).executable])


def copy_pack(kind: PackKind, call: Call) -> Work:
    copying = _sync(call).copying(kind, call.cache)

    def copy() -> Mapping[str, Any]:
        result = copying.run()
        if session := _dev(call).session:
            session.mention_unread(kind, [*result["written"], *result["removed"]])
        return result

    return _Part(copying.why, partial(_claiming, call, copy), copying.outputs)


def sync_settings(call: Call) -> Work:
    sync, dev, files = _sync(call), _dev(call), project_files(call.project)
    if dev.is_serving and not dev.choices["watch_scripts"]:
        return Guard()

    def write() -> None:
        if dev.session:
            # First, or what the server has changed would pass for known.
            dev.session.capture_players()
            dev.session.take_up_settings(sync.settings())
        else:
            sync.settings().write()

    run = partial(_claiming, call, write)
    return _Part(lambda: sync.settings().why(), run, [], inputs_of(*files), files)


def sync_world(call: Call) -> Work:
    sync, dev, runtime = _sync(call), _dev(call), _runtime(call)
    if dev.is_serving:
        return Guard()
    why = (lambda: "the server is about to start") if dev.session else sync.why_seed_world
    run = partial(_claiming, call, sync.seed_world)
    return _Part(why, run, [], inputs_of(runtime.world.folder, depth="tree"))


def synced(call: Call) -> Work:
    folder = _layout(call).folder

    def say() -> None:
        if not _dev(call).session:
            log.success(f"The server in {log.shown(folder)} is ready")

    return _Part(lambda: None, say, [folder])


def set_up(call: Call) -> Work:
    watch, dev = call.watch, _dev(call)
    if not watch:
        if call.executes:
            raise MctasksError("No task can depend on dev, which runs until it is stopped.")
        return Guard()

    def decide() -> None:
        if error := dev.fatal(call.run.failures.values()):
            watch.end(error.exit_code)
        elif not (dev.session or dev.choices["watch_scripts"]):
            watch.end(0)
        elif dev.session and call.run.failures and not dev.is_serving:
            log.info("The server starts as soon as the build works.", "⏸️ ")

    def start() -> None:
        call.run.at_end.append(decide)
        project = dev.set_up(call.project, call.options, watch.end)
        watch.pinned[project.root] = project
        watch.is_building = dev.choices["watch_scripts"]
        watch.is_watching = any(on for name, on in dev.choices.items() if "watch" in name)
        call.follow(inputs_of(*dev.configs))

    if not dev.choices:
        return _Part(lambda: "it has just started", start)
    return _Part(
        lambda: "the config changed" if dev.changed_configs() else None,
        dev.warn_of_changed_configs,
        inputs=inputs_of(*dev.configs),
    )


def serve(call: Call) -> Work:
    watch, dev = call.watch, _dev(call)
    if not (watch and dev.session):
        return Guard()
    sync = _sync(call)

    def run() -> None:
        try:
            dev.serve(sync)
        except (MctasksError, OSError):
            if not dev.is_serving:
                watch.end(1)
            raise

    return _Part(partial(dev.why_serve, sync), run, inputs=dev.watched.inputs)


def follow_world(call: Call) -> Work:
    dev = _dev(call)
    if not (session := dev.session):
        return Guard()
    inputs = inputs_of(dev.runtime.world.folder, depth="tree")
    return _Part(session.why_follow_project_world, session.follow_project_world, inputs=inputs)


def running(call: Call) -> Work:
    return _Part(lambda: None if call.watch else "it runs until it is stopped", lambda: None)


def capture(context: Context, options: Options) -> None:
    project = context.load(options)
    world = locate(project, only_argument(options))
    runtime = RuntimeWorld(project, server_layout(project, options), world)
    log.success(capture_by_any_means(runtime, force=options["force"]))


def check_version(context: Context, options: Options) -> None:
    updates.check(context.load(options))


def update_version(context: Context, options: Options) -> None:
    updates.update(context.load(options), assume_yes=options["yes"])


def _dev(call: Call) -> Dev:
    """An idle one, unless this is a watch that runs `dev`."""
    return call.watch.keep(("dev", call.project.root), Dev) if call.watch else Dev()


def _layout(call: Call) -> Layout:
    return server_layout(call.project, call.options)


def _runtime(call: Call) -> RuntimeWorld:
    return RuntimeWorld(call.project, _layout(call), locate(call.project, call.options["world"]))


def _sync(call: Call) -> ServerSync:
    def make() -> ServerSync:
        choices = choose(call.project, call.options)
        return ServerSync(build_of(call), _runtime(call), choices, call.warn)

    return call.shared(("server", call.project.root, call.options["build"]), make)


def _claiming(
    call: Call, write: Callable[[], Mapping[str, Any] | None]
) -> Mapping[str, Any] | None:
    with nullcontext() if _dev(call).session else _layout(call).claimed():
        return write()
