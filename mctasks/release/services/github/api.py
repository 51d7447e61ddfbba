"""The calls to GitHub's REST API. Each write is safe to interrupt and to make again."""

import hashlib
import re
import tempfile
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from urllib.parse import quote, urljoin

import requests

from mctasks.net.api import Api, ApiError, header_number
from mctasks.net.bodies import Body
from mctasks.net.download import download
from mctasks.project.settings.release import GitHub
from mctasks.release.planning.notes import Notes
from mctasks.release.services.uploads import Upload

_HEADERS = {"Accept": "application/vnd.github+json", "X-GitHub-Api-Version": "2022-11-28"}
_SECONDARY_LIMIT_SECONDS = 60
# Link definitions that nothing uses, like the notes' seal. Each says its own format's version.
_MEMO = re.compile(r"(?m)^\[//\]: # \(mctasks ([a-z][^()\n]*)\)[ \t\r]*$\n?")


class Asset(NamedTuple):
    id: int
    name: str
    size: int
    is_whole: bool
    """False for what a failed upload leaves, which holds the name and no bytes."""
    sha256: str | None
    """GitHub has none for what was uploaded before June 2025."""
    url: str

    @classmethod
    def parse(cls, data: Any) -> "Asset":
        algorithm, _, digest = (data.get("digest") or "").partition(":")
        return cls(
            int(data["id"]),
            data["name"],
            data["size"],
            data["state"] == "uploaded",
            digest if algorithm == "sha256" else None,
            data.get("browser_download_url", ""),
        )


class Release(NamedTuple):
    id: int
    tag: str
    notes: Notes
    is_draft: bool
    is_prerelease: bool
    is_immutable: bool
    url: str
    upload_url: str
    assets: tuple[Asset, ...]
    memos: tuple[str, ...]
    """What we keep in hidden lines of the description, for a later run in a fresh checkout."""

    @classmethod
    def parse(cls, data: Any) -> "Release":
        body = data.get("body") or ""
        return cls(
            int(data["id"]),
            data["tag_name"],
            Notes.found(data.get("name"), _MEMO.sub("", body)),
            data["draft"],
            data["prerelease"],
            data.get("immutable", False),
            data["html_url"],
            data["upload_url"].partition("{")[0],
            tuple(map(Asset.parse, data["assets"])),
            tuple(_MEMO.findall(body)),
        )


def with_memos(body: str, memos: Iterable[str]) -> str:
    lines = "\n".join(f"[//]: # (mctasks {memo})" for memo in memos)
    return f"{body}\n\n{lines}".strip()


class GitHubApi(Api):
    name = "GitHub"

    def __init__(self, settings: GitHub, token: str) -> None:
        uploads = settings.upload_url or settings.api_url.replace("://api.", "://uploads.", 1)
        super().__init__(settings.api_url, token, _HEADERS, [uploads])
        self._repository, self._path = settings.repository, f"/repos/{settings.repository}"

    def authorization(self, token: str) -> str:
        return f"Bearer {token}"

    def rate_limit_wait(self, response: requests.Response, refusals: int) -> float | None:
        is_refusal = response.status_code in (403, 429)
        if is_refusal and (seconds := header_number(response, "Retry-After")) is not None:
            return seconds
        reset = header_number(response, "X-RateLimit-Reset")
        if header_number(response, "X-RateLimit-Remaining") == 0 and reset is not None:
            return max(reset - _server_time(response), 0) + 1
        if response.status_code == 429 or (is_refusal and "rate limit" in response.text.lower()):
            return _SECONDARY_LIMIT_SECONDS << refusals
        return None

    def complaint(self, reply: Any) -> str:
        details = (
            item
            if isinstance(item, str)
            else item.get("message") or f"{item['field']} {item['code']}"
            for item in reply.get("errors", ())
        )
        return ": ".join([reply["message"], *details])

    def advice(self, status: int, complaint: str) -> str:
        if status == 401:
            return "GITHUB_TOKEN is wrong or has expired."
        if status in (403, 404) and "rate limit" not in complaint.lower():
            return (
                f"GITHUB_TOKEN needs `contents: write` on {self._repository}. A commit that is no "
                "branch's head and has other workflow files needs `workflows: write` too."
            )
        return ""

    def check_access(self) -> None:
        what = f"read the repository {self._repository}"
        rights = self.read(what, self._path, lambda data: dict(data.get("permissions") or {}))
        if rights is None:
            raise ApiError(
                f"GitHub has no repository {self._repository} that GITHUB_TOKEN can see. "
                "Check release.github.repository and the token's access."
            )
        # These are a user's rights. For an app's token, as in Actions, they say nothing.
        if rights.get("push") is False and not self._token.startswith("ghs_"):
            raise ApiError(f"GITHUB_TOKEN can read {self._repository} but not write to it.")

    def published(self, tag: str) -> Release | None:
        path = f"{self._path}/releases/tags/{quote(tag, safe='')}"
        return self.read(f"look up the release {tag}", path, Release.parse)

    def latest_tag(self) -> str | None:
        path = f"{self._path}/releases/latest"
        return self.read("look up the latest release", path, lambda data: str(data["tag_name"]))

    def recent(self) -> list[Release]:
        """The published ones among the newest hundred."""

        def parse(page: Any) -> list[Release]:
            return [item for item in map(Release.parse, page) if not item.is_draft]

        path = f"{self._path}/releases"
        return self.read("list the releases", path, parse, {"per_page": "100"}) or []

    def drafts(self) -> list[Release]:
        """Oldest first. The listing stops with 422 after a thousand releases."""
        every = self.read_pages(
            "list the releases", f"{self._path}/releases", Release.parse, ends_with=422
        )
        return sorted({item.id: item for item in every if item.is_draft}.values())

    def assets(self, release: Release) -> list[Asset]:
        path = f"{self._path}/releases/{release.id}/assets"
        return self.read_pages(f"list the files of {release.tag}", path, Asset.parse)

    def has_commit(self, commit: str) -> bool:
        response = self.get(
            f"look up the commit {commit}",
            f"{self._path}/commits/{commit}",
            allowed=(404, 409, 422),
            headers={"Accept": "application/vnd.github.sha"},
        )
        # 409 is an empty repository. 404 is about the repository, which `check_access` reports.
        return response.status_code not in (409, 422)

    def tagged_commit(self, tag: str) -> str | None:
        def target(data: Any) -> tuple[str, str]:
            return data["object"]["type"], data["object"]["sha"]

        what = f"look up the tag {tag}"
        found = self.read(what, f"{self._path}/git/ref/tags/{quote(tag, safe='')}", target)
        while found and found[0] == "tag":
            found = self.read(what, f"{self._path}/git/tags/{found[1]}", target)
        return found[1] if found else None

    def sha256_of(self, asset: Asset) -> str:
        """By downloading it if need be. The bytes lie on another host, which gets no token."""
        if asset.sha256:
            return asset.sha256
        with self.get(
            f"download {asset.name}",
            f"{self._path}/releases/assets/{asset.id}",
            allowed=(302,),
            headers={"Accept": "application/octet-stream"},
            stream=True,
        ) as response:
            if response.is_redirect:
                with tempfile.TemporaryFile() as file:
                    url = urljoin(response.url, response.headers["Location"])
                    return download(url, file, size=asset.size).hashes["sha256"]
            hasher = hashlib.sha256()
            for chunk in response.iter_content(256 * 1024):
                hasher.update(chunk)
            return hasher.hexdigest()

    def create_draft(self, tag: str, fields: Mapping[str, Any]) -> Release:
        looked = False

        def ours() -> list[Release]:
            return [draft for draft in self.drafts() if draft.tag == tag and draft.notes.is_ours]

        def look() -> Release | None:
            nonlocal looked
            looked = True
            return next(iter(ours()), None)

        content = {**fields, "tag_name": tag, "draft": True}
        what, path = f"create the release {tag}", f"{self._path}/releases"
        draft = self.ensure(lambda: self.write(what, "POST", path, Release.parse, content), look)
        # A tag may have many drafts, and the look may have come before the first was listed.
        for twin in ours() if looked else ():
            if twin.id != draft.id:
                self.delete_draft(twin)
        return draft

    def update(self, release: Release, fields: Mapping[str, Any]) -> Release:
        what, path = f"update the release {release.tag}", f"{self._path}/releases/{release.id}"
        # A draft that is patched without its tag loses it.
        content = {**fields, "tag_name": release.tag}

        def look() -> Release | None:
            now = self.read(what, path, Release.parse)
            return now if now and release.is_draft and not now.is_draft else None

        return self.ensure(lambda: self.write(what, "PATCH", path, Release.parse, content), look)

    def upload(self, release: Release, upload: Upload, label: str) -> None:
        what, path = f"upload {upload.name} to {release.tag}", upload.artifact.path
        query = {"name": upload.name} | ({"label": label} if label else {})
        body = Body(
            "application/java-archive" if path.suffix == ".jar" else "application/zip", [path]
        )

        def look() -> Asset | None:
            asset = next((item for item in self.assets(release) if item.name == upload.name), None)
            if asset and not asset.is_whole:
                self.delete_asset(asset)
                return None
            return asset

        asset = self.ensure(
            lambda: self.write(what, "POST", release.upload_url, Asset.parse, body, query=query),
            look,
        )
        expected = (upload.name, upload.content.size, True, upload.content.sha256)
        if (asset.name, asset.size, asset.is_whole, asset.sha256 or expected[3]) != expected:
            self.delete_asset(asset)
            raise ApiError(
                f"Cannot {what}: GitHub stored another name or other bytes, now removed."
            )

    def delete_asset(self, asset: Asset) -> None:
        self._delete(f"remove {asset.name}", f"{self._path}/releases/assets/{asset.id}")

    def delete_draft(self, draft: Release) -> None:
        self._delete(f"remove a draft of {draft.tag}", f"{self._path}/releases/{draft.id}")

    def _delete(self, what: str, path: str) -> None:
        self.ensure(lambda: self.write(what, "DELETE", path, bool, allowed=(404,)), lambda: None)


def _server_time(response: requests.Response) -> float:
    """The reset is a moment on GitHub's clock, which ours may not match."""
    with suppress(ValueError, KeyError):
        return parsedate_to_datetime(response.headers["Date"]).timestamp()
    return time.time()
