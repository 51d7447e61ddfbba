"""Modrinth's projects and versions, as far as choosing and installing need them."""

import re
from datetime import datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, ConfigDict

from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.sources.store import Download
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.models import AnySide
from mctasks.mdn.spec.names import is_web_address, named_versions
from mctasks.project.fabric_ranges import Range, version_matches
from mctasks.release.versions.mod import read_version

CHANNELS = ("release", "beta", "alpha")

# `server_only` includes the server inside a singleplayer game, so clients get such a mod too.
_ONE_SIDED: dict[str, AnySide] = {
    "client_only": "client",
    "singleplayer_only": "client",
    "dedicated_server_only": "server",
}
_MARK = re.compile(r"-(?:alpha|beta|pre|rc)[0-9a-z.]*\b", re.IGNORECASE)


class _Reply(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Project(_Reply):
    id: str
    slug: str | None = None
    project_type: str = "mod"
    client_side: str | None = None
    server_side: str | None = None
    loaders: list[str] = []
    game_versions: list[str] = []
    versions: list[str] = []

    @property
    def is_mod(self) -> bool:
        """One that has no version yet is only a "project"."""
        return self.project_type in ("mod", "project")


class File(_Reply):
    url: str
    filename: str
    size: int = 0
    primary: bool = False
    hashes: dict[str, str]


class Dependency(_Reply):
    dependency_type: str
    project_id: str | None = None
    version_id: str | None = None
    file_name: str | None = None


class Build(_Reply):
    """What Modrinth calls a version."""

    id: str
    project_id: str
    version_number: str
    version_type: Literal["release", "beta", "alpha"]
    date_published: datetime
    status: str = "listed"
    environment: str | None = None
    game_versions: list[str]
    loaders: list[str]
    files: list[File]
    dependencies: list[Dependency] = []

    @property
    def file(self) -> File | None:
        return next((file for file in self.files if file.primary), next(iter(self.files), None))

    @property
    def download(self) -> Download | None:
        """None unless its file is on the web, with a hash that can vouch for it."""
        if not (file := self.file) or not is_web_address(file.url):
            return None
        hashes = digests.known(file.hashes)
        if digests.malformed(hashes) or not digests.strongest(hashes):
            return None
        return Download(file.filename, max(file.size, 0) or None, hashes, [file.url])

    @property
    def rank(self) -> tuple[int, float]:
        """Sorts the best first."""
        return CHANNELS.index(self.version_type), -self.date_published.timestamp()

    def ties(self, kind: str) -> list[Dependency]:
        return [item for item in self.dependencies if item.dependency_type == kind]

    def is_for(self, platform: Platform) -> bool:
        is_for_loader = not set(self.loaders).isdisjoint(platform.runs)
        return is_for_loader and platform.minecraft in self.game_versions

    def side(self, project: Project) -> AnySide:
        if self.environment not in (None, "unknown"):
            return _ONE_SIDED.get(self.environment or "", "universal")
        if project.server_side == "unsupported":
            return "client"
        return "server" if project.client_side == "unsupported" else "universal"

    @cached_property
    def plain_number(self) -> str | None:
        """The mod's own version in a free text such as `mc1.21.1-0.15.0-fabric`."""
        if version := read_version(self.version_number, self.game_versions):
            # As it is written, since beta1 and beta.1 differ to a range.
            marks = _MARK.findall(self.version_number) if version.is_prerelease else []
            return version.number + "".join(marks[-1:])
        return next(iter(re.findall("[0-9]+", self.version_number)), None)

    def is_asked_by(self, range: Range) -> bool | None:
        """A config's range speaks of what Modrinth's page shows. None if that has no number."""
        names = named_versions(range)
        if self.id in names or self.version_number in names:
            return True
        # A range takes no notice of what follows `+`, but a pin does.
        texts = [range] if isinstance(range, str) else range
        ranges = [text for text in texts if not re.fullmatch(r"=?\w\S*\+\S*", text)]
        if self.plain_number:
            return version_matches(ranges, self.plain_number)
        return None if ranges else False
