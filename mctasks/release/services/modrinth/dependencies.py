"""Turns the configured dependencies into the ids that Modrinth wants."""

from collections.abc import Sequence

from mctasks.console import log
from mctasks.net.threads import each
from mctasks.project.settings.release import Dependency
from mctasks.release.bundling.jar import read_mods
from mctasks.release.bundling.jar_checks import loaded_by
from mctasks.release.services.modrinth.api import ModrinthApi, Relation
from mctasks.release.services.modrinth.wanted import WantedVersion
from mctasks.release.services.survey import Survey

_PLATFORM = {"minecraft", "java", "fabricloader", "quilt_loader", "forge", "neoforge"}


class Dependencies:
    """Creating it reads all that the versions need from Modrinth."""

    def __init__(self, api: ModrinthApi, versions: Sequence[WantedVersion]) -> None:
        every = [item for version in versions for item in version.dependencies]
        self._ids = api.project_ids({item.project for item in every}) if every else {}
        self._versions = each(
            lambda project: api.versions(project, include_changelog=False) or [],
            (item.project for item in every if item.version and self._ids[item.project]),
        )

    def relations_of(self, wanted: WantedVersion, survey: Survey) -> list[Relation]:
        relations: dict[str, Relation] = {}
        for item in wanted.dependencies:
            project_id = self._ids[item.project]
            if project_id is None:
                survey.problems.append(
                    f"The dependency {item.project} is no project on Modrinth. "
                    "Use the slug in its page's address, which may differ from its mod id."
                )
                continue
            relation = Relation(project_id, self._version_id(item, wanted, survey), item.type)
            if relations.setdefault(project_id, relation) != relation:
                survey.problems.append(
                    f"release.modrinth.dependencies has {item.project} twice for {wanted.label}. "
                    "Keep one."
                )
        return list(relations.values())

    def _version_id(self, item: Dependency, wanted: WantedVersion, survey: Survey) -> str | None:
        if item.version is None:
            return None
        named = [v for v in self._versions[item.project] if item.version in (v.id, v.number)]
        minecraft, loader, _ = wanted.target
        fitting = (
            named
            if len(named) == 1
            else [version for version in named if version.is_for(version.number, minecraft, loader)]
        )
        if not fitting:
            survey.problems.append(
                f"The dependency {item.project} has no version {item.version} for {loader} "
                f"{minecraft} on Modrinth."
            )
        return fitting[0].id if fitting else None


def warn_if_undeclared(wanted: WantedVersion, survey: Survey) -> None:
    """A mod id is not a slug, so the jar only tells that something was forgotten."""
    if wanted.dependencies:
        return
    mods = loaded_by(wanted.target, read_mods(wanted.artifacts[0].path, broken=[]))
    needs = {item.id for mod in mods for item in mod.dependencies if item.relation == "depends"}
    if needs := needs - _PLATFORM - {mod.id for mod in mods}:
        survey.warnings.append(
            f"The {wanted.target.loader} jar needs {log.listed(needs)}, but "
            "release.modrinth.dependencies has nothing for it, so launchers will not install that."
        )
