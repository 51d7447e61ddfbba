"""A project's builds as releases, with the relationships that Modrinth and the jar give."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from mctasks.mdn import jars
from mctasks.mdn.modrinth.builds import Build, Project
from mctasks.mdn.modrinth.mod_ids import Jar, ModIds, Owner
from mctasks.mdn.modrinth.survey import Survey
from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.sources.releases import Need, Release, Shelf
from mctasks.mdn.spec.faults import Fault, found
from mctasks.mdn.spec.models import SIDES, SPEC_VERSION, Version
from mctasks.mdn.spec.names import MODRINTH, is_file_name, named_versions
from mctasks.project.fabric_ranges import Range, version_key

Tie = dict[str, str | list[str]]

_KINDS = {"depends": "required", "breaks": "breaks", "conflicts": "conflicts"}


class Stock(NamedTuple):
    """What all the shelves share."""

    survey: Survey
    mod_ids: ModIds
    platform: Platform
    jar_of: Callable[[Build], Jar]
    sides: Mapping[str, str]
    """The config's, by package."""
    remarks: dict[str, list[str]]
    """By build: what to tell the user if it is chosen."""


class ModrinthShelf(Shelf):
    def __init__(self, stock: Stock, project: Project) -> None:
        super().__init__("mod")
        self._stock, self._project = stock, project
        self._package = stock.survey.name_of(project)
        self._releases: dict[str, Release | None] = {}
        self._read: dict[str, tuple[Build, Jar]] = {}

    def release(self, id: str) -> Release | None:
        if id not in self._releases:
            build, platform = self._stock.survey.build(id), self._stock.platform
            if build and build.project_id == self._project.id and build.is_for(platform):
                self._releases[id] = self._make(build)
            else:
                self._releases[id] = None
        return self._releases[id]

    def admits(self, need: Need, release: Release) -> bool | None:
        build, jar = self._read[release.id]
        if need.range == "*" or build.id in named_versions(need.range):
            return True
        if not need.source and (is_asked := build.is_asked_by(need.range)) is not None:
            return is_asked
        return self._in_range(need, jar.version or build.plain_number)

    def best_first(self, needs: Sequence[Need], preferred: str | None) -> Iterator[Release]:
        seen = set()
        for build in self._builds(preferred):
            if build.id not in seen and all(self._may_admit(need, build) for need in needs):
                seen.add(build.id)
                if release := self.release(build.id):
                    yield release

    def numbers(self) -> list[str]:
        builds = self._stock.survey.listing(self._project)
        by_date = sorted(builds, key=lambda build: build.date_published, reverse=True)
        return list(dict.fromkeys(build.version_number for build in by_date))

    def _builds(self, preferred: str | None) -> Iterator[Build]:
        survey = self._stock.survey
        likely = (survey.build(preferred) if preferred else None, survey.first[self._project.id])
        yield from filter(None, likely)
        yield from survey.listing(self._project)

    def _may_admit(self, need: Need, build: Build) -> bool:
        """Spares a download, by a number that has been the jar's own in every build read so far."""
        if not need.source:
            return build.is_asked_by(need.range) is not False
        is_telling = bool(self._read) and all(
            (key := version_key(jar.version or "")) and key == version_key(other.plain_number or "")
            for other, jar in self._read.values()
        )
        is_new = all(other.plain_number != build.plain_number for other, _ in self._read.values())
        return not (is_telling and is_new) or self._in_range(need, build.plain_number) is not False

    def _in_range(self, need: Need, version: str | None) -> bool | None:
        is_fabric = self._stock.platform.has_fabric_ranges
        return jars.in_range(need.range, version, is_fabric=is_fabric) if version else None

    def _make(self, build: Build) -> Release | None:
        file, label = build.file, f"{self._package} {found(build.version_number)}"
        if not file or not build.download:
            detail = "it has no file with a web address and a hash"
            self.passed_over[build.id] = Fault("no-artifact", label, "", detail)
            return None
        obstacle = None
        if not is_file_name(file.filename):
            detail = f"its file name {found(file.filename)} would not stay in mods/"
            obstacle = Fault("unsafe-name", "", "", detail)
        jar = self._stock.jar_of(build)
        self._read[build.id] = build, jar
        self._stock.mod_ids.note(self._package, jar)
        remarks = self._stock.remarks[build.id] = []
        if not jar.is_readable:
            remarks.append("has no readable metadata in its jar, so its ranges are unchecked.")
        model = Version.model_validate(
            {
                "specVersion": SPEC_VERSION,
                "id": build.id,
                "side": self._side(build, jar),
                "relationships": [*self._jar_ties(jar), *self._listed_ties(build, remarks)],
                "artifacts": [{"type": "direct", "id": file.url}],
                "hashes": build.download.hashes,
                "size": max(file.size, 0),
                "filename": file.filename,
            }
        )
        number = "".join(filter(str.isprintable, build.version_number))
        project = self._project.id
        return Release(self._package, "mod", build.id, number, model, (), obstacle, project)

    def _side(self, build: Build, jar: Jar) -> str:
        """The config decides, then the jar, which the loader goes by, then Modrinth's page."""
        side = self._stock.sides.get(self._package)
        if not side and jar.side != "both":
            side = jar.side
        if not side:
            needed = {s for s in SIDES if (self._package, s) in self._stock.mod_ids.needed_on}
            side = build.side(self._project)
            side = "both" if needed - {side} else side
        return side.replace("both", "universal")

    def _listed_ties(self, build: Build, remarks: list[str]) -> Iterator[Tie]:
        survey = self._stock.survey
        survey.look_up([build])
        for item in [*build.ties("required"), *build.ties("incompatible")]:
            target = survey.target_of(item)
            project = survey.project(target) if target else None
            name = survey.name_of(project) if project else f"{MODRINTH}{target}"
            if target == self._project.id:
                continue
            if item.dependency_type == "incompatible":
                yield from [_tie("breaks", name, item.version_id or "*")] if project else ()
            elif not target:
                lacking = found(item.file_name or item.version_id)
                remarks.append(f"requires {lacking}, which is not on Modrinth. Get it yourself.")
            elif project and not project.is_mod:
                remarks.append(f"requires the {project.project_type} {name}. Get it yourself.")
            elif not (project and self._is_for_another_loader(build, project)):
                yield _tie("required", name, "*")

    def _is_for_another_loader(self, build: Build, dependency: Project) -> bool:
        """One jar for several loaders has one list, with Fabric API in it for Forge as well."""
        loaders = set(dependency.loaders)
        return loaders.isdisjoint(self._stock.platform.runs) and bool(loaders & {*build.loaders})

    def _jar_ties(self, jar: Jar) -> Iterator[Tie]:
        platform = self._stock.platform
        # Forge holds an optional dependency to its range, where Fabric only advises.
        is_fabric = jar.mods and jar.mods[0].loader == "fabric"
        kinds = _KINDS if is_fabric else _KINDS | {"suggests": "suggested"}
        for mod_id, relation, ranges, side in jar.ties:
            kind = kinds.get(relation)
            owner = self._stock.mod_ids.owner(mod_id)
            # Forge lets in mods whose range is for a near version of the game.
            if mod_id in platform.parts and (platform.has_fabric_ranges or mod_id != "minecraft"):
                owner = Owner(platform.parts[mod_id][0], True)
            if not owner:
                continue
            package, takes_ranges = owner
            if kind and (takes_ranges or kind == "required" or ranges == ("*",)):
                range = (ranges[0] if len(ranges) == 1 else ranges) if takes_ranges else "*"
                yield _tie(kind, package, range) | {"side": side.replace("both", "universal")}


def _tie(kind: str, package: str, range: Range) -> Tie:
    return {"type": kind, "id": package, "version": range if isinstance(range, str) else [*range]}
