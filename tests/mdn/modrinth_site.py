"""The public, reading half of Modrinth's API, version 2, with its server's rules and gaps."""

import difflib
import hashlib
import json
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

from mod_jars import fabric_jar
from stand_in import Refusal, Reply, Service, route

GAME = "1.21.1"
_LISTED = ("listed", "archived")
_MAX_ADDRESS = 8192


def _id(text):
    return "X" + hashlib.sha1(text.encode()).hexdigest()[:7]


def _check(condition, description):
    if not condition:
        raise Refusal(400, {"error": "request_error", "description": description})


class Site(Service):
    """Files are put in the folder that `cdn` serves, as Modrinth has another host for them."""

    name = "modrinth"

    def __init__(self, cdn):
        super().__init__()
        self.cdn, self.api_url = cdn, f"{self.url}/v2"
        self.projects, self.versions = {}, {}

    def project(self, slug, **keys):
        made = {"id": _id(slug), "slug": slug, "project_type": "mod", "title": slug}
        made |= {"client_side": "unknown", "server_side": "unknown"}
        self.projects.setdefault(made["id"], made).update(keys)
        return self.projects[made["id"]]

    def add(self, name, *ties, jar=None, filename=None, **keys):
        """`name` is a slug and a version number, and a tie is `required lib` or `required lib 2`.

        `jar` is the file, or keys for its fabric.mod.json.
        """
        slug, _, number = name.partition(" ")
        if not isinstance(jar, bytes):
            jar = fabric_jar(**{"id": slug, "version": number} | (jar or {}))
        id = keys.pop("id", _id(name))
        path = self.cdn.root / "data" / id / "file.jar"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(jar)
        moment = datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=len(self.versions))
        file = {
            "url": f"{self.cdn.url}/data/{quote(id)}/file.jar",
            "filename": filename or f"{slug}-{number}.jar",
            "size": len(jar),
            "primary": True,
            "file_type": None,
            "hashes": {name: hashlib.new(name, jar).hexdigest() for name in ("sha1", "sha512")},
        }
        self.versions[id] = {
            "id": id,
            "project_id": self.project(slug)["id"],
            "version_number": number,
            "version_type": "release",
            "status": "listed",
            "environment": "unknown",
            "date_published": moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "game_versions": [GAME],
            "loaders": ["fabric"],
            "files": [file],
            "dependencies": [self._tie(tie) if isinstance(tie, str) else tie for tie in ties],
        } | keys
        return self

    def __getitem__(self, name):
        return self.versions[_id(name)]

    def jar_path(self, name):
        return self.cdn.root / "data" / _id(name) / "file.jar"

    def delete(self, name):
        del self.versions[_id(name)]
        self.jar_path(name).unlink()

    def forget_requests(self):
        self.requests.clear()
        self.cdn.requests.clear()

    def _tie(self, text):
        kind, slug, *number = text.split(" ")
        version = _id(f"{slug} {number[0]}") if number else None
        return {"dependency_type": kind, "project_id": _id(slug), "version_id": version}

    def admit(self, request):
        assert re.fullmatch(r"mctasks/\S+ \(.+\)", request.headers["User-Agent"])
        assert "Authorization" not in request.headers
        assert len(request.target) <= _MAX_ADDRESS

    def _find(self, name):
        by_slug = (p for p in self.projects.values() if p["slug"].lower() == name.lower())
        return self.projects.get(name) or next(by_slug, None)

    def _of(self, project, filters=None, statuses=_LISTED):
        """From the oldest."""
        fitting = (
            version
            for version in self.versions.values()
            if version["project_id"] == project and version["status"] in statuses
            if all(
                not wanted or set(wanted) & {*version.get(key, [version["version_type"]])}
                for key, wanted in (filters or {}).items()
            )
        )
        return sorted(fitting, key=lambda version: version["date_published"])

    def _holders(self, request):
        body = request.json()
        _check(body["algorithm"] in ("sha1", "sha512"), "unknown algorithm")
        owners = {
            file["hashes"][body["algorithm"]]: version
            for version in self.versions.values()
            for file in version["files"]
        }
        return {digest: owners[digest] for digest in body["hashes"] if digest in owners}

    @route("GET", "/v2/projects")
    def many_projects(self, request):
        found = {
            p["id"]: p for p in filter(None, map(self._find, json.loads(request.query["ids"])))
        }
        return [
            project
            | {"versions": [version["id"] for version in versions]}
            | {k: sorted({x for v in versions for x in v[k]}) for k in ("loaders", "game_versions")}
            for id, project in sorted(found.items())
            for versions in [self._of(id)]
        ]

    @route("GET", "/v2/versions")
    def many_versions(self, request):
        ids = json.loads(request.query["ids"])
        _check(all(re.fullmatch("[0-9A-Za-z]+", id) for id in ids), "invalid base62")
        return [self.versions[id] for id in sorted(ids) if id in self.versions]

    @route("GET", "/v2/project/*/version")
    def listing(self, request, name):
        if not (project := self._find(name)):
            return Reply(404)
        filters = {k: json.loads(request.query.get(k, "[]")) for k in ("loaders", "game_versions")}
        return self._of(project["id"], filters)[::-1]

    @route("POST", "/v2/version_files")
    def identify(self, request):
        return self._holders(request)

    @route("POST", "/v2/version_files/update")
    def update(self, request):
        holders = self._holders(request)
        filters = {k: request.data.get(k) for k in ("loaders", "game_versions", "version_types")}
        return {
            digest: versions[-1]
            for digest, holder in holders.items()
            if (versions := self._of(holder["project_id"], filters, (*_LISTED, "unlisted")))
        }

    @route("GET", "/v2/search")
    def search(self, request):
        slugs = [project["slug"] for project in self.projects.values()]
        return {
            "hits": [{"slug": s} for s in difflib.get_close_matches(request.query["query"], slugs)]
        }
