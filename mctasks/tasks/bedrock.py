"""The tasks that build, deploy and pack an add-on."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from mctasks.checks.icons import warn_of_missing_icons
from mctasks.console import log
from mctasks.engine.command import command_task
from mctasks.engine.context_job import ContextJob
from mctasks.engine.factory import Config, Context, Tasks, TaskSpec
from mctasks.engine.invocation import MARK
from mctasks.engine.job import Options, TaskDict, Warn, Work
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError
from mctasks.files.memory import current_memory
from mctasks.packs.build import Build
from mctasks.packs.clean import clean_out, remove_files
from mctasks.packs.deploy import Deploy, clean_deployed
from mctasks.packs.pack import Packing, archive_plan
from mctasks.project.model import Destination, Pack, PackKind, Project
from mctasks.project.products import Product


def bedrock_tasks(
    config: Config = None, *, prefix: str = "", before: str | Iterable[str] = ()
) -> Tasks:
    """`build`, `watch`, `deploy` and `pack` for one project.

    `prefix` goes in front of each task's name, and the tasks named in `before` run first:

        lamps = mctasks.bedrock_tasks("addons/lamps", prefix="lamps-", before=["recipes"])
    """
    return Tasks(SPECS, config, prefix, before)


class ProjectJob(ContextJob):
    """Each of the three builds for itself, in the turn in which it goes on to use the result.

    A `task_dep` on `build` could not pass `--release` on, and would let another run restage the
    packs between the two tasks.
    """

    def found_current(self, work: Work) -> None:
        if isinstance(work, Deploy):
            log.info(f"The game's folder is {work.game_folder}", "🚀")

    def define(self, targets: Iterable[Path], *, on_request: bool) -> TaskDict:
        project = self._context.project
        # Only files that cannot come and go are named; the `uptodate` check covers whole trees.
        task = self.as_task(file_dep=[project.config_path], targets=targets, on_request=on_request)
        task["meta"][MARK]["default"] = not on_request
        task["meta"][MARK]["reads"] = [str(pack.source) for pack in project.packs]
        task["meta"][MARK] |= watch_settings(self._context)
        return task | {"task_dep": self._context.before}

    def _build(self, options: Options, warn: Warn, *, release: bool = False) -> Build:
        return self._build_of(self._context.load(options), options, warn, release=release)

    def _build_of(
        self, project: Project, options: Options, warn: Warn, *, release: bool = False
    ) -> Build:
        memory = current_memory()
        build = Build(
            project,
            release=release or bool(options.get("release") or options.get("production")),
            clean=options.get("clean", False) and (not memory or memory.is_first_round),
            skip_filters=options["skip_filters"],
            warn=warn,
        )
        warn_of_missing_icons(build, warn)
        return build


class _BuildJob(ProjectJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        build = self._build(options, warn)
        if options["local_deploy"]:
            return Deploy(build, destination_of(build.project, options), warn)
        if unused := [f"--{p['long']}" for p in WHERE if options[p["name"]] is not None]:
            warn(f"Without --local-deploy, {log.listed(unused)} has no effect.")
        return build

    def remove(self, options: Options, dry_run: bool) -> None:
        clean_out(self._context.load(options), dry_run=dry_run)


class _DeployJob(ProjectJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        build = self._build(options, warn)
        return Deploy(build, destination_of(build.project, options), warn)

    def remove(self, options: Options, dry_run: bool) -> None:
        clean_deployed(self._context.load(options), dry_run=dry_run)


class _PackJob(ProjectJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.checks.gate import refuse_rejected

        build = self._build(options, warn, release=True)
        return Packing(build, options["output"], warn, refuse_rejected)

    def remove(self, options: Options, dry_run: bool) -> None:
        project = self._context.load(options)
        remove_files(
            list(archive_plan(project, _expected_packs(self._context))),
            project.state,
            dry_run=dry_run,
        )


def destination_of(project: Project, options: Options) -> Destination:
    """The project's deploy settings with the flags laid over them."""
    destination = project.destination
    if product := options["minecraft_product"]:
        keeps_path = product in ("auto", "Custom")
        destination = destination._replace(
            product=product, path=destination.path if keeps_path else None
        )
    flags: dict[PackKind, bool | None] = {
        "BP": options["local_deploy_behavior_pack"],
        "RP": options["local_deploy_resource_pack"],
    }
    switched_off = {kind for kind in destination.switched_off if not flags[kind]}
    switched_off |= {kind for kind, flag in flags.items() if flag is False}
    path = options["minecraft_development_path"] or destination.path
    return destination._replace(path=path, switched_off=frozenset(switched_off))


def _expected_packs(context: Context) -> list[Pack]:
    """The packs that a build will find, as far as that can be told without a scan."""
    may_be_generated = bool(context.before)
    return [
        pack
        for pack in context.project.packs
        if pack.manifest.exists() or (may_be_generated and pack.if_absent != "ignore")
    ]


def _define_build(context: Context) -> TaskDict:
    return _BuildJob(context).define(
        [pack.staged for pack in _expected_packs(context)], on_request=False
    )


def _define_deploy(context: Context) -> TaskDict:
    task = _DeployJob(context).define([], on_request=True)
    task["meta"][MARK]["includes"] = f"{context.prefix}build"
    return task


def _define_watch(context: Context) -> TaskDict:
    task = command_task(_refuse_watch, context)
    task["meta"][MARK]["stands_for"] = f"{context.prefix}build"
    return task


def _refuse_watch(context: Context, options: Options) -> None:
    raise MctasksError("No task can depend on watch, which never ends. Use `doit auto <task>`.")


def watch_settings(context: Context) -> dict[str, Any]:
    """What the watch loop needs to know of a task's project."""
    project = context.project
    return {
        "config": str(project.config_path),
        "debounce": project.values["dev.watch.debounceMs"] / 1000,
        "extra_inputs": project.values["dev.watch.paths"],
    }


def _define_pack(context: Context) -> TaskDict:
    return _PackJob(context).define(
        archive_plan(context.project, _expected_packs(context)), on_request=True
    )


def has_packs(project: Project) -> bool:
    return project.edition == "minecraftBedrock" or bool(project.packs)


RELEASE = (
    switch("release", "Minify scripts, drop their source maps and set NODE_ENV to production."),
    switch("production", "blr's name for --release."),
)
SKIP_FILTERS = switch(
    "skip_filters", "Go on without the project's Regolith filters or Dash plugins."
)
WHERE = (
    value("minecraft_development_path", "PATH", "The com.mojang folder to deploy to."),
    value("minecraft_product", "NAME", "The game to deploy to.", choices=get_args(Product)),
    switch(
        "local_deploy_behavior_pack", "Deploy the behavior pack; false takes it out.", default=None
    ),
    switch(
        "local_deploy_resource_pack", "Deploy the resource pack; false takes it out.", default=None
    ),
)

POLL = switch("poll", "While watching, look for changes twice a second; for network drives.")

SPECS = (
    TaskSpec(
        "build",
        "Compile the scripts and stage the packs.",
        [
            *RELEASE,
            switch("clean", "Start from an empty output folder."),
            SKIP_FILTERS,
            switch("local_deploy", "Deploy afterwards."),
            *WHERE,
            switch("debug", "blr's name for --verbose."),
        ],
        _define_build,
        has_packs,
    ),
    TaskSpec(
        "deploy",
        "Build, then copy the packs into the game's development folders.",
        [*RELEASE, SKIP_FILTERS, *WHERE, switch("watch", "Do so after every save."), POLL],
        _define_deploy,
        has_packs,
    ),
    TaskSpec(
        "watch",
        "Build, and again after every save.",
        [*RELEASE, SKIP_FILTERS, POLL],
        _define_watch,
        has_packs,
    ),
    TaskSpec(
        "pack",
        "Build for release, then zip the packs for players.",
        [value("output", "PATH", "The archive to write, from the project's root."), SKIP_FILTERS],
        _define_pack,
        has_packs,
    ),
)
