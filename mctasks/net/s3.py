"""One S3 bucket: requests with our timeouts and retries.

This uses botocore, the part of boto3 that signs, sends and finds credentials. The rest of boto3
would add to the start-up time, and its transfers cannot be made conditional.
"""

import os
import random
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any

from botocore import exceptions
from botocore.config import Config
from botocore.session import Session

from mctasks._version import __version__
from mctasks.collector import collector_paused
from mctasks.console import log
from mctasks.net.s3_errors import (
    FAILURES,
    Address,
    ConditionFailed,
    S3Error,
    Unreachable,
    explain,
    may_pass,
    no_credentials,
    not_s3,
    refuse_wrong_region,
)

__all__ = ["CONNECTIONS", "Address", "Bucket", "Reply", "Unreachable"]

ATTEMPTS = 5
BACKOFF_SECONDS = 0.5
CONNECTIONS = 8
PAGE_SIZE = 1000
# Until the endpoint has answered once it may be dead, and the user should hear that soon.
FIRST_CONTACT_SECONDS = 4.0
_FIRST_CONTACT_ATTEMPTS = 2
_PATIENT_SECONDS = 60.0
_TAGGED = ("head_object", "get_object", "put_object", "upload_part")

Reply = dict[str, Any]


class Bucket:
    """Safe to share between threads. `environment` supplies `AWS_*` that the shell lacks."""

    def __init__(self, address: Address, environment: Mapping[str, str]) -> None:
        self.address, self._environment = address, environment
        self._session: Session | None = None
        self._clients: dict[float, Any] = {}
        self._creating = threading.Lock()
        self._has_answered = self._wants_bare_etags = False
        self._clock_error = timedelta()

    def now(self) -> datetime:
        """The time by the server's clock, which all its users share."""
        return datetime.now(UTC) + self._clock_error

    def call(self, operation: str, *, slow: bool = False, **parameters: Any) -> Reply:
        """Send one of botocore's operations. A reply's `Body` is bytes, so ask for ranges.

        `slow` marks a request that may keep the line or the server busy for long.
        """
        etag = parameters.get("IfMatch", "")
        bare = parameters | {"IfMatch": etag.strip('"')} if etag else parameters
        try:
            return self._send(operation, slow, bare if self._wants_bare_etags else parameters)
        except ConditionFailed:
            if self._wants_bare_etags or bare == parameters:
                raise
            # Ceph refuses a true condition if the ETag has its quotes. Others insist on them.
            with suppress(S3Error):
                if self.call("head_object", Key=parameters["Key"])["ETag"] == etag:
                    reply = self._send(operation, slow, bare)
                    self._wants_bare_etags = True
                    return reply
            raise

    def _send(self, operation: str, slow: bool, parameters: dict[str, Any]) -> Reply:
        attempt = 1
        while True:
            is_patient = self._has_answered and (slow or attempt > 1)
            client = self._client(_PATIENT_SECONDS if is_patient else FIRST_CONTACT_SECONDS)
            try:
                reply: Reply = getattr(client, operation)(Bucket=self.address.bucket, **parameters)
                if body := reply.get("Body"):
                    with body:
                        reply["Body"] = body.read()
                if operation in _TAGGED and "ETag" not in reply:
                    raise not_s3(self.address)
                return reply
            except FAILURES as error:
                allowed = ATTEMPTS if self._has_answered else _FIRST_CONTACT_ATTEMPTS
                if attempt >= allowed or not may_pass(error):
                    url = client.meta.endpoint_url
                    failure = explain(error, operation, parameters, self.address, url)
                    # So that tidying up after a lost connection does not wait all over again.
                    self._has_answered &= not isinstance(failure, Unreachable)
                    raise failure from None
                log.debug(f"{operation} failed with {type(error).__name__}; trying again")
            time.sleep(BACKOFF_SECONDS * 2 ** (attempt - 1) * random.uniform(0.5, 1))
            attempt += 1

    def pages(self, operation: str, **parameters: Any) -> Iterator[Reply]:
        """Every page of a listing."""
        parameters.setdefault("MaxKeys", PAGE_SIZE)
        while True:
            page = self.call(operation, slow=True, **parameters)
            yield page
            markers = {
                name: page[f"Next{name}"]
                for name in ("ContinuationToken", "KeyMarker", "VersionIdMarker")
                if page.get(f"Next{name}")
            }
            if not page.get("IsTruncated") or markers.items() <= parameters.items():
                return
            parameters |= markers

    def _client(self, timeout: float) -> Any:
        with self._creating:
            if timeout not in self._clients:
                self._clients[timeout] = self._create_client(timeout)
            return self._clients[timeout]

    def _create_client(self, timeout: float) -> Any:
        address = self.address
        config = Config(
            connect_timeout=timeout,
            read_timeout=timeout,
            # `call` retries, since botocore does not when a body breaks off.
            retries={"total_max_attempts": 1},
            max_pool_connections=CONNECTIONS,
            user_agent_extra=f"mctasks/{__version__}",
            # Many providers reject the newer checksums. All check a signed body's SHA-256.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
            s3={
                "addressing_style": "path" if address.path_style else "auto",
                "payload_signing_enabled": True,
            },
        )
        try:
            with _aws_variables(self._environment), collector_paused():
                self._session = self._session or Session()
                client = self._session.create_client(
                    "s3", address.region, endpoint_url=address.endpoint or None, config=config
                )
        except exceptions.InvalidRegionError:
            raise S3Error(
                f"{address.region!r} is no region. Mend {address.settings}.region."
            ) from None
        except exceptions.BotoCoreError as error:
            raise no_credentials(error) from None
        except ValueError:
            raise S3Error(
                f"{address.settings}.endpoint must be an address such as https://s3.example.com."
            ) from None
        client.meta.events.register_first("needs-retry.s3", self._on_reply)
        return client

    def _on_reply(self, response: tuple[Any, Reply] | None, **_: Any) -> None:
        if response is None:
            return
        self._has_answered = True
        http, reply = response
        with suppress(TypeError, ValueError):
            error = parsedate_to_datetime(http.headers.get("date")) - datetime.now(UTC)
            # The header counts whole seconds, and takes time to arrive.
            self._clock_error = error if abs(error) > timedelta(seconds=10) else timedelta()
        # Such as a provider's console, or a network's sign-in page.
        is_page = http.headers.get("content-type", "").startswith("text/html")
        if is_page and http.status_code == HTTPStatus.OK and "etag" not in http.headers:
            raise not_s3(self.address)
        refuse_wrong_region(http.status_code, http.headers, reply, self.address)


@contextmanager
def _aws_variables(environment: Mapping[str, str]) -> Iterator[None]:
    """The credential chain reads only the process's variables; no later child may inherit these."""
    added = {k: v for k, v in environment.items() if k.startswith("AWS_") and k not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)
