"""Chooses the packages for one side: resolves, then settles what is only advice."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.mdn.resolving.explanation import explain, worded
from mctasks.mdn.resolving.needs import Relations
from mctasks.mdn.resolving.resolver import Impossible, Resolver
from mctasks.mdn.sources.catalog import Catalog
from mctasks.mdn.sources.releases import Need, Release
from mctasks.mdn.spec.models import Side
from mctasks.project.fabric_ranges import Range

Decide = Callable[[str, str], bool]
"""Whether to add a recommended package, given its id and a sentence on who recommends it."""


class ResolutionError(MctasksError):
    """No set of versions meets the request."""


class Selected(NamedTuple):
    release: Release
    needed_by: list[str]
    conflicts: list[str]


class Selection:
    def __init__(
        self,
        catalog: Catalog,
        side: Side,
        requires: Mapping[str, Range],
        preferred: Mapping[str, str],
        urgent: Collection[str],
    ) -> None:
        self._catalog, self._side = catalog, side
        self._relations = Relations(catalog, side)
        self._resolver = Resolver(self._relations, urgent)
        self._request = [
            *catalog.platform_needs(),
            *(catalog.need(name, "required", range) for name, range in sorted(requires.items())),
        ]
        self._preferred = dict(preferred)
        self._chosen: dict[str, Release] = {}
        self.warnings: list[str] = []

    def make(self, decide: Decide) -> list[Selected]:
        """The packages that are installed on this side, by id."""
        self._catalog.read_ahead(self._request, self._side, self._preferred)
        for need in self._request:
            if need.kind == "required" and self._catalog.shelf(need.package).type == "library":
                raise ResolutionError(
                    f"{need.package} is a library, which cannot be requested directly. "
                    "Remove it from mdn.requires: whatever needs it brings it in."
                )
        try:
            self._solve(self._request)
        except Impossible as failure:
            raise ResolutionError(
                f"Cannot resolve mdn.requires for the {self._side}. Change one of these:\n"
                + explain(self._resolver, self._request, failure)
            ) from None
        self._add_recommended(decide)
        self._note_passed_over()
        self._note_gameless()
        return self._selected()

    def _solve(self, request: list[Need]) -> None:
        chosen = self._resolver.solve(request, self._preferred)
        versions = {package: release.id for package, release in chosen.items()}
        # Builds of one version match each other, so a pin is honoured by preference.
        if pins := self._literal_pins([*request, *self._needs(chosen, "required")], chosen):
            chosen = self._resolver.solve(request, self._preferred | versions | pins)
        self._chosen, self._request = chosen, request
        self._preferred |= {package: release.id for package, release in chosen.items()}

    def _literal_pins(self, needs: list[Need], chosen: Mapping[str, Release]) -> dict[str, str]:
        """For each package, the first version named outright, if it has only an equal of that."""
        first: dict[str, str] = {}
        for need in needs:
            release = chosen.get(need.package)
            if release and (named := self._catalog.shelf(need.package).named_equal(need, release)):
                first.setdefault(need.package, named)
        return {package: id for package, id in first.items() if id != chosen[package].id}

    def _add_recommended(self, decide: Decide) -> None:
        considered: set[tuple[Release | None, str]] = set()
        while waiting := [
            need
            for need in self._needs(self._chosen, "recommended")
            if need.package not in self._chosen and (need.source, need.package) not in considered
        ]:
            need, source = waiting[0], waiting[0].source
            assert source
            considered.add((source, need.package))
            if self._catalog.shelf(need.package).problem:
                self.warnings.append(f"{worded(need)}, which the network lacks.")
            elif decide(need.package, worded(need)):
                # Advice is no reason to give up the version that gave it.
                keep = Need(source.package, "chosen", source.id)
                try:
                    self._solve([*self._request, keep, need._replace(kind="required", source=None)])
                except Impossible:
                    self.warnings.append(f"{worded(need)}, which does not fit and is left out.")
        for need in self._needs(self._chosen, "recommended"):
            if self._is_installed(need.package) and not self._is_inside(need):
                self.warnings.append(f"{worded(need)}, but {self._chosen[need.package]} is chosen.")

    def _note_passed_over(self) -> None:
        for package in self._chosen:
            for _, fault in sorted(self._catalog.shelf(package).passed_over.items()):
                self.warnings.append(f"Passed over {fault}.")

    def _note_gameless(self) -> None:
        """Modrinth lists the game versions of every build; a network's mod may name none."""
        games = [release for release in self._chosen.values() if release.type == "minecraft"]
        names = {game.package for game in games}
        gameless = [
            str(release)
            for release in self._chosen.values()
            if games and release.type == "mod" and self._is_installed(release.package)
            if not release.modrinth_project
            and names.isdisjoint(
                need.package
                for need in self._relations.needs_of(release, "required", "suggested")
                if need.range not in ("*", "")
            )
        ]
        if gameless:
            self.warnings.append(
                f"The network names no game version for {log.listed(gameless)}, which may not be "
                f"for Minecraft {games[0].number}. Check, and pin what fits in mdn.requires."
            )

    def _selected(self) -> list[Selected]:
        selected = {
            package: Selected(release, [], [])
            for package, release in self._chosen.items()
            if release.is_on(self._side) and not self._catalog.platform.shelf(package)
        }
        for package, item in selected.items():
            for need in self._relations.needs_of(
                item.release, "required", "recommended", "conflicts"
            ):
                if need.package not in selected or need.package == package:
                    continue
                if need.kind != "conflicts":
                    selected[need.package].needed_by.append(package)
                elif self._is_inside(need):
                    item.conflicts.append(need.package)
        return list(selected.values())

    def _needs(self, chosen: Mapping[str, Release], kind: str) -> list[Need]:
        return [need for each in chosen.values() for need in self._relations.needs_of(each, kind)]

    def _is_installed(self, package: str) -> bool:
        return package in self._chosen and self._chosen[package].is_on(self._side)

    def _is_inside(self, need: Need) -> bool:
        return bool(self._catalog.shelf(need.package).admits(need, self._chosen[need.package]))
