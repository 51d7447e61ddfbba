"""The tasks that release a Java mod or a Bedrock add-on."""

from functools import partial
from typing import Any

from mctasks.engine.command import command_task, report_task
from mctasks.engine.context import Config, Context
from mctasks.engine.factory import Names, Tasks, TaskSpec
from mctasks.engine.notes import Options, TaskDict, noted
from mctasks.engine.options import ARGUMENTS, switch, value
from mctasks.engine.steps import step
from mctasks.project.model import Project
from mctasks.tasks import bedrock, worlds
from mctasks.tasks.release_options import PREBUILT, RELEASE_OPTIONS, in_family, work


def release_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """`release`, `publish` and their kin for one project. The arguments are `bedrock_tasks`'s.

    mod = mctasks.release_tasks("mods/ore", prefix="ore-", before=["docs"])
    """
    archivers = [
        spec._replace(define=partial(_spare, spec), applies_to=partial(_is_made_by, spec.name))
        for spec in (*bedrock.SPECS, *worlds.SPECS)
        if spec.name in ("pack", "package")
    ]
    return Tasks([*SPECS, *archivers], config, prefix, before, after)


def _spare(spec: TaskSpec, context: Context) -> TaskDict:
    return noted(spec.define(context), is_spare=True)


def _is_made_by(name: str, project: Project) -> bool:
    return name in _archivers(project)


def _archivers(project: Project) -> dict[str, Options]:
    """The tasks whose targets are an add-on's files, with the options that they must have."""
    is_addon = project.edition == "minecraftBedrock" and not _setting("modId", project)
    if not (_releases(project) and is_addon):
        return {}
    tasks: dict[str, Options] = {"pack": {"output": None}} if project.packs else {}
    if target := _setting("package", project):
        arguments = [] if target is True else [target]
        tasks["package"] = {"release": True, "world": None, ARGUMENTS: arguments}
    return tasks


def _define_release(context: Context) -> TaskDict:
    project, prefix = context.project, context.prefix
    task = step(
        partial(work, "stage"),
        context,
        targets=[project.root / _setting("out", project)],
        clean=partial(work, "clean"),
        needs=_archives_needed,
        hands_down={prefix + name: options for name, options in _archivers(project).items()},
    )
    first = [f"{prefix}release-build"] if _setting("build", project) else context.before
    return in_family(task, context, first)


def _archives_needed(context: Context, options: Options) -> list[str]:
    names = [] if options.get("prebuilt") else _archivers(context.project)
    return [context.prefix + name for name in names]


def _define_publish(services: tuple[str, ...], context: Context) -> TaskDict:
    task = step(partial(work, "publish", services), context)
    return in_family(task, context, [f"{context.prefix}release"])


def _releases(project: Project) -> bool:
    return project.values["release"] is not None


def _setting(key: str, project: Project) -> Any:
    return (project.values["release"] or {}).get(key)


_PUBLISH_OPTIONS = (
    *RELEASE_OPTIONS,
    switch("dry_run", "Check everything and say what would be written."),
    switch("replace", "Overwrite published files and edited notes that differ."),
    PREBUILT,
)
_CURSEFORGE_OPTIONS = (
    *_PUBLISH_OPTIONS,
    value("already_uploaded", "[NUMBER]", "A CurseForge upload whose fate is unknown is there."),
    switch("upload_again", "That upload is not there: send it again."),
)
_SERVICES = {"github": "GitHub Releases", "modrinth": "Modrinth", "curseforge": "CurseForge"}

SPECS = (
    TaskSpec(
        "release-plan",
        "Show a release's versions, tags, files and destinations.",
        [*RELEASE_OPTIONS, switch("json", "Print JSON.")],
        lambda context: in_family(report_task(partial(work, "print_plan"), context), context, []),
        _releases,
    ),
    TaskSpec(
        "release-build",
        "Run the mod's own build command.",
        RELEASE_OPTIONS,
        lambda context: in_family(
            command_task(partial(work, "build"), context), context, context.before
        ),
        partial(_setting, "build"),
    ),
    TaskSpec(
        "release",
        "Check, name and bundle a release's files.",
        RELEASE_OPTIONS,
        _define_release,
        _releases,
    ),
    TaskSpec(
        "publish",
        "Bring GitHub, Modrinth and CurseForge up to the release.",
        _CURSEFORGE_OPTIONS,
        partial(_define_publish, tuple(_SERVICES)),
        _releases,
    ),
    *(
        TaskSpec(
            f"publish-{key}",
            f"Publish to {name} only.",
            _CURSEFORGE_OPTIONS if key == "curseforge" else _PUBLISH_OPTIONS,
            partial(_define_publish, (key,)),
            partial(_setting, key),
        )
        for key, name in _SERVICES.items()
    ),
    TaskSpec(
        "release-workflows",
        "Write the GitHub Actions workflows that publish releases.",
        [switch("force", "Replace workflows that were edited by hand.")],
        lambda context: command_task(partial(work, "workflows"), context),
        _releases,
    ),
)
