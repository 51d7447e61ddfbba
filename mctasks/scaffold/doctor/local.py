"""Probes of the project and of this machine. Each gives None where it does not apply."""

import os
import sys

from mctasks.console import log
from mctasks.errors import DeployTargetError
from mctasks.packs.game_folder import Machine, candidates, find_game_folder
from mctasks.project.model import Project
from mctasks.scaffold.doctor.diagnosis import Diagnosis, from_error
from mctasks.scaffold.gradle_mod import left_to_set
from mctasks.scaffold.unfinished import pack_warnings
from mctasks.server.installing.install import Install
from mctasks.server.layout import ServerError, require_runnable, server_layout


def probe_config(project: Project) -> Diagnosis:
    path, remedy = str(project.source), "Mend that in the config or in the variable."
    if project.faults or project.warnings:
        summary = " ".join([*project.faults, *project.warnings])
        return Diagnosis("fail" if project.faults else "warn", summary, remedy, path)
    return Diagnosis("pass", project.assumed or f"{project.config_path.name} is valid.", path=path)


def probe_packs(project: Project) -> Diagnosis | None:
    if not project.packs:
        return None
    warnings = pack_warnings(project)
    if warnings:
        return Diagnosis("warn", " ".join(warnings), "`mctasks check` says more.")
    count = sum(pack.manifest.is_file() for pack in project.packs)
    return Diagnosis("pass", f"Found {log.counted(count, 'pack')}.")


def probe_release(project: Project) -> Diagnosis | None:
    if project.values.or_default("release") is None:
        return None
    if missing := left_to_set(project):
        return Diagnosis("warn", " ".join(missing), "`mctasks release-plan` shows the release.")
    return Diagnosis("pass", "There is a version to release, and a place to publish it.")


def probe_game_folder(project: Project) -> Diagnosis | None:
    if project.edition != "minecraftBedrock":
        return None
    destination, machine = project.destination, Machine(sys.platform, project.environment)
    try:
        folder = find_game_folder(destination, project.root, machine)
    except DeployTargetError as error:
        is_named = any(
            name.startswith("COM_MOJANG") and text.strip()
            for name, text in project.environment.items()
        )
        if is_named or destination.path or destination.product != "auto":
            return from_error(error, "fail", "Correct the setting.")
        remedy = "To deploy, start the game once, or name its com.mojang folder in COM_MOJANG."
        tried = ", ".join(map(str, candidates(destination, machine)))
        return Diagnosis("warn", "The game was not found.", remedy, tried)
    if not os.access(folder, os.W_OK):
        remedy = "Give your user write access to it."
        return Diagnosis("fail", "The game's folder cannot be written to.", remedy, str(folder))
    return Diagnosis("pass", "Found the game's folder.", path=str(folder))


def probe_server(project: Project, system: str = sys.platform) -> Diagnosis | None:
    if project.edition != "minecraftBedrock":
        return None
    try:
        layout = server_layout(project, system=system)
        require_runnable(layout, system)
    except ServerError as error:
        return from_error(error, "warn", "Use `deploy` on this machine.")
    name, folder = f"Bedrock Dedicated Server {layout.version}", str(layout.folder)
    if Install(project, layout).is_current():
        return Diagnosis("pass", f"{name} is installed.", path=folder)
    if layout.archive and not layout.archive.is_file():
        remedy = "Correct or unset MCTASKS_MACHINE_LOCALSERVER_BDSARCHIVE."
        return Diagnosis("fail", "The server's zip does not exist.", remedy, str(layout.archive))
    remedy = "`mctasks server-install` installs it, as does the first `mctasks dev`."
    return Diagnosis("warn", f"{name} is not installed.", remedy, folder)
