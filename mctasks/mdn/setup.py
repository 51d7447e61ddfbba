"""A project's `mdn` settings, with their paths worked out."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.cache import user_cache
from mctasks.files.paths import contains
from mctasks.files.state import State
from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import MODRINTH, Location, is_file_address, is_web_address, local_path
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Project

LOCK_FILE = "mdn.lock.json"


class Setup(NamedTuple):
    network: Location | None
    platform: Platform
    modrinth_url: str
    modrinth_sides: dict[str, str]
    side: Side
    game_folder: Path
    requires: dict[str, str | list[str]]
    aliases: dict[str, str]
    maven_repositories: list[str]
    ignore_empty_digests: bool
    lock_file: Path
    cache: Path
    state: State

    @classmethod
    def of(cls, project: Project, *, side: Side | None = None) -> "Setup":
        values = project.values["mdn"]
        if values is None:
            raise ConfigError(f"{project.config_path.name} has no mctasks.mdn section. Add one.")
        setup = cls(
            network=location_of(values["network"], project.root) if values["network"] else None,
            platform=Platform(values["minecraft"], values["loader"], values["loaderVersion"]),
            modrinth_url=values["modrinth"]["apiUrl"],
            modrinth_sides=dict(sorted(values["modrinth"]["sides"].items())),
            side=side or values["side"],
            game_folder=config_path(project.root, values["gameDir"]),
            requires=dict(sorted(values["requires"].items())),
            aliases=dict(sorted(values["aliases"].items())),
            maven_repositories=values["mavenRepositories"],
            ignore_empty_digests=values["ignoreEmptyDigests"],
            lock_file=project.root / LOCK_FILE,
            cache=cache_folder(project.environment),
            state=project.state,
        )
        for folder in (setup.state.folder, project.root / ".git", setup.cache):
            if contains(folder, setup.game_folder):
                raise ConfigError(f"mdn.gameDir lies in {log.shown(folder)}. Choose another.")
        return setup

    @property
    def uses_modrinth(self) -> bool:
        return any(name.startswith(MODRINTH) for name in (*self.requires, *self.aliases.values()))

    def check_sources(self) -> None:
        """Not a rule of the config itself, since `mdn-require` can fill in what is lacking."""
        if self.uses_modrinth and not (self.platform.minecraft and self.platform.loader):
            raise ConfigError(
                "Mods from Modrinth need mdn.minecraft and mdn.loader, to say what they are for. "
                'Set both, as in "minecraft": "1.21.1", "loader": "fabric".'
            )
        for name in () if self.network else self.requires:
            if not self.aliases.get(name, name).startswith(MODRINTH):
                raise ConfigError(
                    f"mdn.requires has {name}, but there is no mdn.network to get it from. "
                    f"For a mod on Modrinth, write {MODRINTH}{name}."
                )


def cache_folder(environment: Mapping[str, str]) -> Path:
    """The number in its name is the version of its layout."""
    return user_cache(environment) / "mdn-1"


def location_of(text: str, base: Path) -> Location:
    text = text.strip()
    if is_web_address(text):
        return text
    if is_file_address(text):
        return local_path(text)
    if "://" in text:
        raise ConfigError(f"{text.partition(':')[0]}: is not supported. Give a folder, or http(s).")
    return config_path(base, text)
