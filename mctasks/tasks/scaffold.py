"""The tasks that create a project and keep it in order.

Each imports its work when it runs: together those would add pydantic and boto3 to every command.
"""

from contextlib import nullcontext
from functools import partial

from mctasks.console import log, prompts
from mctasks.engine.command import command_task
from mctasks.engine.context import Context, typed_path
from mctasks.engine.factory import TaskSpec, arguments_of
from mctasks.engine.notes import Options
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks import checking, doctor


def _one_argument(options: Options, usage: str) -> str | None:
    words = arguments_of(options)
    if len(words) > 1:
        raise MctasksError(f"Usage: {usage}. Found {len(words)} arguments; quote one with spaces.")
    return words[0] if words else None


def _load(context: Context, options: Options) -> Project:
    project = context.load(options)
    for warning in project.warnings:
        log.warn(warning)
    return project


def _create(context: Context, options: Options) -> None:
    from mctasks.scaffold.create import Answers, create

    ask = prompts.can_ask() and not options["yes"]
    folder = _one_argument(options, "create DIR")
    if not folder and ask:
        folder = prompts.text("Folder to create:", default="my-addon", flag="DIR")
    if not folder or not folder.strip():
        raise MctasksError("Name the folder to create: `mctasks create DIR`.")
    create(typed_path(folder), Answers(*(options[name] for name in Answers._fields)), ask=ask)


def _init(context: Context, options: Options) -> None:
    from mctasks.scaffold.adopt import Hints, adopt

    hints = Hints(
        packs={
            "BP": options["behavior_pack"],
            "RP": options["resource_pack"],
            "SP": options["skin_pack"],
            "WT": options["world_template"],
            "DP": options["data_pack"],
        },
        mod={
            "modId": options["mod_id"],
            "minecraftVersions": options["minecraft_versions"],
            "loaders": options["loaders"],
            "version": options["mod_version"],
        },
    )
    adopt(typed_path(_one_argument(options, "init [DIR]") or "."), hints)


def _folders(context: Context, options: Options) -> None:
    from mctasks.scaffold.folders import create_folders

    def listed(given: str | list[str] | None) -> list[str]:
        return [given] if isinstance(given, str) else list(given or ())

    project = _load(context, options)
    create_folders(project, {"BP": listed(options["bp"]), "RP": listed(options["rp"])})


def _bump(context: Context, options: Options) -> None:
    from mctasks.scaffold.bump import bump

    usage = "bump major|minor|patch|X.Y.Z"
    if not (request := _one_argument(options, usage)):
        raise MctasksError(f"Say which version to go to: `{usage}`.")
    with context.project.state.turn() as turn:
        turn.announce_writing()
        bump(_load(context, options), request.strip())


def _upgrade(context: Context, options: Options) -> None:
    from mctasks.scaffold.upgrade import upgrade

    with nullcontext() if options["dry_run"] else context.project.state.turn():
        upgrade(
            context.load(options),
            dry_run=options["dry_run"],
            refresh_dependencies=options["refresh_dependencies"],
            refresh_agents=options["refresh_agents"],
        )


def _never(project: Project) -> bool:
    """For a task that makes a project, and so is listed in none."""
    return False


def _has_bedrock_packs(project: Project) -> bool:
    return any(pack.kind in ("BP", "RP") and not pack.is_java for pack in project.packs)


SPECS = (
    checking.SPEC,
    TaskSpec(
        "bump",
        "Raise the version everywhere that the project gives it.",
        [],
        partial(command_task, _bump),
        lambda project: bool(project.packs),
        arguments="major|minor|patch|X.Y.Z",
    ),
    TaskSpec(
        "folders",
        "Create the folders that the game looks in.",
        [
            value(kind, "NAMES", f"Folders of the {pack} pack, with commas between, or `all`.")
            | {"type": list, "default": []}
            for kind, pack in (("bp", "behavior"), ("rp", "resource"))
        ],
        partial(command_task, _folders),
        _has_bedrock_packs,
    ),
    TaskSpec(
        "create",
        "Create an add-on in a new folder.",
        [
            value("namespace", "NAME", "The prefix of its identifiers; by default from DIR."),
            value("language", "NAME", "The scripts' language.", choices=("ts", "js")),
            switch("behavior_pack", "Have a behavior pack; true by default.", default=None),
            switch("resource_pack", "Have a resource pack; true by default.", default=None),
            switch("scripts", "Have scripts; true with a behavior pack.", default=None),
            switch("yes", "Ask nothing, and take the defaults.", short="y"),
        ],
        partial(command_task, _create),
        _never,
        arguments="DIR",
        standalone=True,
    ),
    TaskSpec(
        "init",
        "Adopt the packs or the Gradle mod in a folder.",
        [
            *(
                value(name, "PATH", f"The {name.replace('_', ' ')}, if several are found.")
                for name in (
                    *("behavior_pack", "resource_pack", "skin_pack"),
                    *("world_template", "data_pack"),
                )
            ),
            value("mod_id", "ID", "The mod's id, if it is not found."),
            value("mod_version", "X.Y.Z", "Its version, if it is not found."),
            value("minecraft_versions", "LIST", "Its Minecraft versions, with commas between."),
            value("loaders", "LIST", "Its loaders, with commas between."),
        ],
        partial(command_task, _init),
        _never,
        arguments="[DIR]",
        standalone=True,
    ),
    TaskSpec(
        "upgrade",
        "Refresh the files that mctasks manages in the project.",
        [
            switch("dry_run", "Show the changes and make none."),
            switch("refresh_dependencies", "Raise the baselines in package.json.", default=None),
            switch("refresh_agents", "Refresh AGENTS.md.", default=None),
        ],
        partial(command_task, _upgrade),
    ),
    doctor.SPEC,
)
