"""The tasks that build, deploy and pack an add-on."""

from mctasks.console import log
from mctasks.engine.command import command_task
from mctasks.engine.context import Config, Context
from mctasks.engine.factory import Names, Tasks, TaskSpec
from mctasks.engine.notes import Options, TaskDict, noted
from mctasks.engine.options import DEBUG, switch, value
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks.building import RELEASE, define_build
from mctasks.tasks.deploying import WHERE, define_deploy
from mctasks.tasks.filters import FILTER_OPTIONS
from mctasks.tasks.game import LINK
from mctasks.tasks.packing import define_pack


def bedrock_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """`build`, `watch`, `deploy` and `pack` for one project.

    `prefix` goes in front of each task's name. The tasks named in `before` run before the packs are
    read, and those in `after` once they are staged:

        lamps = mctasks.bedrock_tasks("addons/lamps", prefix="lamps-", before=["recipes"])
    """
    return Tasks(SPECS, config, prefix, before, after)


def _define_build(context: Context) -> TaskDict:
    task = define_build(context)
    return noted(
        task,
        on_request=False,
        default=True,
        sequel=("local_deploy", f"{context.prefix}deploy"),
        needs=_warn_of_unused,
    )


def _warn_of_unused(context: Context, options: Options) -> list[str]:
    unused = [f"--{param['long']}" for param in WHERE if options[param["name"]] is not None]
    if unused and not options["local_deploy"]:
        log.warn(f"Without --local-deploy, {log.listed(unused)} has no effect.")
    return []


def _define_watch(context: Context) -> TaskDict:
    return noted(command_task(_refuse_watch, context), stands_for=f"{context.prefix}build")


def _refuse_watch(context: Context, options: Options) -> None:
    raise MctasksError("No task can depend on watch, which never ends. Use `doit auto <task>`.")


def has_packs(project: Project) -> bool:
    return project.edition == "minecraftBedrock" or bool(project.packs)


POLL = switch("poll", "While watching, look for changes twice a second; for network drives.")

SPECS = (
    TaskSpec(
        "build",
        "Compile the scripts and stage the packs.",
        [
            *RELEASE,
            switch("clean", "Start from an empty output folder."),
            *FILTER_OPTIONS,
            switch("local_deploy", "Deploy afterwards."),
            *WHERE,
            DEBUG,
        ],
        _define_build,
        has_packs,
    ),
    TaskSpec(
        "deploy",
        "Build, then copy the packs into the game's development folders.",
        [
            *RELEASE,
            *FILTER_OPTIONS,
            *WHERE,
            switch("watch", "Deploy again after every save."),
            POLL,
            *LINK,
        ],
        define_deploy,
        has_packs,
    ),
    TaskSpec(
        "watch",
        "Build, and again after every save.",
        [*RELEASE, *FILTER_OPTIONS, POLL],
        _define_watch,
        has_packs,
    ),
    TaskSpec(
        "pack",
        "Build for release, then zip the packs for players.",
        [
            value("output", "PATH", "The archive to write, from the project's root."),
            *FILTER_OPTIONS,
        ],
        define_pack,
        has_packs,
    ),
)
