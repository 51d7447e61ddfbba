"""CurseForge's upload API on its Java and Bedrock hosts, as its clients and their users know it."""

import json

from modrinth_stand_in import read_parts
from stand_in import Refusal, Service, route

TOKEN = "0badc0de-0000-4000-8000-00000000cafe"
MOD, ADDON = 1001, 2002
SLUGS = {"fabric-api", "modmenu"}
_TYPES = {
    "bukkit": ["1.21", "26.2"],
    "minecraft-1-20": ["1.20.4"],
    "minecraft-1-21": ["1.21", "1.21-Snapshot", "1.21.5", "1.21.8", "1.21.10", "1.21.11"],
    "minecraft-26": ["26.2"],
    "modloader": ["Fabric", "NeoForge", "Forge", "Quilt"],
    "java": ["Java 17", "Java 21", "Java 25"],
    "environment": ["Client", "Server"],
    "bedrock": ["1.21.0", "1.21.80", "26.40", "26.50"],
}
_VERSIONS = dict(enumerate(((t, name) for t, names in _TYPES.items() for name in names), 1))
_RELATIONS = {"requiredDependency", "optionalDependency", "embeddedLibrary", "incompatible", "tool"}
_FIELDS = {"changelog", "changelogType", "displayName", "releaseType", "gameVersions"}
_FIELDS |= {"parentFileID", "relations", "isMarkedForManualRelease"}


def require(condition, message, code=1002, status=400):
    if not condition:
        raise Refusal(status, {"errorCode": code, "errorMessage": message})


class CurseForge(Service):
    name = "curseforge"

    def __init__(self):
        super().__init__()
        self.bedrock_url = self.listen()

    def reset(self):
        super().reset()
        self.files = {}

    def admit(self, request):
        assert "token" not in request.query
        assert "Authorization" not in request.headers
        require(request.headers.get("X-Api-Token") == TOKEN, "You must provide a token", 401, 401)

    def _is_bedrock(self, request):
        return self.bedrock_url.endswith(request.headers["Host"])

    @route("GET", "/api/game/version-types")
    def types(self, request):
        require(not self._is_bedrock(request), "No types", 500, 500)
        return [{"id": n, "name": slug.title(), "slug": slug} for n, slug in enumerate(_TYPES)]

    @route("GET", "/api/game/versions")
    def versions(self, request):
        return [
            {
                "id": n,
                "gameVersionTypeID": [*_TYPES].index(kind),
                "name": name,
                "slug": name.lower(),
            }
            for n, (kind, name) in _VERSIONS.items()
            if (kind == "bedrock") == self._is_bedrock(request)
        ]

    @route("POST", "/api/projects/*/upload-file")
    def upload(self, request, project):
        is_bedrock = self._is_bedrock(request)
        require(project == str(ADDON if is_bedrock else MOD), "No such project", 404, 404)
        parts = {part.name: part for part in read_parts(request)}
        require(set(parts) == {"metadata", "file"}, "Send metadata and one file")
        data = json.loads(parts["metadata"].tail)
        require(set(data) <= _FIELDS and "changelog" in data, "Invalid metadata")
        require(data.get("releaseType") in ("alpha", "beta", "release"), "Invalid releaseType")
        require(data.get("changelogType", "text") in ("text", "html", "markdown"), "Invalid type")
        if "parentFileID" in data:
            require("gameVersions" not in data, "A child file has no game versions")
            require(data["parentFileID"] in self.files, "No such parent")
        else:
            self._check_versions(data.get("gameVersions", []), is_bedrock)
        require(data.get("relations", {"projects": 1})["projects"], "Empty relations")
        for relation in data.get("relations", {}).get("projects", ()):
            require(relation["type"] in _RELATIONS, "Invalid relation")
            require(relation["slug"] in SLUGS, f"Invalid slug {relation['slug']}", 1018)
        number = 5000 + len(self.files)
        self.files[number] = data | {
            "name": parts["file"].filename,
            "sha1": parts["file"].hashes["sha1"],
            "listed": sorted(_VERSIONS[n][1] for n in data.get("gameVersions", ())),
        }
        return {"id": number}

    def _check_versions(self, numbers, is_bedrock):
        if len(set(numbers)) < len(numbers):
            raise Refusal(500)
        kinds = {_VERSIONS.get(n, ["unknown"])[0].partition("-")[0] for n in numbers}
        needed = {"bedrock"} if is_bedrock else {"minecraft", "modloader", "environment"}
        require(kinds - (set() if is_bedrock else {"java"}) == needed, "Invalid version ID", 1009)

    def state(self):
        return list(self.files.values())
