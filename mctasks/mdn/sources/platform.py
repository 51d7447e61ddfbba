"""The game and the loader that the config names. A launcher installs them; mods must fit them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from mctasks.mdn.sources.releases import Need, Release, Shelf
from mctasks.mdn.spec.models import SPEC_VERSION, Version
from mctasks.mdn.spec.names import ALIASES, LOADER_IDS, admits
from mctasks.project.fabric_ranges import InvalidRange
from mctasks.release.versions.game import fabric_name

# These stand for packages, and no network's id has a capital letter.
MINECRAFT = "Minecraft"
LOADERS = {
    "fabric": "Fabric Loader",
    "quilt": "Quilt Loader",
    "forge": "Forge",
    "neoforge": "NeoForge",
}


class Platform(NamedTuple):
    minecraft: str | None = None
    loader: str | None = None
    loader_version: str | None = None

    def __str__(self) -> str:
        return f"Minecraft {self.minecraft} with {self.loader}"

    @property
    def runs(self) -> tuple[str, ...]:
        """The loaders whose mods work here, its own first."""
        if self.loader == "quilt":
            return "quilt", "fabric"
        if (self.loader, self.minecraft) == ("neoforge", "1.20.1"):
            return "neoforge", "forge"
        return (self.loader,) if self.loader else ()

    @property
    def has_fabric_ranges(self) -> bool:
        return "fabric" in self.runs

    @property
    def parts(self) -> dict[str, tuple[str, str]]:
        """For the mod id of the game and of the loader: its package, and its version or `*`."""
        parts = {"minecraft": (MINECRAFT, self.minecraft)} if self.minecraft else {}
        if self.loader:
            parts[LOADER_IDS[self.loader]] = LOADERS[self.loader], self.loader_version or "*"
        return parts

    def meant(self, name: str, is_in_network: bool) -> str:
        for mod_id, (package, _) in () if is_in_network else self.parts.items():
            if name in (mod_id, ALIASES.get(mod_id)):
                return package
        return name

    def shelf(self, package: str) -> Shelf | None:
        versions = dict(self.parts.values())
        return _Given(package, versions[package]) if package in versions else None


class _Given(Shelf):
    def __init__(self, package: str, version: str) -> None:
        super().__init__("minecraft" if package == MINECRAFT else "modloader")
        model = Version.model_validate({"specVersion": SPEC_VERSION, "id": "", "artifacts": []})
        self._release = Release(package, self.type, version, version, model)

    def release(self, id: str) -> Release:
        return self._release

    def admits(self, need: Need, release: Release) -> bool | None:
        if release.id == "*":
            return True if need.range == "*" else None
        is_jars = self.type == "minecraft" and need.source and need.source.modrinth_project
        # A jar knows a snapshot by the name that Fabric gives it.
        version = fabric_name(release.id) if is_jars else release.id
        with suppress(InvalidRange):
            return admits(need.range, version) if version else None
        return None

    def best_first(self, needs: Sequence[Need], preferred: str | None) -> Iterator[Release]:
        yield self._release

    def numbers(self) -> list[str]:
        return [self._release.number]
