"""The calls to CurseForge's upload API, which can neither list nor delete a file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import requests

from mctasks.net.api import Api, ApiError, Unreached, Unsure, header_number
from mctasks.net.bodies import form
from mctasks.net.session import ATTEMPTS
from mctasks.project.settings.release import CurseForge

_JAVA_URL = "https://minecraft.curseforge.com/api"
_BEDROCK_URL = "https://minecraft-bedrock.curseforge.com/api"
_RATE_LIMIT_SECONDS = 60
_ADVICE_BY_CODE = {
    "1009": "Check that release.curseforge.project is of this edition, and its game versions.",
    "1018": "Each of release.curseforge.dependencies needs the slug in its CurseForge address.",
}


class GameVersion(NamedTuple):
    """Loaders, Java versions and environments are game versions too, each of its own type."""

    id: int
    name: str
    type: str
    """The type's slug; empty for Bedrock, which has one type and no usable list of them."""


class CurseForgeApi(Api):
    name = "CurseForge"
    token_header = "X-Api-Token"

    def __init__(self, settings: CurseForge, token: str, *, is_bedrock: bool) -> None:
        url = settings.api_url or (_BEDROCK_URL if is_bedrock else _JAVA_URL)
        super().__init__(url, token, {})
        self._project, self._is_bedrock = settings.project, is_bedrock

    def rate_limit_wait(self, response: requests.Response, refusals: int) -> float | None:
        if response.status_code != 429:
            return None
        return header_number(response, "Retry-After") or _RATE_LIMIT_SECONDS

    def complaint(self, reply: Any) -> str:
        return f"{reply['errorCode']}: {reply['errorMessage']}"

    def advice(self, status: int, complaint: str) -> str:
        if advice := _ADVICE_BY_CODE.get(complaint.partition(":")[0]):
            return advice
        if status in (401, 403):
            return (
                "CURSEFORGE_TOKEN must be an author's API token whose owner may upload to the "
                f"project {self._project}."
            )
        return "Check release.curseforge.project." if status == 404 else ""

    def game_versions(self) -> list[GameVersion]:
        """This needs the token, and so tests it."""
        types = {} if self._is_bedrock else self._list("version-types", _slugs)
        versions: list[GameVersion] = self._list(
            "versions",
            lambda items: [
                GameVersion(int(v["id"]), str(v["name"]), types.get(v.get("gameVersionTypeID"), ""))
                for v in items
            ],
        )
        return versions

    def upload(self, path: Path, metadata: Mapping[str, Any]) -> int:
        """The new file's id. It is sent again only where no connection was made."""
        body = form({"metadata": json.dumps(metadata).encode()}, {"file": path})
        what, url = f"upload {path.name}", f"/projects/{self._project}/upload-file"
        # On a kept connection that the server had just closed, its fate would be unknown.
        self.close()
        attempt = 1
        while True:
            try:
                # Following a redirect would send the file twice. As a reply it has no id.
                return self.write(what, "POST", url, _file_id, body, allowed=range(300, 400))
            except Unreached as error:
                if attempt == ATTEMPTS:
                    raise
                self.back_off(error, attempt)
            attempt += 1

    def _list(self, name: str, parse: Any) -> Any:
        what = f"list the game's {name.replace('-', ' ')}"
        if (found := self.read(what, f"/game/{name}", parse)) is None:
            raise ApiError(f"Cannot {what}. Check release.curseforge.apiUrl; it ends in /api.")
        return found


def was_not_stored(error: ApiError) -> bool:
    """Whether an upload that failed so has surely left no file."""
    return isinstance(error, Unreached) or not isinstance(error, Unsure)


def _slugs(types: Any) -> dict[int, str]:
    return {item["id"]: str(item["slug"]) for item in types}


def _file_id(reply: Any) -> int:
    return int(reply["id"])
