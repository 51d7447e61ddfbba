"""Modrinth's API, version 2, with the rules and the gaps that its server has."""

import email.parser
import email.policy
import hashlib
import io
import json
import mmap
import re
import zipfile
from contextlib import nullcontext

from stand_in import Refusal, Reply, Service, route

TOKEN = "mrp_dummyModrinthToken"
PROJECT = "AbCd1234"
GAME_VERSIONS = ["1.20.1", "1.20.4", "1.21", "1.21.5", "1.21.8", "1.21.10", "1.21.11", "25w14a"]
LOADERS = ["fabric", "forge", "neoforge", "quilt"]
SCOPES = {
    "USER_READ",
    "PROJECT_READ",
    "VERSION_READ",
    "VERSION_CREATE",
    "VERSION_WRITE",
    "VERSION_DELETE",
}
_REQUIRED = {
    "project_id",
    "version_number",
    "name",
    "version_type",
    "game_versions",
    "loaders",
    "dependencies",
    "featured",
    "file_parts",
}
_EDITABLE = {
    "name",
    "version_number",
    "changelog",
    "version_type",
    "dependencies",
    "game_versions",
    "loaders",
    "featured",
    "status",
}
_MARKS = {"fabric": {"fabric.mod.json"}, "quilt": {"fabric.mod.json", "quilt.mod.json"}}
_FORGE_MARKS = {"META-INF/mods.toml", "META-INF/neoforge.mods.toml", "META-INF/MANIFEST.MF"}


def require(condition, description, status=400):
    if not condition:
        raise Refusal(status, {"error": "invalid_input", "description": description})


class Part:
    def __init__(self, data, start, end):
        split = data.find(b"\r\n\r\n", start, end)
        headers = email.parser.BytesHeaderParser(policy=email.policy.compat32).parsebytes(
            data[start:split]
        )
        require(headers.get_content_disposition() == "form-data", "bad part")
        self.name = headers.get_param("name", header="Content-Disposition")
        self.filename, self.size = headers.get_filename(), end - split - 4
        with memoryview(data)[split + 4 : end] as view:
            self.hashes = {name: hashlib.new(name, view).hexdigest() for name in ("sha1", "sha512")}
            # Enough for the JSON, and for a zip's directory, which is at its end.
            self.tail = bytes(view[-(1 << 20) :])

    def entries(self):
        try:
            return set(zipfile.ZipFile(io.BytesIO(self.tail)).namelist())
        except zipfile.BadZipFile:
            return None


def read_parts(request):
    require(request.headers.get_content_type() == "multipart/form-data", "not multipart")
    mark = b"--" + request.headers.get_boundary().encode()
    request.body.seek(0)
    is_large = request.size > 1 << 20
    with (
        mmap.mmap(request.body.fileno(), 0)
        if is_large
        else nullcontext(request.body.read()) as data
    ):
        require(data[: len(mark)] == mark, "no opening boundary")
        parts, place = [], len(mark)
        while data[place : place + 2] == b"\r\n":
            end = data.find(b"\r\n" + mark, place)
            require(end > 0, "no closing boundary")
            parts.append(Part(data, place + 2, end))
            place = end + 2 + len(mark)
        require(data[place:] == b"--\r\n", "no closing boundary")
    return parts


def read_form(request):
    parts = read_parts(request)
    require(parts and parts[0].name == "data", "`data` field must come before file fields")
    request.data = json.loads(parts[0].tail)
    return request.data, parts[1:]


class Modrinth(Service):
    name = "modrinth"

    def reset(self):
        super().reset()
        self.projects = {PROJECT: "my-mod", "P7dR8mSH": "fabric-api", "mOgUt4GM": "modmenu"}
        self.versions, self.hidden, self.scopes, self.count = {}, set(), set(SCOPES), 0

    def admit(self, request):
        assert request.headers["User-Agent"].startswith("mctasks/")

    def _allows(self, request, *scopes):
        return request.headers.get("Authorization") == TOKEN and self.scopes.issuperset(scopes)

    def _demand(self, request, scope):
        require(
            self._allows(request, scope),
            "Authentication Error: Invalid Authentication Credentials",
            401,
        )

    @route("GET", "/v2/user")
    def user(self, request):
        self._demand(request, "USER_READ")
        return {"id": "EEFFGGHH", "username": "author"}

    @route("GET", "/v2/tag/game_version")
    def game_versions(self, request):
        return [{"version": name, "version_type": "release"} for name in GAME_VERSIONS]

    @route("GET", "/v2/tag/loader")
    def loaders(self, request):
        return [{"name": name} for name in LOADERS]

    @route("GET", "/v2/projects")
    def many_projects(self, request):
        names = set(json.loads(request.query["ids"]))
        shown = (item for item in self.projects.items() if item[0] not in self.hidden)
        return [{"id": id_, "slug": slug} for id_, slug in shown if names & {id_, slug}]

    @route("GET", "/v2/project/*/check")
    def check(self, request, name):
        return {"id": self._project(name)}

    @route("GET", "/v2/project/*/version")
    def listing(self, request, name):
        project = self._project(name)
        if project in self.hidden and not self._allows(request, "PROJECT_READ", "VERSION_READ"):
            raise Refusal(404)
        shown = [
            v
            for v in self.versions.values()
            if v["project_id"] == project and v["status"] in ("listed", "archived")
        ]
        for key in {"loaders", "game_versions"} & set(request.query):
            shown = [v for v in shown if set(v[key]) & set(json.loads(request.query[key]))]
        if request.query.get("include_changelog") == "false":
            shown = [{key: value for key, value in v.items() if key != "changelog"} for v in shown]
        return shown[::-1]

    @route("GET", "/v2/version/*")
    def by_id(self, request, id_):
        return self.versions.get(id_) or Reply(404)

    @route("GET", "/v2/version_file/*")
    def by_hash(self, request, digest):
        return next(reversed(self._holders(request.query["algorithm"], digest)), Reply(404))

    @route("POST", "/v2/version")
    def create(self, request):
        data, parts = read_form(request)
        require(set(data) >= _REQUIRED, f"missing field {_REQUIRED - set(data)}")
        self._demand(request, "VERSION_CREATE")
        require(data["project_id"] in self.projects, "An invalid project id was supplied")
        require(0 < len(data["file_parts"]) <= 256 and parts, "Field file_parts failed validation")
        fields = self._checked(
            {k: v for k, v in data.items() if k in _EDITABLE | {"project_id", "environment"}}
        )
        version = {
            "id": f"v{self.count + 1:07}",
            "changelog": "",
            "environment": "unknown",
            "status": "listed",
        } | fields
        version |= {
            "author_id": "EEFFGGHH",
            "date_published": "2025-12-11T08:00:00Z",
            "downloads": 0,
        }
        primary = (
            {part.name for part in parts}
            if len(data["file_parts"]) == 1
            else {data.get("primary_file", parts[0].name)}
        )
        version["files"] = self._files(version, data, parts, primary)
        self.count += 1
        self.versions[version["id"]] = version
        return version

    @route("POST", "/v2/version/*/file")
    def add_files(self, request, id_):
        data, parts = read_form(request)
        self._demand(request, "VERSION_WRITE")
        require(id_ in self.versions and parts, "An invalid version id was supplied")
        self.versions[id_]["files"] += self._files(self.versions[id_], data, parts, set())
        return Reply(204)

    @route("PATCH", "/v2/version/*")
    def update(self, request, id_):
        self._demand(request, "VERSION_WRITE")
        require(id_ in self.versions, "not found", 404)
        self.versions[id_] |= self._checked(
            {k: v for k, v in request.json().items() if k in _EDITABLE}
        )
        return Reply(204)

    @route("DELETE", "/v2/version/*")
    def delete(self, request, id_):
        self._demand(request, "VERSION_DELETE")
        require(self.versions.pop(id_, None), "The specified version does not exist!")
        return Reply(204)

    def state(self):
        """All that a visitor can see, without the ids."""
        versions = [
            {key: value for key, value in version.items() if key not in ("id", "files")}
            | {
                "files": sorted(
                    (f["filename"], f["primary"], f["hashes"]["sha512"]) for f in version["files"]
                )
            }
            for version in self.versions.values()
        ]
        return sorted(
            versions, key=lambda version: (version["game_versions"], version["version_number"])
        )

    def _checked(self, fields):
        rules = {
            "version_number": lambda text: re.fullmatch(r"""[a-zA-Z0-9!@$()`.+,_"-]{1,32}""", text),
            "name": lambda text: text.strip() and len(text) <= 64,
            "changelog": lambda text: len(text) <= 65536,
            "version_type": lambda text: text in ("release", "beta", "alpha"),
            "game_versions": lambda names: names and set(names) <= set(GAME_VERSIONS),
            "loaders": lambda names: names and set(names) <= set(LOADERS),
            "featured": lambda value: isinstance(value, bool),
            "dependencies": lambda items: (
                len({(d.get("project_id"), d.get("version_id")) for d in items}) == len(items)
            ),
        }
        for key in rules.keys() & fields.keys():
            require(rules[key](fields[key]), f"Field {key} failed validation")
        for key in ("game_versions", "loaders"):
            require(
                len(set(fields.get(key, ()))) == len(fields.get(key, ())), "database_error", 500
            )
        if "dependencies" in fields:
            blank = {"project_id": None, "version_id": None, "file_name": None}
            fields["dependencies"] = [blank | item for item in fields["dependencies"]]
            for item in fields["dependencies"]:
                exists = item["project_id"] in {None, *self.projects} and item["version_id"] in {
                    None,
                    *self.versions,
                }
                require(exists, "database_error", 500)
        return fields

    def _files(self, version, data, parts, primary):
        duplicate = "Duplicate files are not allowed to be uploaded to Modrinth!"
        require(len({part.hashes["sha1"] for part in parts}) == len(parts), duplicate)
        for part in parts:
            require(
                re.fullmatch(r"[^/\\]+\.(jar|zip|litemod|mrpack)", part.filename or ""),
                "bad file name",
            )
            require(part.size <= 500 << 20, "Project file exceeds the maximum of 500MiB")
            holders = self._holders("sha1", part.hashes["sha1"])
            require(
                all(other["project_id"] == version["project_id"] for other in holders), duplicate
            )
            require(
                part.entries() is not None or part.filename.endswith(".zip"), "Invalid Zip Archive"
            )
            marks = _MARKS.get(version["loaders"][0], _FORGE_MARKS)
            require(
                part.name not in primary or marks & part.entries(),
                "No metadata present for the loader",
            )
        return [
            {
                "filename": part.filename,
                "hashes": part.hashes,
                "size": part.size,
                "primary": part.name in primary,
                "file_type": data.get("file_types", {}).get(part.name),
                "url": f"https://cdn.modrinth.com/data/{version['project_id']}/versions/{version['id']}/{part.filename}",
            }
            for part in parts
        ]

    def _holders(self, algorithm, digest):
        return [
            v
            for v in self.versions.values()
            if any(f["hashes"][algorithm] == digest for f in v["files"])
        ]

    def _project(self, name):
        for id_, slug in self.projects.items():
            if name in (id_, slug):
                return id_
        raise Refusal(404)
