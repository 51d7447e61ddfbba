"""What can be done about filters before a build: installing them, and listing their runtimes."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError, MctasksError, suggestion
from mctasks.filters.regolith.config.profile import Profile, profile_names
from mctasks.filters.regolith.installing.setup import Setup
from mctasks.filters.regolith.running.environment import Circumstances, Environment
from mctasks.filters.regolith.running.runtimes import HOW_TO_GET, find_tool
from mctasks.project.model import Project


class Runtime(NamedTuple):
    name: str
    path: Path | None
    filters: list[str]
    how_to_get: str


def runtimes(project: Project) -> list[Runtime]:
    """The programs that the filters of the usual profiles need. Runs and installs nothing."""
    environment = Environment(project, Circumstances())
    users: dict[str, dict[str, None]] = {}
    for name in _usual_profiles(project):
        for tool, filters in Setup(project, Profile(project, name), environment).tools().items():
            users.setdefault(tool, {}).update(dict.fromkeys(filters))
    return [
        Runtime(tool, find_tool(tool, environment.variables), list(names), HOW_TO_GET.get(tool, ""))
        for tool, names in users.items()
    ]


def install_filters(project: Project, profile: str | None, update: str | None) -> None:
    """Without `profile`, all that are defined. `update` is a filter's name, or empty for all."""
    defined = list(project.regolith.get("filterDefinitions") or ())
    if update and update not in defined:
        raise MctasksError(f"There is no filter {update} to update.{suggestion(update, defined)}")
    environment, ready, used = Environment(project, Circumstances()), set[str](), set[str]()

    def install(chosen: Profile) -> None:
        used.update(call.name for call in chosen.calls)
        setup = Setup(project, chosen, environment)
        for remote in setup.remotes:
            if update in ("", remote.name) and remote.name not in ready:
                old, new = setup.pins.of(remote), setup.pin(remote)
                if old and old != new:
                    log.info(f"Updated {remote.name}: {old.resolved[:12]} to {new.resolved[:12]}")
        setup.install(ahead=True)
        ready.update(call.name for call in chosen.calls)

    def attempt(chosen: Profile, title: str) -> None:
        names = set[str]()
        try:
            names = {call.name for call in chosen.calls}
            install(chosen)
        except (BuildError, ConfigError) as error:
            if not usual or update in names - ready:
                raise
            # What is seldom used often names a repository or a script that is gone.
            log.warn(f"{title} cannot run yet. {error}")

    usual = [profile] if profile else _usual_profiles(project)
    for name in usual:
        install(Profile(project, name))
    if not profile:
        for name in (name for name in profile_names(project) if name not in usual):
            attempt(Profile(project, name), f"The profile {name}")
        for name in (name for name in defined if name not in used):
            alone = {**project.regolith, "profiles": {"default": {"filters": [{"filter": name}]}}}
            attempt(Profile(replace(project, regolith=alone), None), f"The filter {name}")
    log.success(f"{log.counted(len(ready), 'filter')} ready")


def _usual_profiles(project: Project) -> list[str]:
    """Those that run without `--profile`."""
    default = "default" if "default" in profile_names(project) else None
    named = (project.values["profile"] or default, project.values["packProfile"])
    return list(dict.fromkeys(filter(None, named)))
