"""The tasks of someone who uses a network: lock, install and export."""

from pathlib import Path
from typing import TYPE_CHECKING

from mctasks.console import log
from mctasks.engine.command import command_task, report_task
from mctasks.engine.context_job import ContextJob
from mctasks.engine.factory import Context, TaskSpec, arguments_of
from mctasks.engine.invocation import typed_path
from mctasks.engine.job import Options, TaskDict, Warn, Work
from mctasks.engine.options import switch, value
from mctasks.errors import ConfigError
from mctasks.files.paths import portable_name
from mctasks.packs.clean import remove_files
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Project

if TYPE_CHECKING:
    from mctasks.mdn.setup import Setup


def uses_network(project: Project) -> bool:
    return project.values["mdn"] is not None


class _MdnJob(ContextJob):
    """Each locks for itself if need be: a `task_dep` on `mdn-lock` could not pass flags on."""

    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.mdn.setup import Setup

        project = self._context.load(options)
        for warning in project.warnings:
            warn(warning)
        return self._work(project, Setup.of(project), options)

    def define(self) -> TaskDict:
        project = self._context.project
        task = self.as_task(
            file_dep=[project.config_path], targets=[self._target(project)], on_request=True
        )
        return task | {"task_dep": self._context.before}

    def _target(self, project: Project) -> Path:
        raise NotImplementedError

    def _work(self, project: Project, setup: "Setup", options: Options) -> Work:
        raise NotImplementedError


class _Lock(_MdnJob):
    def _target(self, project: Project) -> Path:
        return project.root / "mdn.lock.json"

    def _work(self, project: Project, setup: "Setup", options: Options) -> Work:
        from mctasks.mdn.locks.locking import EVERYTHING, Locking

        # From Python it may be True, or one id.
        given = EVERYTHING if options["update"] is True else options["update"] or []
        update = [given] if isinstance(given, str) else given
        from mctasks.mdn.work import LockWork

        return LockWork(setup, Locking(setup, update=update, recommended=options["recommended"]))

    def remove(self, options: Options, dry_run: bool) -> None:
        """The lock is a source: the same one cannot be made again."""


class _Install(_MdnJob):
    def _target(self, project: Project) -> Path:
        return config_path(project.root, project.values["mdn"]["gameDir"]) / "mods"

    def _work(self, project: Project, setup: "Setup", options: Options) -> Work:
        from mctasks.mdn.installing.install import Install
        from mctasks.mdn.locks.locking import Locking
        from mctasks.mdn.work import FromLock

        setup = setup._replace(side=options["side"] or setup.side)
        return FromLock(
            setup,
            Locking(setup, recommended=options["recommended"]),
            self._target(project),
            lambda lock: Install(setup, lock),
            offline=options["offline"],
            frozen=options["locked"],
        )

    def remove(self, options: Options, dry_run: bool) -> None:
        from mctasks.mdn.installing.install import uninstall
        from mctasks.mdn.setup import Setup

        uninstall(Setup.of(self._context.project), dry_run=dry_run)


class _Export(_MdnJob):
    def _target(self, project: Project) -> Path:
        return project.out / portable_name(f"{project.name}-{project.version}.mrpack")

    def _work(self, project: Project, setup: "Setup", options: Options) -> Work:
        from mctasks.mdn.installing.export import Export

        path = typed_path(options["output"]) if options["output"] else self._target(project)
        if path.suffix.lower() != ".mrpack":
            raise ConfigError("--output must end in .mrpack, or launchers will not offer it.")
        from mctasks.mdn.locks.locking import Locking
        from mctasks.mdn.work import FromLock

        return FromLock(
            setup,
            Locking(setup, recommended=options["recommended"]),
            path,
            lambda lock: Export(setup, lock, project.name, project.version, path),
            offline=options["offline"],
        )

    def remove(self, options: Options, dry_run: bool) -> None:
        project = self._context.project
        remove_files([self._target(project)], project.state, dry_run=dry_run)


def _require(context: Context, options: Options) -> None:
    from mctasks.mdn.requiring.editing import require

    with context.load(options).state.turn() as turn:
        turn.announce_writing()
        require(
            context.load(options),
            arguments_of(options),
            remove=options["remove"],
            source=typed_path(options["from"]) if options["from"] else None,
            recommended=options["recommended"],
        )


def _outdated(context: Context, options: Options) -> None:
    from mctasks.mdn.locks.outdated import outdated, report
    from mctasks.mdn.setup import Setup

    log.report(report(outdated(Setup.of(context.load(options))), as_json=options["json"]))


_RECOMMENDED = switch(
    "recommended", "Add recommended packages; --no-recommended leaves them out.", default=None
)
_OFFLINE = switch("offline", "Use only the lock and the cache.")
_UPDATE = value("update", "[ID]", "Move this package, or all, to the newest version that fits.")

SPECS = (
    TaskSpec(
        "mdn-require",
        "Add mods to mdn.requires, or remove them, and lock.",
        [
            switch("remove", "Remove them, with whatever only they need."),
            value("from", "PATH", "Adopt the mods of this folder or .mrpack."),
            _RECOMMENDED,
        ],
        lambda context: command_task(_require, context),
        uses_network,
        "[ID[@RANGE]...]",
    ),
    TaskSpec(
        "mdn-outdated",
        "List what mdn-lock --update would change.",
        [switch("json", "Print JSON.")],
        lambda context: report_task(_outdated, context),
        uses_network,
    ),
    TaskSpec(
        "mdn-lock",
        "Resolve the required packages into mdn.lock.json.",
        [_UPDATE | {"type": list, "default": []}, _RECOMMENDED],
        lambda context: _Lock(context).define(),
        uses_network,
    ),
    TaskSpec(
        "mdn-install",
        "Make the game folder match the lock.",
        [
            value("side", "SIDE", "By default the config's.", choices=("client", "server")),
            _OFFLINE,
            switch("locked", "Fail if the lock is missing or does not cover the config."),
            _RECOMMENDED,
        ],
        lambda context: _Install(context).define(),
        uses_network,
    ),
    TaskSpec(
        "mdn-export",
        "Write the locked set as a Modrinth .mrpack.",
        [value("output", "PATH", "The file to write.", short="o"), _OFFLINE, _RECOMMENDED],
        lambda context: _Export(context).define(),
        uses_network,
    ),
)
