"""Brings Modrinth to one version for each Minecraft version and loader."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from mctasks.console import log
from mctasks.errors import suggestion
from mctasks.net.api import ApiError
from mctasks.net.threads import begin, each, finish
from mctasks.project.settings.release import Modrinth
from mctasks.release import tokens
from mctasks.release.planning.notes import modrinth_page
from mctasks.release.planning.plan import Artifact, Plan
from mctasks.release.services.modrinth.api import ModrinthApi, Relation, Version
from mctasks.release.services.modrinth.dependencies import Dependencies, warn_if_undeclared
from mctasks.release.services.modrinth.wanted import WantedVersion
from mctasks.release.services.survey import Link, Step, Survey
from mctasks.release.services.uploads import Upload
from mctasks.release.versions.game import minecraft_rank


def listed_versions(api: ModrinthApi, plan: Plan, settings: Modrinth) -> list[Version] | None:
    loaders = list(dict.fromkeys(plan.settings.loaders))
    return api.versions(settings.project, game_versions=plan.minecraft_versions, loaders=loaders)


class ModrinthPublisher:
    name = "Modrinth"

    def __init__(self, plan: Plan, settings: Modrinth, uploads: Mapping[Artifact, Upload]) -> None:
        self._plan, self._settings = plan, settings
        self.api = ModrinthApi(settings, tokens.read_token(plan.project, tokens.MODRINTH))
        # The newest Minecraft version goes last, which puts it first on the page.
        targets = sorted(plan.targets, key=lambda target: minecraft_rank(target.minecraft))
        self._versions = [
            _Version(self.api, WantedVersion(plan, settings, target), uploads) for target in targets
        ]

    def close(self) -> None:
        self.api.close()

    def links(self) -> list[Link]:
        # By id, since a number leads only to the oldest version that has it.
        page = modrinth_page(self._settings)
        return [
            Link(self.name, *item.wanted.target[:2], f"{page}/version/{item.found.id}")
            for item in self._versions
            if item.found
        ]

    def survey(self, survey: Survey) -> None:
        api, settings = self.api, self._settings
        for item in self._versions:
            survey.problems += item.wanted.name_problems()
            survey.problems += item.wanted.content_problems(item.notes, item.uploads)
        token = begin(lambda: api.check_token() if settings.check_token else None)
        project = begin(lambda: api.project_id(settings.project))
        listing = begin(lambda: listed_versions(api, self._plan, settings))
        games = begin(lambda: api.names("game_version", "version"))
        loaders = begin(lambda: api.names("loader", "name"))
        dependencies = begin(lambda: Dependencies(api, [item.wanted for item in self._versions]))
        finish(token, project, listing, games, loaders, dependencies)
        for what, ours, known in (
            ("Minecraft version", self._plan.minecraft_versions, games.result()),
            ("loader", self._plan.settings.loaders, loaders.result()),
        ):
            survey.problems += [
                f"Modrinth knows no {what} {name}.{suggestion(name.removesuffix('.0'), known)}"
                for name in ours
                if name not in known
            ]
        relations = [dependencies.result().relations_of(v.wanted, survey) for v in self._versions]
        token.result()
        project_id, listed = project.result(), listing.result()
        if project_id is None:
            raise ApiError(
                f"Modrinth has no project {settings.project}. Check release.modrinth.project."
            )
        if listed is None:
            raise ApiError(
                f"Cannot list the versions of {settings.project}: the project is not public, so "
                "MODRINTH_TOKEN needs the scopes PROJECT_READ and VERSION_READ, and must be a "
                "member's."
            )
        known_versions = [*listed, *self._holders(listed, project_id, survey)]
        for item, its_relations in zip(self._versions, relations, strict=True):
            item.survey(project_id, known_versions, its_relations, survey)

    def _holders(self, listed: list[Version], project_id: str, survey: Survey) -> list[Version]:
        """Look up the bytes that are new to the listing.

        That finds our draft, unlisted and just created versions, and bytes that Modrinth would
        refuse because another project has them.
        """
        seen = {file.sha1 for version in listed for file in version.files}
        new = {
            upload.content.sha1: upload.name
            for item in self._versions
            for upload in item.uploads
            # Another project can have a pack's bytes only if it has this very release.
            if upload.content.sha1 not in seen and upload.artifact.kind != "extensionsPack"
        }
        ours = []
        for sha1, holder in each(self.api.holder_of, new).items():
            if holder and holder.project_id == project_id:
                ours.append(holder)
            elif holder:
                survey.problems.append(
                    f"{new[sha1]} has the bytes of a file in another project on Modrinth "
                    f"({holder.project_id}, version {holder.id}), so Modrinth would refuse it."
                )
        return ours


class _Version:
    def __init__(
        self, api: ModrinthApi, wanted: WantedVersion, uploads: Mapping[Artifact, Upload]
    ) -> None:
        self._api, self.wanted, self.notes = api, wanted, wanted.notes()
        self.uploads = [uploads[artifact] for artifact in wanted.artifacts]
        self.found: Version | None = None

    def survey(
        self, project_id: str, known: Sequence[Version], relations: list[Relation], survey: Survey
    ) -> None:
        label, matches = self.wanted.label, self._matches(known)
        self.found = next((version for version in matches if not self._clashes(version)), None)
        if len(matches) > 1 and not (survey.replace or self._are_our_twins(matches)):
            ids = ", ".join(version.id for version in matches)
            survey.conflicts.append(
                f"Modrinth has {label} {len(matches)} times: {ids}. --replace keeps only one."
            )
        elif matches and not self.found and not survey.replace:
            names = log.listed(self._clashes(matches[0]))
            survey.conflicts.append(f"{label} on Modrinth has other bytes under {names}.")
        if self.found:
            self._survey_found(self.found, relations, survey)
        else:
            warn_if_undeclared(self.wanted, survey)
            create = partial(self._create, project_id, relations, {v.id for v in matches})
            files = log.counted(len(self.uploads), "file")
            survey.steps.append(Step(f"create {label} with {files}", create))
        # The primary file cannot be changed, and removing a file by its hash can hit another
        # version. So a version is replaced whole, and the old one goes once the new one is there.
        survey.steps += [
            Step(f"remove {label} ({old.id})", partial(self._api.delete, label, old))
            for old in matches
            if old is not self.found
        ]

    def _matches(self, versions: Sequence[Version]) -> list[Version]:
        identity = (self.wanted.number, *self.wanted.target[:2])
        return list({item.id: item for item in versions if item.is_for(*identity)}.values())

    def _are_our_twins(self, versions: Sequence[Version]) -> bool:
        """A write that was committed late leaves these, and so do two runs at once."""
        files = {frozenset(file.sha512 for file in version.files) for version in versions}
        return len(files) == 1 and all(v.notes.is_ours and not self._clashes(v) for v in versions)

    def _clashes(self, version: Version) -> set[str]:
        """The names under which `version` has something that adding files cannot mend."""
        ours = {upload.name: upload.content.sha512 for upload in self.uploads}
        names = {f.name for f in version.files if ours.get(f.name, f.sha512) != f.sha512}
        counts = Counter(file.name for file in version.files)
        names |= {f"{name} (listed twice)" for name in ours if counts[name] > 1}
        primary = {file.name for file in version.files if file.is_primary}
        return names if primary == {self.uploads[0].name} else names | {"its primary file"}

    def _survey_found(self, found: Version, relations: list[Relation], survey: Survey) -> None:
        label = self.wanted.label
        if missing := [upload for upload in self.uploads if not found.holds(upload)]:
            names = log.listed(upload.name for upload in missing)
            add = partial(self._api.add_files, label, found, missing)
            survey.steps.append(Step(f"add {names} to {label}", add))
        notes = survey.revised(self.notes, found.notes, label)
        # Dependencies that someone added on the site stay.
        ours = {relation.project_id for relation in relations}
        theirs = [r for r in found.relations if r.project_id not in ours and not survey.replace]
        wanted = {*relations, *theirs}
        fields = {
            key: value
            for key, value, is_same in (
                ("name", notes.title, notes.title == found.notes.title),
                ("changelog", notes.body, notes.body == found.notes.body),
                ("version_type", self._channel, self._channel == found.channel),
                ("dependencies", _as_json([*relations, *theirs]), wanted == set(found.relations)),
            )
            if not is_same
        }
        if fields:
            update = partial(self._api.update, label, found, fields)
            survey.steps.append(Step(f"update the {', '.join(fields)} of {label}", update))

    @property
    def _channel(self) -> str:
        return self.wanted.plan.identity.channel

    def _create(self, project_id: str, relations: list[Relation], older: set[str]) -> None:
        plan, settings, target = self.wanted

        def find() -> list[Version]:
            listed = listed_versions(self._api, plan, settings) or []
            holder = self._api.holder_of(self.uploads[0].content.sha1)
            known = [*listed, holder] if holder and holder.project_id == project_id else listed
            return [
                version
                for version in self._matches(known)
                if version.id not in older and not self._clashes(version)
            ]

        fields = {
            "project_id": project_id,
            "version_number": self.wanted.number,
            "name": self.notes.title,
            "changelog": self.notes.body,
            "version_type": self._channel,
            "game_versions": [target.minecraft],
            "loaders": [target.loader],
            "dependencies": _as_json(relations),
            "featured": settings.featured,
            "status": "listed",
            **({"environment": settings.environment} if settings.environment else {}),
        }
        self.found = self._api.create(self.wanted.label, fields, self.uploads, find)


def _as_json(relations: Sequence[Relation]) -> list[dict[str, Any]]:
    return [{key: value for key, value in item._asdict().items() if value} for item in relations]
