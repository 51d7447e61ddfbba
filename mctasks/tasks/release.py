"""The tasks that release a Java mod."""

import json
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from mctasks.console import log
from mctasks.engine.command import command_task, report_task
from mctasks.engine.factory import Config, Context, Tasks, TaskSpec
from mctasks.engine.failures import exiting_on_failure
from mctasks.engine.job import Job, Options, TaskDict, Warn, Work
from mctasks.engine.options import switch, value
from mctasks.files.state import State
from mctasks.project.model import Project
from mctasks.tasks.release_options import PREBUILT, RELEASE_OPTIONS, in_family, plan_of

if TYPE_CHECKING:
    from mctasks.release.publication import Service


def release_tasks(
    config: Config = None, *, prefix: str = "", before: str | Iterable[str] = ()
) -> Tasks:
    """`release`, `publish` and their kin for one mod. The arguments are `bedrock_tasks`'s.

    mod = mctasks.release_tasks("mods/ore", prefix="ore-", before=["docs"])
    """
    return Tasks(SPECS, config, prefix, before)


class _ModJob(Job):
    def __init__(self, context: Context) -> None:
        self._context = context

    def state(self, options: Options) -> State:
        return self._context.project.state


class _ReleaseJob(_ModJob):
    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.release.bundling.staging import Prebuilt, Staging

        plan = plan_of(self._context, options)
        return Prebuilt(plan) if options.get("prebuilt") else Staging(plan, warn)

    def remove(self, options: Options, dry_run: bool) -> None:
        from mctasks.release.bundling.staging import clean_release

        clean_release(self._context.load(options), dry_run=dry_run)


class _PublishJob(_ModJob):
    def __init__(self, context: Context, services: "tuple[Service, ...]") -> None:
        super().__init__(context)
        self._services = services

    def prepare(self, options: Options, warn: Warn) -> Work:
        from mctasks.release.publication import Publication
        from mctasks.release.services.curseforge.files import Answer

        plan = plan_of(self._context, options)
        return Publication(
            plan,
            self._services,
            replace=options["replace"],
            dry_run=options["dry_run"],
            answer=Answer.of(options),
        )

    def found_current(self, work: Work) -> None:
        # With nothing to write, this only gives the links, which later steps of a workflow need.
        with exiting_on_failure():
            work.run()


def _print_plan(context: Context, options: Options) -> None:
    from mctasks.release.report import as_text, plan_report
    from mctasks.release.workflows.actions import write_outputs

    plan = plan_of(context, options)
    report = plan_report(plan)
    log.report(json.dumps(report, indent=2) if options["json"] else as_text(report))
    for problem in (*report["problems"], *report["warnings"]):
        log.warn(problem)
    write_outputs(plan, {"changed": report["changed"]})


def _build(context: Context, options: Options) -> None:
    from mctasks.release.bundling.build import run_build

    if not options.get("prebuilt"):
        run_build(plan_of(context, options))


def _write_workflows(context: Context, options: Options) -> None:
    from mctasks.release.workflows.writing import write_workflows

    project = context.load(options)
    with project.state.turn():
        write_workflows(project, prefix=context.prefix, force=options["force"])


def _define_release(context: Context) -> TaskDict:
    project = context.project
    out = project.root / project.values["release"]["out"]
    task = _ReleaseJob(context).as_task(file_dep=[], targets=[out], on_request=True)
    first = [f"{context.prefix}release-build"] if _has("build", project) else context.before
    if not _has("modId", project) and project.packs:
        first = [f"{context.prefix}pack"]
    return in_family(task, context, first)


def _define_publish(services: "tuple[Service, ...]", context: Context) -> TaskDict:
    task = _PublishJob(context, services).as_task(file_dep=[], targets=[], on_request=True)
    return in_family(task | {"clean": []}, context, [f"{context.prefix}release"])


def _has(key: str, project: Project) -> bool:
    release: dict[str, Any] = project.values["release"] or {}
    return bool(release.get(key))


def _is_mod(project: Project) -> bool:
    return project.values["release"] is not None


_PUBLISH_OPTIONS = (
    *RELEASE_OPTIONS,
    switch("dry_run", "Check everything and say what would be written."),
    switch("replace", "Overwrite published files and edited notes that differ."),
    PREBUILT,
)
_CURSEFORGE_OPTIONS = (
    *_PUBLISH_OPTIONS,
    value("already_uploaded", "[NUMBER]", "A CurseForge upload of unknown fate is there."),
    switch("upload_again", "It is not there: send it again."),
)

SPECS = (
    TaskSpec(
        "release-plan",
        "Show a mod release's versions, tags, files and destinations.",
        [*RELEASE_OPTIONS, switch("json", "Print JSON.")],
        lambda context: in_family(report_task(_print_plan, context), context, []),
        _is_mod,
    ),
    TaskSpec(
        "release-build",
        "Run the mod's own build command.",
        RELEASE_OPTIONS,
        lambda context: in_family(command_task(_build, context), context, context.before),
        partial(_has, "build"),
    ),
    TaskSpec(
        "release",
        "Check, name and bundle a mod's files.",
        RELEASE_OPTIONS,
        _define_release,
        _is_mod,
    ),
    TaskSpec(
        "publish",
        "Bring GitHub, Modrinth and CurseForge up to the release.",
        _CURSEFORGE_OPTIONS,
        partial(_define_publish, ("github", "modrinth", "curseforge")),
        _is_mod,
    ),
    TaskSpec(
        "publish-github",
        "Publish to GitHub Releases only.",
        _PUBLISH_OPTIONS,
        partial(_define_publish, ("github",)),
        partial(_has, "github"),
    ),
    TaskSpec(
        "publish-modrinth",
        "Publish to Modrinth only.",
        _PUBLISH_OPTIONS,
        partial(_define_publish, ("modrinth",)),
        partial(_has, "modrinth"),
    ),
    TaskSpec(
        "publish-curseforge",
        "Publish to CurseForge only.",
        _CURSEFORGE_OPTIONS,
        partial(_define_publish, ("curseforge",)),
        partial(_has, "curseforge"),
    ),
    TaskSpec(
        "release-workflows",
        "Write the GitHub Actions workflows that publish the mod.",
        [switch("force", "Replace workflows that were edited by hand.")],
        lambda context: command_task(_write_workflows, context),
        _is_mod,
    ),
)
