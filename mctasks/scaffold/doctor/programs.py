"""Probes that look for, or ask, the programs that a project's tasks run."""

import subprocess
from pathlib import Path

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.filters.dash.node import DASH
from mctasks.filters.dash.plugins import Plugins, lists_plugins
from mctasks.filters.regolith.ahead import runtimes
from mctasks.packs.scripts.esbuild_binary import PINNED_VERSION, find_esbuild
from mctasks.packs.sources import Sources
from mctasks.programs.finding import find_program
from mctasks.programs.npm import GET_NODE
from mctasks.project.loading.environment import DOTENV_NAME
from mctasks.project.model import Project
from mctasks.scaffold.doctor.diagnosis import Diagnosis
from mctasks.scaffold.unfinished import plan_scripts

_PROGRAM_SECONDS = 10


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


def probe_filter_runtimes(project: Project) -> Diagnosis | None:
    if project.skip_filters or not project.regolith or not (needed := runtimes(project)):
        return None
    missing = [runtime for runtime in needed if not runtime.path]
    listed = ", ".join(
        f"{item.name} (for {log.listed(item.filters)})" for item in missing or needed
    )
    if missing:
        remedy = "\n".join(
            f"{item.name}: {item.how_to_get or 'Put it on PATH.'}" for item in missing
        )
        return Diagnosis("fail", f"Not found: {listed}.", remedy)
    return Diagnosis("pass", f"Found {listed}.", path=", ".join(str(item.path) for item in needed))


def probe_dash(project: Project) -> Diagnosis | None:
    if project.skip_filters or not lists_plugins(project):
        return None
    sources = Sources(project, warn=log.debug)
    trees = {pack.kind: sources.tree(pack) for pack in project.packs if pack.source.is_dir()}
    if not Plugins(project, trees).need_node:
        return Diagnosis("pass", "No Dash plugin has work that needs Node.js.")
    if not (node := find_program("node", project.environment)):
        return Diagnosis("fail", "The Dash plugins need Node.js.", GET_NODE)
    if not DASH.is_installed(project.environment):
        remedy = "Build once while online: that fetches it with npm."
        return Diagnosis("warn", "Dash is not installed yet.", remedy)
    return Diagnosis("pass", "Dash is installed, and Node.js was found.", path=str(node))


def probe_secrets_file(project: Project) -> Diagnosis | None:
    if not (project.root / DOTENV_NAME).is_file():
        return None
    git = find_program("git", project.environment)
    result = _run([str(git), "check-ignore", "--quiet", DOTENV_NAME], project.root) if git else None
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
        return any(plan.compilation for plan in plan_scripts(project, log.debug))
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
