"""The world tasks that have an up-to-date check."""

from collections.abc import Iterable
from pathlib import Path

from mctasks.console import log, prompts
from mctasks.engine.context_job import ContextJob
from mctasks.engine.invocation import MARK
from mctasks.engine.job import Options, TaskDict, Warn, Work
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks.world_commands import only_argument, remote_of


class _WorldJob(ContextJob):
    def remove(self, options: Options, dry_run: bool) -> None:
        """A world is nobody's output to clean."""

    def define(self, targets: Iterable[Path] = ()) -> TaskDict:
        config = self._context.project.config_path
        return self.as_task(file_dep=[config], targets=targets, on_request=True)

    def _load(self, options: Options, warn: Warn) -> Project:
        project = self._context.load(options)
        for warning in project.warnings:
            warn(warning)
        return project


class PullJob(_WorldJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        remote = remote_of(self._load(options, warn), only_argument(options))
        from mctasks.worlds.sharing.pull import Pull, PullOptions

        chosen = PullOptions(
            version_id=options["version_id"],
            pinned=options["pinned"],
            lock=not options["pinned"] if options["lock"] is None else options["lock"],
            force=options["force"],
            force_lock=options["force_lock"],
            reason=options["reason"],
        )
        return _FailingOnce(Pull(remote, chosen))

    def remove(self, options: Options, dry_run: bool) -> None:
        """Only the downloaded zips."""
        cache = self.state(options).root / ".blr" / "cache" / "worlds"
        for path in sorted(cache.glob("*/*/*.zip")):
            log.info(f"{'Would remove' if dry_run else 'Removed'} {log.shown(path)}", "🧹")
            if not dry_run:
                path.unlink()


class PushJob(_WorldJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        remote = remote_of(self._load(options, warn), only_argument(options))
        from mctasks.worlds.sharing.push import Push, PushOptions

        chosen = PushOptions(
            unlock=options["unlock"],
            force=options["force"],
            force_lock=options["force_lock"],
            reason=options["reason"],
            ask=_ask_to_supersede if prompts.can_ask() else None,
        )
        return _FailingOnce(Push(remote, chosen))


class PackageJob(_WorldJob):
    def define(self, targets: Iterable[Path] = ()) -> TaskDict:
        from mctasks.worlds.packaging.package_plan import archive_path, extension_of

        project = self._context.project
        task = super().define([archive_path(project, extension_of(project, None))])
        task["meta"][MARK]["reads"] = [str(pack.source) for pack in project.packs]
        return task | {"task_dep": self._context.before}

    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.worlds.packaging.package import PackageOptions, Packaging

        chosen = PackageOptions(
            target=only_argument(options, "target"),
            world=options["world"],
            include={
                "BP": options["include_behavior_pack"],
                "RP": options["include_resource_pack"],
            },
            release=options["release"] or options["production"],
            skip_filters=options["skip_filters"],
            legacy_uuids=options["legacy_uuids"],
        )
        return Packaging(self._load(options, warn), chosen, warn)

    def remove(self, options: Options, dry_run: bool) -> None:
        from mctasks.files.outputs import single
        from mctasks.packs.clean import remove_files
        from mctasks.worlds.packaging.package_plan import is_package

        project = self._context.load(options)
        packages = [
            path for path in project.state.outputs(single.KIND) if is_package(project, path)
        ]
        remove_files(packages, project.state, dry_run=dry_run)


class _FailingOnce:
    """Keeps a failure of the check for the action to report: a dead endpoint is waited for once."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._failure: MctasksError | None = None

    @property
    def outputs(self) -> list[Path]:
        return self._work.outputs

    def is_current(self) -> bool:
        try:
            return self._work.is_current()
        except MctasksError as error:
            self._failure = error
            return False

    def run(self) -> None:
        if self._failure:
            raise self._failure
        self._work.run()


def _ask_to_supersede(conflict: str) -> bool:
    return prompts.confirm(f"{conflict} Supersede it?", default=False, flag="--force")
