"""Chooses the packages for one side: resolves, then settles what is only advice."""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from mctasks.errors import MctasksError
from mctasks.mdn.resolving.explanation import explain, worded
from mctasks.mdn.resolving.needs import Need, Relations
from mctasks.mdn.resolving.resolver import Impossible, Resolver
from mctasks.mdn.sources.catalog import Catalog, Release, Wish
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import named_versions
from mctasks.project.fabric_ranges import Range, version_key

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
            self._relations.need(k, "required", v) for k, v in sorted(requires.items())
        ]
        self._preferred = dict(preferred)
        self._chosen: dict[str, Release] = {}
        self.warnings: list[str] = []

    def make(self, decide: Decide) -> list[Selected]:
        """The packages that are installed on this side, by id."""
        wishes = [Wish(need.package, need.range) for need in self._request]
        self._catalog.read_ahead(wishes, self._side, self._preferred)
        for need in self._request:
            if self._catalog.shelf(need.package).type == "library":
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
        return self._selected()

    def _solve(self, request: list[Need]) -> None:
        chosen = self._resolver.solve(request, self._preferred)
        versions = {package: release.id for package, release in chosen.items()}
        # Builds of one version match each other, so a pin is honoured by preference.
        if pins := self._literal_pins([*request, *self._needs(chosen, "required")], versions):
            chosen = self._resolver.solve(request, self._preferred | versions | pins)
        self._chosen, self._request = chosen, request
        self._preferred |= {package: release.id for package, release in chosen.items()}

    def _literal_pins(self, needs: list[Need], versions: Mapping[str, str]) -> dict[str, str]:
        """For each package, the first version named outright, if it has only an equal of that."""
        first: dict[str, list[str]] = {}
        for need in needs:
            listed = self._catalog.shelf(need.package).ids
            if named := [name for name in named_versions(need.range) if name in listed]:
                first.setdefault(need.package, named)
        return {
            package: name
            for package, named in first.items()
            if package in versions and versions[package] not in named
            for name in named
            if version_key(name) == version_key(versions[package])
        }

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
            if not self._catalog.has(need.package):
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

    def _selected(self) -> list[Selected]:
        selected = {
            package: Selected(release, [], [])
            for package, release in self._chosen.items()
            if release.is_on(self._side)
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
        return self._chosen[need.package].id in self._catalog.matching(need.package, need.range)
