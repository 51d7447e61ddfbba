"""Probes of the project and of this machine. Each gives None where it does not apply."""

import os
import subprocess
import sys
from pathlib import Path

from mctasks.console import log
from mctasks.errors import DeployTargetError, MctasksError
from mctasks.packs.game_folder import Machine, candidates, find_game_folder
from mctasks.packs.scripts.esbuild_binary import PINNED_VERSION, find_esbuild
from mctasks.packs.scripts.plan import Scripts
from mctasks.packs.sources import Sources
from mctasks.programs.finding import find_program
from mctasks.project.loading.environment import DOTENV_NAME
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Project
from mctasks.scaffold.doctor.diagnosis import Diagnosis, from_error
from mctasks.scaffold.gradle_mod import left_to_set
from mctasks.scaffold.unfinished import pack_warnings
from mctasks.server.installing.install import Install
from mctasks.server.layout import ServerError, require_runnable, server_layout

_PROGRAM_SECONDS = 10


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


def probe_esbuild(project: Project) -> Diagnosis | None:
    if not any(pack.kind == "BP" for pack in project.packs):
        return None
    if not _compiles_scripts(project):
        return Diagnosis("pass", "There is no script to compile, so esbuild is not needed.")
    if binary := find_esbuild(project.root, project.environment):
        result = _run([str(binary), "--version"], project.root)
        if result and result.returncode == 0:
            return Diagnosis(
                "pass", f"esbuild {result.stdout.strip()[:40]} runs.", path=str(binary)
            )
        remedy = "Install it again, or name another with ESBUILD_BINARY_PATH."
        return Diagnosis("fail", "esbuild does not run.", remedy, str(binary))
    if find_program("npm", project.environment):
        remedy = f"Build once while online: that fetches esbuild {PINNED_VERSION} with npm."
        return Diagnosis("warn", "esbuild is not installed yet.", remedy)
    remedy = "Install Node.js, or mctasks with its [node] extra, or set ESBUILD_BINARY_PATH."
    return Diagnosis("fail", "There is neither esbuild nor an npm to fetch it with.", remedy)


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


def probe_secrets_file(project: Project) -> Diagnosis | None:
    if not (project.root / DOTENV_NAME).is_file():
        return None
    result = _run(["git", "check-ignore", "--quiet", DOTENV_NAME], project.root)
    # 1 is for a file that is tracked or not ignored; without a repository it is 128.
    if result and result.returncode == 1:
        remedy = (
            f"Run `mctasks upgrade` to ignore it. If it was committed, `git rm --cached "
            f"{DOTENV_NAME}` and replace its secrets."
        )
        return Diagnosis("warn", f"git does not ignore {DOTENV_NAME}.", remedy)
    return Diagnosis("pass", f"{DOTENV_NAME} stays out of git.")


def _compiles_scripts(project: Project) -> bool:
    try:
        sources = Sources(project, warn=log.debug)
        plans = (
            Scripts(
                project,
                pack,
                read_manifest(pack.manifest),
                sources.tree(pack),
                release=False,
                warn=log.debug,
            )
            for pack in sources.packs
            if pack.kind == "BP"
        )
        return any(plan.compilation for plan in plans)
    except MctasksError:
        # Another probe reports that; until it is mended, esbuild may well be needed.
        return True


def _run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str] | None:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PROGRAM_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
