"""The files as they should be on CurseForge, and the ids of what they are listed under."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mctasks.errors import suggestion
from mctasks.project.settings.release import CurseForge
from mctasks.release.bundling.addon import game_versions_of
from mctasks.release.bundling.jar import read_mods
from mctasks.release.bundling.jar_checks import loaded_by
from mctasks.release.planning.notes import notes_for
from mctasks.release.planning.plan import LOADER_TITLES, Artifact, Plan, Target
from mctasks.release.planning.templates import fill
from mctasks.release.services.curseforge.api import GameVersion
from mctasks.release.services.survey import Survey
from mctasks.release.services.uploads import Upload
from mctasks.release.versions.game import is_stable_minecraft, java_for, minecraft_rank, release_of

_RELATIONS = {
    "required": "requiredDependency",
    "optional": "optionalDependency",
    "embedded": "embeddedLibrary",
    "incompatible": "incompatible",
    "tool": "tool",
}
# Any other value, of Modrinth's or a jar's, means both.
_ONE_SIDE = {
    **dict.fromkeys(("client", "client_only", "singleplayer_only"), "Client"),
    **dict.fromkeys(("server", "server_only", "dedicated_server_only"), "Server"),
}


class _Listing(NamedTuple):
    """Something that a file is listed under."""

    what: str
    type: str
    """How the slug of its type starts."""
    names: tuple[str, ...]
    """Its spellings, the likeliest first."""
    setting: str


class WantedFile(NamedTuple):
    """A main file with its extras. Moderators reject bytes twice, so one jar is one file."""

    plan: Plan
    settings: CurseForge
    targets: Sequence[Target]
    uploads: Sequence[Upload]

    @property
    def tag(self) -> str:
        return self.plan.identity.tag(self.targets[0].minecraft)

    def metadata(self, known: Sequence[GameVersion], survey: Survey) -> dict[str, Any]:
        """That of the main file."""
        plan, first = self.plan, self.targets[0]
        artifacts = [upload.artifact for upload in self.uploads]
        title = title_of(plan, self.settings, self.targets)
        ids = [_id_of(listing, known, survey) for listing in dict.fromkeys(self._listings())]
        relations = self._relations(survey)
        return {
            "displayName": title,
            "changelog": notes_for(plan, title, first.minecraft, artifacts).text,
            "changelogType": "markdown",
            "releaseType": plan.identity.channel,
            # A repeated id gets a bare 500.
            "gameVersions": list(dict.fromkeys(filter(None, ids))),
            **({"relations": {"projects": relations}} if relations else {}),
        }

    def _listings(self) -> Iterator[_Listing]:
        plan, settings = self.plan, self.settings
        for game in game_versions_of(plan) if plan.is_addon else ():
            yield _Listing("Bedrock version", "", _bedrock_names(game), "minecraftVersions")
        for target in () if plan.is_addon else self.targets:
            game = target.minecraft
            names = (game,) if is_stable_minecraft(game) else (game, f"{release_of(game)}-Snapshot")
            yield _Listing("Minecraft version", "minecraft", names, "minecraftVersions")
            yield _Listing("loader", "modloader", (LOADER_TITLES[target.loader],), "loaders")
            for java in settings.java_versions or filter(None, [java_for(game)]):
                yield _Listing("Java", "java", (f"Java {java}",), "curseforge.javaVersions")
            side = _ONE_SIDE.get(self._environment(target))
            for name in [side] if side else ["Client", "Server"]:
                yield _Listing("environment", "environment", (name,), "curseforge.apiUrl")

    def _environment(self, target: Target) -> str:
        modrinth = self.plan.settings.modrinth
        if given := self.settings.environment or (modrinth and modrinth.environment):
            return given
        mods = loaded_by(target, read_mods(target.artifacts[0].path, broken=[]))
        return next((mod.side for mod in mods if mod.id == self.plan.id), "both")

    def _relations(self, survey: Survey) -> list[dict[str, str]]:
        types: dict[str, str] = {}
        for item in self.settings.dependencies:
            applies = any(item.applies_to(*target[:2]) for target in self.targets)
            if applies and types.setdefault(item.project, item.type) != item.type:
                survey.problems.append(
                    f"release.curseforge.dependencies has {item.project} twice for "
                    f"{self.uploads[0].name}. Keep one."
                )
        return [{"slug": slug, "type": _RELATIONS[kind]} for slug, kind in types.items()]


def wanted_files(
    plan: Plan, settings: CurseForge, uploads: Mapping[Artifact, Upload]
) -> Iterator[WantedFile]:
    """The newest Minecraft version goes last, which puts it first on the page."""
    by_bytes: dict[str, list[Target]] = {}
    for target in sorted(plan.targets, key=lambda target: minecraft_rank(target.minecraft)):
        by_bytes.setdefault(uploads[target.artifacts[0]].content.sha256, []).append(target)
    for targets in by_bytes.values():
        distinct: dict[str, Upload] = {}
        for artifact in (item for target in targets for item in target.attached(settings.attach)):
            distinct.setdefault(uploads[artifact].content.sha256, uploads[artifact])
        yield WantedFile(plan, settings, targets, list(distinct.values()))


def title_of(plan: Plan, settings: CurseForge, targets: Sequence[Target]) -> str:
    each = [plan.placeholders(target.minecraft, target.loader) for target in targets]
    values = {key: "/".join(dict.fromkeys(item[key] for item in each)) for key in each[0]}
    return fill(settings.title, values, "curseforge.title").strip()


def _bedrock_names(version: str) -> tuple[str, ...]:
    """1.21.80 is listed so, and 1.26.50 as 26.50."""
    whole = ".".join(version.split(".")[:3])
    whole = f"1.{whole}" if re.fullmatch(r"[2-9][0-9]\.[0-9]+", whole) else whole
    names = (whole, whole.removeprefix("1."))
    return (*names, *(name.removesuffix(".0") for name in names))


def _id_of(listing: _Listing, known: Sequence[GameVersion], survey: Survey) -> int | None:
    """Names repeat across types: 26.2 is also a version of Bukkit."""
    of_type = [item for item in known if item.type.startswith(listing.type)]
    for name in listing.names:
        if found := next((item for item in of_type if item.name.lower() == name.lower()), None):
            return found.id
    names = [item.name for item in of_type]
    hint = next(filter(None, (suggestion(name, names) for name in listing.names)), "")
    survey.problems.append(
        f"CurseForge knows no {listing.what} {listing.names[0].removeprefix('Java ')}.{hint} "
        f"See release.{listing.setting}."
    )
    return None
