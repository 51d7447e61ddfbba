"""What can be done about filters before a build: installing them, and listing their runtimes."""

from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError, suggestion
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
    """Without `profile`, those of every profile. `update` is a filter's name, or empty for all."""
    required = [profile] if profile else _usual_profiles(project)
    others = [] if profile else [name for name in profile_names(project) if name not in required]
    environment, installed = Environment(project, Circumstances()), set[str]()
    defined = list(project.regolith.get("filterDefinitions") or ())
    if update and update not in defined:
        raise MctasksError(f"There is no filter {update} to update.{suggestion(update, defined)}")
    updated = set[str]()
    for name in (*required, *others):
        try:
            chosen = Profile(project, name)
            setup = Setup(project, chosen, environment)
            for remote in setup.remotes:
                if update in ("", remote.name) and remote.name not in updated:
                    updated.add(remote.name)
                    old, new = setup.pins.of(remote), setup.pin(remote)
                    if old and old != new:
                        log.info(
                            f"Updated {remote.name}: {old.resolved[:12]} to {new.resolved[:12]}"
                        )
            setup.install(ahead=True)
            installed.update(call.name for call in chosen.calls)
        except MctasksError as error:
            # A profile that is no longer used often names a repository that is gone.
            if name in required:
                raise
            log.warn(f"The profile {name} cannot run yet. {error}")
    log.success(f"{log.counted(len(installed), 'filter')} ready")


def _usual_profiles(project: Project) -> list[str]:
    """Those that run without `--profile`."""
    default = "default" if "default" in profile_names(project) else None
    named = (project.values["profile"] or default, project.values["packProfile"])
    return list(dict.fromkeys(filter(None, named)))
