"""Probes of the bucket and of the publishing tokens. They only read."""

from collections.abc import Callable
from contextlib import closing

from mctasks.errors import ConfigError
from mctasks.net.api import Unsure
from mctasks.net.s3 import Unreachable
from mctasks.project.model import Project
from mctasks.project.settings.release import Release
from mctasks.release.planning.settings import release_settings
from mctasks.release.services.curseforge.api import CurseForgeApi
from mctasks.release.services.github.api import GitHubApi
from mctasks.release.services.modrinth.api import ModrinthApi
from mctasks.release.tokens import CURSEFORGE, GITHUB, MODRINTH, read_token
from mctasks.scaffold.doctor.diagnosis import Diagnosis, from_error
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local.location import locate

_TRY_AGAIN = "Check the connection and run again."


def probe_bucket(project: Project, offline: bool) -> Diagnosis | None:
    if project.values["world.backend"] != "s3":
        return None
    remote = Remote(project, locate(project))
    if offline:
        return Diagnosis("pass", f"{remote.url} is configured; it was not asked.")
    try:
        versioning = remote.versioning
        if not versioning.available:
            summary = f"Versioning is {versioning.mode} for the bucket, so pull and push refuse."
            return Diagnosis("fail", summary, versioning.detail)
        state = "is there" if remote.head() else "has not been pushed yet"
    except Unreachable as error:
        return from_error(error, "warn", _TRY_AGAIN)
    return Diagnosis("pass", f"The bucket keeps versions, and {remote.url} {state}.")


def probe_github(project: Project, offline: bool) -> Diagnosis | None:
    if not (release := _release(project)) or not (settings := release.github):
        return None

    def ask(token: str) -> None:
        with closing(GitHubApi(settings, token)) as api:
            api.check_access()

    return _probe_token(project, GITHUB, None if offline else ask)


def probe_modrinth(project: Project, offline: bool) -> Diagnosis | None:
    if not (release := _release(project)) or not (settings := release.modrinth):
        return None

    def ask(token: str) -> None:
        with closing(ModrinthApi(settings, token)) as api:
            api.check_token()

    return _probe_token(project, MODRINTH, ask if settings.check_token and not offline else None)


def probe_curseforge(project: Project, offline: bool) -> Diagnosis | None:
    if not (release := _release(project)) or not (settings := release.curseforge):
        return None
    is_bedrock = not release.mod_id

    def ask(token: str) -> None:
        with closing(CurseForgeApi(settings, token, is_bedrock=is_bedrock)) as api:
            api.game_versions()

    return _probe_token(project, CURSEFORGE, None if offline else ask)


def _release(project: Project) -> Release | None:
    try:
        return release_settings(project)
    except ConfigError:
        # There is no such section, or another probe says what is wrong with it.
        return None


def _probe_token(project: Project, variable: str, ask: Callable[[str], None] | None) -> Diagnosis:
    if not (token := read_token(project, variable, required=False)):
        remedy = "To publish from this machine, set it in the environment or .env.local."
        return Diagnosis("warn", f"{variable} is not set.", remedy)
    if not ask:
        return Diagnosis("pass", f"{variable} is set; it was not tried.")
    try:
        ask(token)
    except Unsure as error:
        return from_error(error, "warn", _TRY_AGAIN)
    return Diagnosis("pass", f"{variable} is accepted.")
