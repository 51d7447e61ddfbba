"""Every package that can be chosen, whichever source has it."""

from collections.abc import Callable, Iterable, Mapping

from mctasks.mdn.sources.network import Network
from mctasks.mdn.sources.network_shelf import NetworkShelf, read_shelf
from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.sources.releases import Need, Release, Shelf, Source
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import meant_package
from mctasks.project.fabric_ranges import Range


class Catalog:
    def __init__(
        self,
        network: Network,
        aliases: Mapping[str, str],
        platform: Platform,
        modrinth: Source | None,
    ) -> None:
        self._network, self._aliases, self.platform = network, aliases, platform
        self._others: list[Source] = [self.platform, *([modrinth] if modrinth else [])]
        self._shelves: dict[str, Shelf] = {}
        self.on_likely: Callable[[Release], None] | None = None
        """Hears of each release of the network that will probably be chosen."""

    def meant(self, name: str) -> str:
        name = meant_package(name, self._network.packages, self._aliases)
        for source in self._others:
            name = source.meant(name, name in self._network.packages)
        return name

    def need(self, name: str, kind: str, range: Range, source: Release | None = None) -> Need:
        hashable = range if isinstance(range, str) else tuple(range)
        return Need(self.meant(name), kind, hashable, source)

    def platform_needs(self) -> list[Need]:
        """They hold for the network's game and loader too, if anything brings those in."""
        return [
            self.need(name, kind, version)
            for mod_id, (package, version) in self.platform.parts.items()
            for name, kind in ((package, "required"), (mod_id, "suggested"))
            if name == package or self.meant(name) != package
        ]

    def shelf(self, package: str) -> Shelf:
        if package not in self._shelves:
            others = filter(None, (source.shelf(package) for source in self._others))
            self._shelves[package] = next(others, None) or read_shelf(self._network, package)
        return self._shelves[package]

    def forget_others(self) -> None:
        """Have the shelves that are not the network's made anew, from what is known by now."""
        self._shelves = {k: v for k, v in self._shelves.items() if k in self._network.packages}

    def read_ahead(self, request: Iterable[Need], side: Side, preferred: Mapping[str, str]) -> None:
        """Read the network's likeliest versions a level of the tree at a time, side by side."""
        seen: set[str] = set()
        listed = self._network.packages
        following = [need for need in request if need.package in listed]
        requested = {need.package: need for need in following}
        # Those that narrow the choice, such as the game's version, are needed by every visit.
        self._network.ahead(self.shelf, [n.package for n in following if n.range != "*"])

        def is_possible(need: Need) -> bool:
            other = requested.get(need.package)
            if not other or other.range == "*":
                return True
            shelf = self.shelf(need.package)
            return isinstance(shelf, NetworkShelf) and bool(shelf.matching(need, other))

        def visit(need: Need) -> None:
            for release in self.shelf(need.package).best_first([need], preferred.get(need.package)):
                ties = (item for item in release.relationships(side) if item.type == "required")
                names = ((meant_package(t.id, listed, self._aliases), t.version) for t in ties)
                needed = [self.need(name, "required", r) for name, r in names if name in listed]
                if all(map(is_possible, needed)):
                    following.extend(need for need in needed if need.package in listed)
                    if self.on_likely:
                        self.on_likely(release)
                    return

        while level := {
            need.package: need
            for need in following
            if need.package not in seen and need.kind == "required"
        }:
            seen.update(level)
            self._network.ahead(visit, level.values())
