"""A project's `mdn` settings, with their paths worked out."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from mctasks.console import log
from mctasks.errors import ConfigError, DownloadError
from mctasks.files.cache import user_cache
from mctasks.files.paths import contains
from mctasks.files.state import State
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import is_file_address, is_web_address
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Project

LOCK_FILE = "mdn.lock.json"

Location = Path | str
"""A folder or file, or an HTTP(S) address."""


class Setup(NamedTuple):
    network: Location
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
    def of(cls, project: Project) -> "Setup":
        values = project.values["mdn"]
        if values is None:
            raise ConfigError(f"{project.config_path.name} has no mctasks.mdn section. Add one.")
        setup = cls(
            network=location_of(values["network"], project.root),
            side=values["side"],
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


def local_path(url: str) -> Path:
    """The file that a `file:` address names."""
    from urllib.request import url2pathname

    try:
        parts = urlsplit(url)
        path = Path(url2pathname(parts.path))
        # A host would make Windows log on to that machine.
        if parts.netloc in ("", "localhost") and not parts.path.startswith("//") and path.root:
            return path
    except (OSError, ValueError):
        pass
    raise DownloadError(f"{url!r} is not an absolute path on this machine.")
