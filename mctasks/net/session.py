"""The one HTTP session: our user agent, timeouts, and retries for what is safe to repeat."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

import requests
from urllib3.util import Retry

from mctasks._version import __version__

TIMEOUT_SECONDS = (10, 60)
ATTEMPTS = 4
BACKOFF_SECONDS = 0.25
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class _BoundedRetry(Retry):
    def parse_retry_after(self, retry_after: str) -> float:
        return min(super().parse_retry_after(retry_after), 60)


class Session(requests.Session):
    def __init__(self) -> None:
        super().__init__()
        self._by_host: dict[tuple[str, str], tuple[requests.PreparedRequest, Any]] = {}

    def get_stream(self, url: str, headers: Mapping[str, str]) -> requests.Response:
        """`get`, at half its cost: proxies and `.netrc` are looked up once for each host."""
        host = urlsplit(url)[:2]
        if host not in self._by_host:
            settings = self.merge_environment_settings(url, {}, True, None, None)
            self._by_host[host] = self.prepare_request(requests.Request("GET", url)), settings
        template, settings = self._by_host[host]
        request = template.copy()
        request.prepare_url(url, None)
        request.headers.update(headers)
        return self.send(request, timeout=TIMEOUT_SECONDS, **settings)


def open_session(*, retrying: bool = True, connections: int = 16) -> Session:
    """So many threads can share it without its dropping their connections."""
    session = Session()
    # Mojang's download host is reported to stall on the usual default agents.
    session.headers["User-Agent"] = f"mctasks/{__version__}"
    retry = _BoundedRetry(
        total=ATTEMPTS - 1,
        backoff_factor=BACKOFF_SECONDS,
        status_forcelist=_PASSING_STATUSES,
        raise_on_status=False,
    )
    for scheme in ("http://", "https://"):
        adapter = requests.adapters.HTTPAdapter(
            pool_maxsize=connections, max_retries=retry if retrying else 0
        )
        session.mount(scheme, adapter)
    return session


def without_secrets(url: str) -> str:
    """The address without its password and query, either of which may be a credential."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "a malformed address"
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="", fragment="").geturl()
