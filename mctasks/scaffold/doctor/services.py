"""Probes of the bucket and of the publishing tokens. They only read."""

from collections.abc import Callable
from contextlib import closing

from mctasks.project.model import Project
from mctasks.release.planning.plan import release_settings
from mctasks.release.tokens import GITHUB, MODRINTH, read_token
from mctasks.scaffold.doctor.diagnosis import Diagnosis, from_error
from mctasks.worlds.local.location import locate

_TRY_AGAIN = "Check the connection and run again."


def probe_bucket(project: Project, offline: bool) -> Diagnosis | None:
    if project.values["world.backend"] != "s3":
        return None
    from mctasks.net.s3 import Unreachable
    from mctasks.worlds.bucket.remote import Remote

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
    if not project.values["release"] or not (settings := release_settings(project).github):
        return None
    from mctasks.release.services.github.api import GitHubApi

    def ask(token: str) -> None:
        with closing(GitHubApi(settings, token)) as api:
            api.check_access()

    return _probe_token(project, GITHUB, None if offline else ask)


def probe_modrinth(project: Project, offline: bool) -> Diagnosis | None:
    if not project.values["release"] or not (settings := release_settings(project).modrinth):
        return None
    from mctasks.release.services.modrinth.api import ModrinthApi

    def ask(token: str) -> None:
        with closing(ModrinthApi(settings, token)) as api:
            api.check_token()

    return _probe_token(project, MODRINTH, ask if settings.check_token and not offline else None)


def _probe_token(project: Project, variable: str, ask: Callable[[str], None] | None) -> Diagnosis:
    from mctasks.net.api import Unsure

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
