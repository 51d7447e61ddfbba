"""The tasks of someone who installs mods: requires -> mdn-lock -> mdn-install, mdn-export.

Every doit command loads this file, so each task imports its work only when it is checked or run.
"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mctasks.console import log
from mctasks.engine.command import Command, command_task
from mctasks.engine.context import Context, typed_path
from mctasks.engine.factory import TaskSpec, arguments_of
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Call, Family, Prepare, Work, step
from mctasks.files.inputs import inputs_of
from mctasks.files.paths import portable_name
from mctasks.packs.clean import remove_files
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Project

if TYPE_CHECKING:
    from mctasks.mdn.setup import Setup

LOCK_FILE = "mdn.lock.json"


def uses_network(project: Project) -> bool:
    return project.values["mdn"] is not None


def _settle(context: Context, members: list[Options]) -> Options:
    """The flags of an install or an export hold for the lock that it needs."""
    reached = [options for options in members if options["is_reached"]]
    given = {
        flag: next((o[flag] for o in reached if o.get(flag) is not None), None)
        for flag in ("side", "recommended")
    }
    switches = {
        flag: any(o.get(flag) for o in reached) for flag in ("offline", "locked", "verbose")
    }
    # Only an install has `locked`, and only an export `output`.
    purposes = (p for p, flag in _OWN_FLAGS if any(flag in options for options in reached))
    return given | switches | {"purpose": next(purposes, "lock")}


_OWN_FLAGS = (("install", "locked"), ("export", "output"))
_LOCKING = Family("mdn", _settle)


def _lock_step(context: Context) -> TaskDict:
    """It has no `clean`: the same lock cannot be made again."""
    project = context.project
    return step(
        _locking,
        context,
        task_dep=context.before,
        file_dep=[project.config_path],
        targets=[project.root / LOCK_FILE],
        inputs=inputs_of(project.root / LOCK_FILE),
        family=_LOCKING,
        is_quiet=True,
    )


def _from_lock(prepare: Prepare, context: Context, target: Path, **more: Any) -> TaskDict:
    lock_file = context.project.root / LOCK_FILE
    return step(
        prepare,
        context,
        task_dep=[f"{context.prefix}mdn-lock"],
        file_dep=[lock_file],
        targets=[target],
        inputs=inputs_of(lock_file),
        family=_LOCKING,
        **more,
    )


def _install_step(context: Context) -> TaskDict:
    return _from_lock(_installing, context, _mods_folder(context.project), clean=_uninstall)


def _export_step(context: Context) -> TaskDict:
    return _from_lock(_exporting, context, _pack_path(context.project), clean=_remove_pack)


def _setup(call: Call) -> "Setup":
    from mctasks.mdn.setup import Setup

    for warning in call.project.warnings:
        call.warn(warning)
    return Setup.of(call.project, side=call.options.get("side"))


def _locking(call: Call) -> Work:
    from mctasks.mdn.locks.relocking import Relocking

    options = call.options
    # From Python it may be True for everything, or one id.
    update = "" if options["update"] is True else options["update"] or []
    return Relocking(
        _setup(call),
        options.get("purpose", "lock"),
        update=[update] if isinstance(update, str) else update,
        recommended=options["recommended"],
        offline=options.get("offline", False),
        frozen=options.get("locked", False),
    )


def _installing(call: Call) -> Work:
    from mctasks.mdn.installing.install import Install

    fetched = {Path(path) for result in call.results for path in result.get("downloaded", ())}
    return Install(_setup(call), offline=call.options["offline"], just_downloaded=fetched)


def _uninstall(call: Call, dry_run: bool) -> None:
    from mctasks.mdn.installing.install import uninstall

    uninstall(_setup(call), dry_run=dry_run)


def _exporting(call: Call) -> Work:
    from mctasks.mdn.installing.export import Export

    project, output = call.project, call.options["output"]
    path = typed_path(output) if output else _pack_path(project)
    return Export(
        _setup(call), project.name, project.version, path, offline=call.options["offline"]
    )


def _remove_pack(call: Call, dry_run: bool) -> None:
    remove_files([_pack_path(call.project)], call.project.state, dry_run=dry_run)


def _require(context: Context, options: Options) -> None:
    from mctasks.mdn.requiring.editing import require

    with context.load(options).state.turn() as turn:
        turn.announce_writing()
        # Loaded again, as another run may have edited the config while this one waited.
        require(
            context.load(options),
            arguments_of(options),
            remove=options["remove"],
            source=typed_path(options["from"]) if options["from"] else None,
            recommended=options["recommended"],
        )


def _outdated(context: Context, options: Options) -> None:
    from mctasks.mdn.locks.outdated import report

    log.report(report(context.load(options), as_json=options["json"]))


def _mods_folder(project: Project) -> Path:
    return config_path(project.root, project.values["mdn"]["gameDir"]) / "mods"


def _pack_path(project: Project) -> Path:
    return project.out / portable_name(f"{project.name}-{project.version}.mrpack")


def after_before(command: Command, context: Context) -> TaskDict:
    return command_task(command, context) | {"task_dep": context.before}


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
        partial(after_before, _require),
        uses_network,
        "[ID[@RANGE]...]",
    ),
    TaskSpec(
        "mdn-lock",
        "Resolve the required packages into mdn.lock.json.",
        [_UPDATE | {"type": list, "default": []}, _RECOMMENDED],
        _lock_step,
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
        _install_step,
        uses_network,
    ),
    TaskSpec(
        "mdn-outdated",
        "List what mdn-lock --update would change.",
        [switch("json", "Print JSON.")],
        partial(command_task, _outdated),
        uses_network,
    ),
    TaskSpec(
        "mdn-export",
        "Write the locked set as a Modrinth .mrpack.",
        [value("output", "PATH", "The file to write.", short="o"), _OFFLINE, _RECOMMENDED],
        _export_step,
        uses_network,
    ),
)
