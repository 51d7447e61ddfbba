"""Calls a JSON API with a token. Reads are repeated freely, a write only after a look."""

import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, TypeVar
from urllib.parse import urlencode, urljoin, urlsplit

import requests
from urllib3.exceptions import ConnectTimeoutError, NewConnectionError

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.net.bodies import Body
from mctasks.net.session import ATTEMPTS, TIMEOUT_SECONDS, open_session, without_secrets

Result = TypeVar("Result")
Parse = Callable[[Any], Result]

RETRY_SECONDS = 1
"""Doubles each time. It also lets a service's listings catch up with a write that went through."""
MAX_WAIT_SECONDS = 15 * 60
WRITE_TIMEOUT_SECONDS = (60, 300)
_MAX_REFUSALS = 5
_MAX_REDIRECTS = 5
_MAX_PAGES = 100


class ApiError(MctasksError):
    """The service refused a request."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


class Unsure(ApiError):
    """There was no answer, or the server failed. A write may have happened all the same."""


class Unreached(Unsure):
    """No connection was made, so nothing was sent."""


def pause(seconds: float) -> None:
    time.sleep(seconds)


class Api:
    """One service. `what` is always the end of a sentence that starts with "Cannot"."""

    name: str
    token_header = "Authorization"

    def __init__(
        self,
        base_url: str,
        token: str,
        headers: Mapping[str, str],
        other_urls: Collection[str] = (),
    ) -> None:
        """The token goes to the hosts of `base_url` and `other_urls`, and to no other."""
        self._base_url, self._token = base_url.rstrip("/"), token
        try:
            self._origins = {_origin(url) for url in (base_url, *other_urls)}
        except ValueError:
            raise ConfigError(f"The address of {self.name}'s API is malformed. Mend it.") from None
        self._not_before = 0.0
        self._session = open_session(retrying=False)
        self._session.headers.update(headers)
        # As `auth`, since requests lets a .netrc file override a plain header.
        self._session.auth = self._sign

    def close(self) -> None:
        self._session.close()

    def authorization(self, token: str) -> str:
        return token

    def rate_limit_wait(self, response: requests.Response, refusals: int) -> float | None:
        """Seconds until the next request is welcome, if the reply says that a limit is reached."""
        raise NotImplementedError

    def complaint(self, reply: Any) -> str:
        """The service's own words in the JSON of a refusal."""
        raise NotImplementedError

    def advice(self, status: int, complaint: str) -> str:
        return ""

    def read(
        self, what: str, path: str, parse: Parse[Result], query: Mapping[str, str] | None = None
    ) -> Result | None:
        """None if there is no such thing."""
        response = self.get(what, path, query, allowed=(404,))
        return self._parsed(what, response, parse) if response.ok else None

    def read_pages(
        self, what: str, path: str, parse: Parse[Result], *, ends_with: int = 0
    ) -> list[Result]:
        """Every item of a listing. A later page's status `ends_with` counts as its end."""
        items: list[Result] = []
        response = self.get(what, path, {"per_page": "100"})
        for _ in range(_MAX_PAGES):
            items += self._parsed(what, response, lambda page: list(map(parse, page)))
            if "next" not in response.links:
                return items
            response = self.get(what, response.links["next"]["url"], allowed=(ends_with,))
            if not response.ok:
                return items
        raise ApiError(f"Cannot {what}: {self.name} has more than {_MAX_PAGES} pages of them.")

    def get(
        self,
        what: str,
        path: str,
        query: Mapping[str, str] | None = None,
        *,
        allowed: Collection[int] = (),
        **options: Any,
    ) -> requests.Response:
        url = self._url(path, query)
        return self.ensure(
            lambda: self._request(what, "GET", url, allowed, timeout=TIMEOUT_SECONDS, **options),
            lambda: None,
        )

    def write(
        self,
        what: str,
        method: str,
        path: str,
        parse: Parse[Result],
        content: Body | Mapping[str, Any] | None = None,
        *,
        query: Mapping[str, str] | None = None,
        allowed: Collection[int] = (),
    ) -> Result:
        """One attempt; see `ensure`."""
        options: dict[str, Any] = {"json": content}
        if isinstance(content, Body):
            options = {"data": content, "headers": {"Content-Type": content.content_type}}
        url = self._url(path, query)
        response = self._request(
            what, method, url, allowed, timeout=WRITE_TIMEOUT_SECONDS, **options
        )
        return self._parsed(what, response, parse)

    def ensure(self, send: Callable[[], Result], look: Callable[[], Result | None]) -> Result:
        """Send until it is done. `look` gives the result if an unanswered attempt went through."""
        attempt = 1
        while True:
            try:
                return send()
            except Unsure as error:
                if attempt == ATTEMPTS:
                    raise
                self.back_off(error, attempt)
                if (found := look()) is not None:
                    return found
            except ApiError:
                # The earlier attempt may have finished after the look, and be what is in the way.
                if attempt > 1 and (found := look()) is not None:
                    return found
                raise
            attempt += 1

    def back_off(self, error: Unsure, attempt: int) -> None:
        log.warn(f"{error} Trying again...")
        pause(RETRY_SECONDS * 2 ** (attempt - 1))

    def is_own(self, url: str) -> bool:
        return _origin(url) in self._origins

    def _url(self, path: str, query: Mapping[str, str] | None) -> str:
        url = self._base_url + path if path.startswith("/") else path
        return f"{url}?{urlencode(query)}" if query else url

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers[self.token_header] = self.authorization(self._token)
        return request

    def _request(
        self, what: str, method: str, url: str, allowed: Collection[int], **options: Any
    ) -> requests.Response:
        refusals = redirects = 0
        while True:
            response = self._exchange(what, method, url, options)
            wait = self.rate_limit_wait(response, refusals)
            if wait is not None:
                self._not_before = max(self._not_before, time.monotonic() + wait)
            if response.status_code in allowed:
                return response
            # A request that a rate limit refused was not acted on, so it is safe to repeat.
            if wait is not None and response.status_code in (403, 429) and refusals < _MAX_REFUSALS:
                refusals += 1
            elif response.is_redirect and redirects < _MAX_REDIRECTS:
                url, redirects = urljoin(url, response.headers["Location"]), redirects + 1
            elif response.status_code >= 300:
                raise self._refusal(what, response)
            else:
                return response

    def _exchange(
        self, what: str, method: str, url: str, options: dict[str, Any]
    ) -> requests.Response:
        if not self.is_own(url):
            raise ApiError(
                self._hidden(
                    f"Cannot {what}: {self.name} pointed to {without_secrets(url)}, which is not "
                    "one of its configured addresses. Nothing was sent there."
                )
            )
        self._wait_for_rate_limit(what)
        log.debug(self._hidden(f"{method} {url}"))
        try:
            return self._session.request(method, url, allow_redirects=False, **options)
        except requests.RequestException as error:
            reason = getattr(error.args[0], "reason", None) if error.args else None
            is_unsent = isinstance(reason, NewConnectionError | ConnectTimeoutError)
            raise (Unreached if is_unsent else Unsure)(
                f"Cannot {what}: no answer from {urlsplit(url).netloc} ({type(error).__name__})."
            ) from None

    def _wait_for_rate_limit(self, what: str) -> None:
        moment = self._not_before
        seconds = moment - time.monotonic()
        if seconds > MAX_WAIT_SECONDS:
            raise ApiError(
                f"Cannot {what}: {self.name}'s rate limit is used up for the next "
                f"{seconds / 60:.0f} minutes."
            )
        if seconds > 0:
            log.info(f"Waiting {seconds:.0f} s for {self.name}'s rate limit...", "⏳")
            pause(seconds)
            if self._not_before == moment:
                self._not_before = 0.0

    def _parsed(self, what: str, response: requests.Response, parse: Parse[Result]) -> Result:
        try:
            return parse(response.json() if response.content else None)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise Unsure(
                f"Cannot {what}: the reply from {urlsplit(response.url).netloc} is not what "
                f"{self.name}'s API gives."
            ) from None

    def _refusal(self, what: str, response: requests.Response) -> ApiError:
        status, complaint = response.status_code, ""
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            complaint = " ".join(self._hidden(self.complaint(response.json())).split())[:500]
        said = f" ({complaint.rstrip('.')})" if complaint else ""
        message = f"Cannot {what}: {self.name} answered {status}{said}."
        kind = Unsure if status >= 500 or status == 408 else ApiError
        return kind(f"{message} {self.advice(status, complaint)}".rstrip(), status)

    def _hidden(self, text: str) -> str:
        return text.replace(self._token, "***") if self._token else text


def header_number(response: requests.Response, name: str) -> int | None:
    text = response.headers.get(name, "").strip()
    return int(text) if text.isascii() and text.isdigit() else None


def _origin(url: str) -> tuple[str, str]:
    # The whole authority is compared, so no reading of `user@host` can differ from requests's.
    parts = urlsplit(url)
    default_port = {"https": ":443", "http": ":80"}.get(parts.scheme, "")
    return parts.scheme, parts.netloc.lower().removesuffix(default_port)
