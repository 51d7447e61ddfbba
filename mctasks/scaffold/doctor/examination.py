"""Runs every probe that applies to a project."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.scaffold.doctor import local, programs, services
from mctasks.scaffold.doctor.diagnosis import Diagnosis, from_error

SERVICE_SECONDS = 20.0

Probe = Callable[[], Diagnosis | None]


def examine(project: Project | MctasksError, *, offline: bool) -> dict[str, Diagnosis]:
    """Diagnoses by id. Those that blr has too keep blr's."""
    if isinstance(project, MctasksError):
        remedy = "Correct the config. `mctasks init` or `mctasks create` writes a first one."
        return {"project.load": from_error(project, "fail", remedy)}
    deadline = time.monotonic() + SERVICE_SECONDS
    asked = {
        "world.remote": services.probe_bucket,
        "token.github": services.probe_github,
        "token.modrinth": services.probe_modrinth,
        "token.curseforge": services.probe_curseforge,
    }
    pending = {name: _begun(partial(probe, project, offline)) for name, probe in asked.items()}
    probes = {
        "project.load": local.probe_config,
        "project.packs": local.probe_packs,
        "project.release": local.probe_release,
        "project.secrets": programs.probe_secrets_file,
        "runtime.esbuild": programs.probe_esbuild,
        "runtime.filters": programs.probe_filter_runtimes,
        "runtime.dash": programs.probe_dash,
        "localDeploy.root": local.probe_game_folder,
        "localServer.install": local.probe_server,
    }
    found = {name: _outcome(partial(probe, project)) for name, probe in probes.items()}
    for name, future in pending.items():
        try:
            found[name] = future.result(max(deadline - time.monotonic(), 1))
        except TimeoutError:
            summary = f"There was no answer within {SERVICE_SECONDS:.0f} seconds."
            found[name] = Diagnosis("warn", summary, "Check the connection and run again.")
    return {name: diagnosis for name, diagnosis in found.items() if diagnosis}


def _outcome(probe: Probe) -> Diagnosis | None:
    try:
        return probe()
    except (MctasksError, OSError) as error:
        return from_error(error, "fail", "Mend that and run again.")


def _begun(probe: Probe) -> Future[Diagnosis | None]:
    """On a thread that may be left behind: a service's client waits far longer than we do."""
    future: Future[Diagnosis | None] = Future()

    def run() -> None:
        try:
            future.set_result(_outcome(probe))
        except Exception as bug:
            future.set_exception(bug)

    threading.Thread(target=run, daemon=True).start()
    return future
