"""What every caller of Modrinth's API must do: say who it is, and obey the rate limit."""

from typing import Any

import requests

from mctasks.net.api import Api, header_number

_WINDOW_SECONDS = 60


class ModrinthClient(Api):
    name = "Modrinth"

    def __init__(self, api_url: str, token: str, purpose: str) -> None:
        super().__init__(api_url, token, {})
        agent = self._session.headers["User-Agent"]
        self._session.headers["User-Agent"] = f"{agent!s} ({purpose})"

    def rate_limit_wait(self, response: requests.Response, refusals: int) -> float | None:
        if response.status_code != 429 and header_number(response, "X-Ratelimit-Remaining") != 0:
            return None
        # In seconds from now, rounded down.
        reset = header_number(response, "X-Ratelimit-Reset")
        if reset is None:
            return header_number(response, "Retry-After") or _WINDOW_SECONDS
        return reset + 1

    def complaint(self, reply: Any) -> str:
        return str(reply["description"])
