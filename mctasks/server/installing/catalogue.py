"""What Mojang offers: the newest server, its address, and the checksum that others publish."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import requests

from mctasks.console import log
from mctasks.errors import DownloadError
from mctasks.net.download import NotFound, download
from mctasks.net.session import open_session, without_secrets
from mctasks.project.model import Project
from mctasks.server.layout import SETTINGS, ServerError, version_key

_TIMEOUT_SECONDS = 10
_MAX_ZIP_BYTES = 1024**3
# Mojang serves the list under both names.
_LINKS_HOST = "//net-secondary.web.minecraft-services.net/"
_OTHER_LINKS_HOST = "//net.web.minecraft-services.net/"


class Build(NamedTuple):
    version: str
    channel: str
    platform: str

    @property
    def on_other_channel(self) -> "Build":
        return self._replace(channel="stable" if self.channel == "preview" else "preview")


class Catalogue:
    def __init__(self, project: Project) -> None:
        self._downloads, self._links, self._checksums = (
            project.values[f"{SETTINGS}.{key}"].rstrip("/")
            for key in ("bdsDownloadUrl", "bdsLinksUrl", "bdsChecksumsUrl")
        )
        # A mirror may serve a machine that reaches nothing else.
        is_mirror, has_own_checksums = (
            project.origins[f"{SETTINGS}.{key}"] != "default"
            for key in ("bdsDownloadUrl", "bdsChecksumsUrl")
        )
        self._has_checksums = has_own_checksums or not is_mirror

    def address(self, build: Build) -> str:
        folder = f"bin-{build.platform}{'-preview' if build.channel == 'preview' else ''}"
        return f"{self._downloads}/{folder}/bedrock-server-{build.version}.zip"

    def newest(self, channel: str, platform: str) -> str:
        """The two platforms' versions can differ, so only ours counts."""
        system = "Windows" if platform == "win" else "Linux"
        kind = f"serverBedrock{'Preview' if channel == 'preview' else ''}{system}"
        with suppress(LookupError, TypeError):
            for link in self._read_links()["result"]["links"]:
                found = re.search(r"-(\d+(?:\.\d+){2,3})\.zip$", link["downloadUrl"].strip())
                if link["downloadType"] == kind and found:
                    return found[1]
        raise DownloadError(f"{without_secrets(self._links)} names no {channel} {system} server.")

    def completed(self, build: Build) -> Build:
        """For a version of three parts, as bridge. writes it, the last build that starts so."""
        if build.version.count(".") > 2:
            return build
        known: list[str] = []
        with suppress(DownloadError):
            known.append(self.newest(build.channel, build.platform))
        with suppress(DownloadError, LookupError, TypeError):
            records = self._json(f"{self._checksums}/versions.json") if self._has_checksums else {}
            lists = records["windows" if build.platform == "win" else "linux"]
            known += lists["preview_versions" if build.channel == "preview" else "versions"]
        fitting = [v for v in known if re.fullmatch(rf"{re.escape(build.version)}\.[0-9]+", str(v))]
        return build._replace(version=max(fitting, key=version_key, default=build.version))

    def offers(self, build: Build) -> bool:
        address = self.address(build)
        status = self._request("HEAD", address, {}).status_code
        if status in (403, 405):
            status = self._request("GET", address, {"Range": "bytes=0-0"}).status_code
        if status not in (200, 206, 404, 410):
            raise DownloadError(f"{without_secrets(address)} answered {status}.")
        return status < 400

    def fetch(self, build: Build, path: Path) -> str:
        """Goes on with what `path` holds already. Returns the address, fit to be shown."""
        address = self.address(build)
        log.info(f"Downloading {without_secrets(address)}...", "🌐")
        sha1 = self._sha1(build)
        try:
            with log.Progress("Downloading", 0, unit="B") as progress:
                download(
                    address,
                    path,
                    hashes={"sha1": sha1} if sha1 else None,
                    max_bytes=_MAX_ZIP_BYTES,
                    on_progress=lambda done, total: progress.set(done, total or 0),
                )
        except NotFound:
            raise ServerError(self.why_absent(build)) from None
        return without_secrets(address)

    def _sha1(self, build: Build) -> str | None:
        """From the Bedrock-OSS/BDS-Versions records, which lack one for many builds."""
        folder = "windows" if build.platform == "win" else "linux"
        folder += "_preview" if build.channel == "preview" else ""
        if self._has_checksums:
            try:
                digest = self._json(f"{self._checksums}/{folder}/{build.version}.json")["sha1"]
                if re.fullmatch("[0-9a-fA-F]{40}", digest):
                    return str(digest)
            except (DownloadError, LookupError, TypeError) as error:
                log.debug(f"no checksum: {error}")
        return None

    def why_absent(self, build: Build) -> str:
        message = f"There is no {build.channel} server {build.version} for {build.platform}."
        with suppress(DownloadError):
            other = build.on_other_channel
            if self.offers(other):
                return f'{message} It exists with minecraft.channel set to "{other.channel}".'
        return f"{message} `mctasks minecraft-update` sets the newest."

    def _read_links(self) -> Any:
        try:
            return self._json(self._links)
        except DownloadError:
            if _LINKS_HOST not in self._links:
                raise
            return self._json(self._links.replace(_LINKS_HOST, _OTHER_LINKS_HOST))

    def _json(self, address: str) -> Any:
        response = self._request("GET", address, {"Accept": "application/json"}, stream=False)
        if response.status_code != requests.codes.ok:
            raise DownloadError(f"{without_secrets(address)} answered {response.status_code}.")
        try:
            return response.json()
        except ValueError:
            raise DownloadError(f"{without_secrets(address)} did not answer with JSON.") from None

    def _request(
        self, method: str, address: str, headers: dict[str, str], *, stream: bool = True
    ) -> requests.Response:
        try:
            with (
                open_session(retrying=False) as session,
                session.request(
                    method, address, headers=headers, timeout=_TIMEOUT_SECONDS, stream=stream
                ) as response,
            ):
                return response
        except (requests.RequestException, ValueError) as error:
            raise DownloadError(
                f"Cannot reach {without_secrets(address)}: {type(error).__name__}."
            ) from None
