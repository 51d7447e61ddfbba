"""The calls to Modrinth's API, version 2. Each write is safe to interrupt and to make again."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from mctasks.net.api import ApiError
from mctasks.net.bodies import Body, form
from mctasks.net.modrinth import ModrinthClient
from mctasks.project.settings.release import Modrinth
from mctasks.release.planning.notes import Notes
from mctasks.release.services.uploads import Upload

SCOPES = "USER_READ, PROJECT_READ, VERSION_READ, VERSION_CREATE and VERSION_WRITE"
_FILE_TYPES = {"sources": "sources-jar", "javadoc": "javadoc-jar"}


class File(NamedTuple):
    name: str
    size: int
    sha1: str
    sha512: str
    is_primary: bool
    url: str


class Relation(NamedTuple):
    """The fields of a dependency, under Modrinth's names."""

    project_id: str | None
    version_id: str | None
    dependency_type: str
    file_name: str | None = None


class Version(NamedTuple):
    id: str
    project_id: str
    number: str
    channel: str
    minecraft_versions: tuple[str, ...]
    loaders: tuple[str, ...]
    notes: Notes
    relations: tuple[Relation, ...]
    files: tuple[File, ...]

    @classmethod
    def parse(cls, data: Any) -> "Version":
        files = (
            File(
                f["filename"],
                f["size"],
                f["hashes"]["sha1"],
                f["hashes"]["sha512"],
                f["primary"],
                f["url"],
            )
            for f in data["files"]
        )
        return cls(
            data["id"],
            data["project_id"],
            data["version_number"],
            data["version_type"],
            tuple(data["game_versions"]),
            tuple(data["loaders"]),
            Notes.found(data["name"], data.get("changelog")),
            tuple(Relation(*map(d.get, Relation._fields)) for d in data.get("dependencies", ())),
            tuple(files),
        )

    def is_for(self, number: str, minecraft: str, loader: str) -> bool:
        """A number alone is no identity: each Minecraft version has the same one."""
        return (
            self.number == number
            and minecraft in self.minecraft_versions
            and loader in self.loaders
        )

    def holds(self, upload: Upload) -> bool:
        return any((f.name, f.sha512) == (upload.name, upload.content.sha512) for f in self.files)


class ModrinthApi(ModrinthClient):
    def __init__(self, settings: Modrinth, token: str) -> None:
        super().__init__(settings.api_url, token, f"releases of {settings.project}")

    def advice(self, status: int, complaint: str) -> str:
        if status == 401:
            return (
                "MODRINTH_TOKEN is wrong or expired, lacks a scope, or its owner may not upload to "
                f"the project. It needs {SCOPES}, and VERSION_DELETE for --replace."
            )
        if "Duplicate files" in complaint:
            return "Another project, perhaps a hidden one or a trial, has a file with these bytes."
        return ""

    def check_token(self) -> None:
        """Other reads pass over a bad token in silence."""
        if not self.get("check MODRINTH_TOKEN", "/user", allowed=(401,)).ok:
            raise ApiError(
                "Modrinth refuses MODRINTH_TOKEN: it is wrong, has expired, or lacks the scope "
                f"USER_READ. Make one with {SCOPES}, or set release.modrinth.checkToken to false."
            )

    def project_id(self, project: str) -> str | None:
        path = f"/project/{quote(project, safe='')}/check"
        return self.read(f"look up the project {project}", path, lambda data: str(data["id"]))

    def project_ids(self, projects: Collection[str]) -> dict[str, str | None]:
        """In one request, but for those that are hidden."""

        def by_either_name(found: Any) -> dict[str, str]:
            return {name: item["id"] for item in found for name in (item["id"], item["slug"])}

        query = {"ids": json.dumps(sorted(projects))}
        ids = self.read("look up the dependencies", "/projects", by_either_name, query) or {}
        return {name: ids.get(name) or self.project_id(name) for name in projects}

    def names(self, tag: str, key: str) -> list[str]:
        what = f"list the {tag.replace('_', ' ')}s"
        names = self.read(what, f"/tag/{tag}", lambda tags: [str(item[key]) for item in tags])
        if names is None:
            raise ApiError(f"Cannot {what}. Check release.modrinth.apiUrl; it ends in /v2.")
        return names

    def versions(self, project: str, **filters: Sequence[str] | bool) -> list[Version] | None:
        """Oldest first, without drafts and unlisted ones. None if the project is hidden."""
        return self.read(
            f"list the versions of {project}",
            f"/project/{quote(project, safe='')}/version",
            lambda newest_first: [Version.parse(item) for item in reversed(newest_first)],
            {name: json.dumps(value) for name, value in filters.items()},
        )

    def version(self, version_id: str) -> Version | None:
        return self.read(
            f"look up the version {version_id}", f"/version/{version_id}", Version.parse
        )

    def holder_of(self, sha1: str) -> Version | None:
        """The newest version, of any project, that has a file with these bytes."""
        path = f"/version_file/{sha1}"
        return self.read("look up a file", path, Version.parse, {"algorithm": "sha1"})

    def create(
        self,
        label: str,
        fields: Mapping[str, Any],
        uploads: Sequence[Upload],
        find: Callable[[], list[Version]],
    ) -> Version:
        """`find` lists what earlier attempts made: Modrinth takes the same version twice."""
        looked = False

        def look() -> Version | None:
            nonlocal looked
            looked = True
            return next(iter(find()), None)

        parts = [upload.name for upload in uploads]
        body = _form({**fields, "file_parts": parts, "primary_file": parts[0]}, uploads)
        what = f"create {label} with {', '.join(parts)}"
        made = self.ensure(lambda: self.write(what, "POST", "/version", Version.parse, body), look)
        # The look may have come before the first attempt was listed.
        for twin in find() if looked else ():
            if twin.id != made.id:
                self.delete(label, twin)
        _verify(what, made, uploads)
        return made

    def add_files(self, label: str, version: Version, uploads: Sequence[Upload]) -> None:
        what = f"add {', '.join(upload.name for upload in uploads)} to {label}"
        path, body = f"/version/{version.id}/file", _form({}, uploads)

        def look() -> bool | None:
            now = self.version(version.id)
            return True if now and any(map(now.holds, uploads)) else None

        self.ensure(lambda: self.write(what, "POST", path, bool, body), look)
        _verify(what, self.version(version.id), uploads)

    def update(self, label: str, version: Version, fields: Mapping[str, Any]) -> None:
        path = f"/version/{version.id}"
        self.ensure(
            lambda: self.write(f"update {label}", "PATCH", path, bool, fields), lambda: None
        )

    def delete(self, label: str, version: Version) -> None:
        what, path = f"remove the version {version.id} of {label}", f"/version/{version.id}"
        self.ensure(
            lambda: self.write(what, "DELETE", path, bool),
            lambda: None if self.version(version.id) else True,
        )


def _form(fields: Mapping[str, Any], uploads: Sequence[Upload]) -> Body:
    kinds = {upload.name: upload.artifact.kind for upload in uploads}
    types = {name: _FILE_TYPES[kind] for name, kind in kinds.items() if kind in _FILE_TYPES}
    data = {**fields, **({"file_types": types} if types else {})}
    files = {upload.name: upload.artifact.path for upload in uploads}
    return form({"data": json.dumps(data).encode()}, files)


def _verify(what: str, version: Version | None, uploads: Sequence[Upload]) -> None:
    if wrong := [upload.name for upload in uploads if not (version and version.holds(upload))]:
        raise ApiError(f"Cannot {what}: Modrinth does not show the bytes sent for {wrong[0]}.")
