"""The calls that read Modrinth's public content, many things to a request. None has a token."""

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar
from urllib.parse import quote

from mctasks.mdn.modrinth.builds import CHANNELS, Build, Project
from mctasks.mdn.sources.platform import Platform
from mctasks.net import threads
from mctasks.net.api import ApiError
from mctasks.net.modrinth import ModrinthClient

Result = TypeVar("Result")

_MAX_IDS_CHARACTERS = 3000
"""Of one address's list before encoding, which keeps the whole under a proxy's usual 8 kB."""
_BRIEF = {"include_changelog": "false"}


class ModrinthReader(ModrinthClient):
    def __init__(self, api_url: str) -> None:
        super().__init__(api_url, "", "installs mods")

    def projects(self, names: Collection[str]) -> list[Project]:
        """By id or slug. Those that are hidden or unknown are left out."""
        return self._many("look up projects", "/projects", names, {}, Project.model_validate)

    def builds(self, ids: Collection[str]) -> list[Build]:
        return self._many("look up versions", "/versions", ids, _BRIEF, Build.model_validate)

    def listing(self, project: Project, platform: Platform) -> list[Build]:
        """The best first."""
        builds = self.read(
            f"list the versions of {project.slug or project.id}",
            f"/project/{quote(project.id, safe='')}/version",
            lambda items: list(map(Build.model_validate, items)),
            {key: _compact(value) for key, value in _filters(platform).items()} | _BRIEF,
        )
        # A filter that the server cannot read is ignored.
        fitting = (build for build in builds or () if build.is_for(platform))
        return sorted(fitting, key=lambda build: build.rank)

    def holders(self, hashes: Collection[str]) -> dict[str, Build]:
        """For each SHA-512 that Modrinth knows, a version that has such a file."""
        return self._by_hash("identify files", "/version_files", hashes, {})

    def best(self, hashes: Collection[str], platform: Platform) -> dict[str, Build]:
        """For the SHA-512 of any file of a project, what `listing` would give first, if sure."""
        found: dict[str, Build] = {}
        left = set(hashes)
        for channel in CHANNELS:
            filters = _filters(platform) | {"version_types": [channel]}
            newest = self._by_hash("look for updates", "/version_files/update", left, filters)
            left -= newest.keys()
            found |= {
                digest: build
                for digest, build in newest.items()
                # Unlike a listing, this call also gives unlisted versions.
                if build.status != "unlisted"
                and build.version_type == channel
                and build.is_for(platform)
            }
        return found

    def search(self, text: str) -> list[str]:
        """Slugs for a suggestion, which is not worth a failure."""
        query = {"query": text, "limit": "10", "facets": _compact([["project_type:mod"]])}
        with suppress(ApiError):
            slugs = self.read(
                "search", "/search", lambda reply: [str(h["slug"]) for h in reply["hits"]], query
            )
            return slugs or []
        return []

    def _many(
        self,
        what: str,
        path: str,
        ids: Collection[str],
        query: Mapping[str, str],
        parse: Callable[[Any], Result],
    ) -> list[Result]:
        def read(batch: tuple[str, ...]) -> list[Result]:
            asked = {"ids": _compact(batch), **query}
            found = self.read(what, path, lambda items: list(map(parse, items)), asked)
            if found is None:
                raise ApiError(f"Cannot {what}. Check mdn.modrinth.apiUrl; it ends in /v2.")
            return found

        batches: list[list[str]] = []
        room = 0
        for name in sorted(ids):
            if room < len(name):
                batches.append([])
                room = _MAX_IDS_CHARACTERS
            batches[-1].append(name)
            room -= len(name) + len('"",')
        replies = threads.each(read, map(tuple, batches))
        return [item for reply in replies.values() for item in reply]

    def _by_hash(
        self, what: str, path: str, hashes: Collection[str], filters: Mapping[str, Any]
    ) -> dict[str, Build]:
        def parse(reply: Any) -> dict[str, Build]:
            return {d: Build.model_validate(reply[d]) for d in hashes if d in (reply or ())}

        body = {"hashes": sorted(hashes), "algorithm": "sha512", **filters}
        # Version 2 answers 404 where it finds nothing.
        send = partial(self.write, what, "POST", path, parse, body, allowed=(404,))
        # It only reads, so it can be repeated without a look.
        return self.ensure(send, lambda: None) if hashes else {}


def _filters(platform: Platform) -> dict[str, list[str]]:
    return {"loaders": list(platform.runs), "game_versions": [platform.minecraft or ""]}


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
