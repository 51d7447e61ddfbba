"""The one way to download: to the end, and only the file that is expected."""

import hashlib
import json
import re
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

import requests
import urllib3

from mctasks.errors import DownloadError, NotFound
from mctasks.net.session import (
    ATTEMPTS,
    BACKOFF_SECONDS,
    Session,
    open_session,
    without_secrets,
)

__all__ = ["Downloaded", "NotFound", "download"]

MAX_DOWNLOAD_BYTES = 4 * 1024**3
MAX_RESUMES = 100

_CHUNK_BYTES = 64 * 1024
_NOTE_SUFFIX = ".resume"
_NOTE_VERSION = 1

OnProgress = Callable[[int, int | None], None]
"""Takes the bytes so far, which fall on a restart, and the total if known. It may raise to stop."""


class Downloaded(NamedTuple):
    size: int
    hashes: dict[str, str]
    """The SHA-256, and each other digest that was expected or asked for."""


def download(
    url: str,
    into: BinaryIO | Path,
    *,
    sha256: str | None = None,
    hashes: Mapping[str, str] | None = None,
    size: int | None = None,
    max_bytes: int = MAX_DOWNLOAD_BYTES,
    compute: Iterable[str] = (),
    session: Session | None = None,
    on_progress: OnProgress | None = None,
) -> Downloaded:
    """Fetch one file. A transfer that breaks off is resumed.

    `into` is a seekable file, or the path of a draft that the caller alone writes and renames
    afterwards. A draft that an earlier run left unfinished is continued; one that cannot be
    continued is removed on failure. `hashes` and `compute` use hashlib's names.
    """
    expected = dict(hashes or {}) | ({"sha256": sha256} if sha256 else {})
    with ExitStack() as stack:
        if isinstance(into, Path):
            draft = stack.enter_context(_Draft(into, url))
            file = draft.file
        else:
            draft, file = None, into
        transfer = _Transfer(
            url,
            session or stack.enter_context(open_session()),
            file,
            draft,
            _Wanted(expected, size, max_bytes, {"sha256", *expected, *compute}),
            on_progress or (lambda done, total: None),
        )
        try:
            return transfer.run()
        except _Refusal as why:
            kind = NotFound if isinstance(why, _Absent) else DownloadError
            raise kind(f"Cannot download {without_secrets(url)}: {why}") from None


class _Wanted(NamedTuple):
    hashes: dict[str, str]
    size: int | None
    max_bytes: int
    algorithms: set[str]


class _Refusal(Exception):
    """Why the address gave no file, as the end of a sentence."""


class _Absent(_Refusal):
    pass


class _WrongFile(_Refusal):
    pass


class _Draft:
    """An unfinished file, and a note beside it of which file on which server it is the start of."""

    def __init__(self, path: Path, url: str) -> None:
        # Only a digest is kept, since an address may hold a credential.
        self._address = hashlib.sha256(ascii(url).encode()).hexdigest()
        self._path, self._note = path, path.with_name(path.name + _NOTE_SUFFIX)
        path.parent.mkdir(parents=True, exist_ok=True)
        self.file: BinaryIO = open(path, "a+b")  # noqa: SIM115

    def recall(self) -> str | None:
        with suppress(OSError, ValueError, LookupError, TypeError):
            note = json.loads(self._note.read_bytes())
            if note == self._describe(validator := str(note["validator"])):
                return validator
        return None

    def remember(self, validator: str | None) -> None:
        if validator:
            self._note.write_text(json.dumps(self._describe(validator)))
        else:
            self._note.unlink(missing_ok=True)

    def _describe(self, validator: str) -> dict[str, object]:
        return {"version": _NOTE_VERSION, "address": self._address, "validator": validator}

    def __enter__(self) -> "_Draft":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.file.close()
        if not failure:
            self._note.unlink(missing_ok=True)
        elif not self._note.exists():
            self._path.unlink(missing_ok=True)


class _Transfer:
    def __init__(
        self,
        url: str,
        session: Session,
        file: BinaryIO,
        draft: _Draft | None,
        wanted: _Wanted,
        on_progress: OnProgress,
    ) -> None:
        self._url, self._session, self._file, self._draft = url, session, file, draft
        self._wanted, self._on_progress = wanted, on_progress
        self._validator = draft.recall() if draft else None
        self._forget_bytes()

    def run(self) -> Downloaded:
        if self._validator:
            self._file.seek(0)
            while chunk := self._file.read(_CHUNK_BYTES):
                self._count(chunk)
        while True:
            try:
                self._receive_whole()
                return self._verified()
            except _WrongFile:
                # The fault may lie in the earlier part, so a spliced file gets a clean try.
                was_spliced = self._is_spliced
                self._restart(None)
                if not was_spliced:
                    raise

    def _receive_whole(self) -> None:
        breaks = fruitless = furthest = 0
        while not self._receive():
            breaks += 1
            fruitless = 0 if self._validator and self._size > furthest else fruitless + 1
            furthest = max(furthest, self._size)
            if fruitless >= ATTEMPTS or breaks >= MAX_RESUMES:
                raise _Refusal(
                    f"the transfer broke off {breaks} times, so the file is truncated. "
                    "Try again later."
                )
            time.sleep(BACKOFF_SECONDS * fruitless)

    def _receive(self) -> bool:
        """Make one request, and say whether the file is now whole."""
        resumes = bool(self._validator and self._size)
        with self._request(resumes) as response:
            span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
            validator = _validator_of(response)
            if response.status_code == requests.codes.ok:
                self._restart(validator)
                total = _length_of(response)
            elif resumes and response.status_code in (206, 416):
                # Some servers honour Range and ignore If-Range.
                is_same_file = validator in (None, self._validator) and _is_plain(response)
                if not (span and int(span[1]) == self._size and is_same_file):
                    self._restart(None)
                    return False
                self._is_spliced, total = True, int(span[2])
            else:
                kind = _Absent if response.status_code in (404, 410) else _Refusal
                raise kind(f"the server answered {response.status_code} {response.reason}.")
            if total is not None:
                self._check_size(total, is_final=True)
            total = self._wanted.size if total is None else total
            try:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    self._check_size(self._size + len(chunk), is_final=False)
                    self._file.write(chunk)
                    self._count(chunk)
                    self._on_progress(self._size, total)
            except requests.RequestException:
                return False
        return total is None or self._size >= total

    def _request(self, resumes: bool) -> requests.Response:
        headers = {"Accept-Encoding": "identity"}
        if resumes:
            headers |= {"Range": f"bytes={self._size}-", "If-Range": self._validator or ""}
        try:
            # The session retries until a reply starts.
            return self._session.get_stream(self._url, headers)
        except (requests.RequestException, urllib3.exceptions.HTTPError, ValueError) as error:
            # The error's own text repeats the address, with its secrets.
            raise _Refusal(
                f"{type(error).__name__}. Check the address and the connection."
            ) from None

    def _check_size(self, size: int, *, is_final: bool) -> None:
        wanted = self._wanted
        if wanted.size is not None and is_final and size != wanted.size:
            raise _WrongFile(f"its size is {size:,} bytes, not {wanted.size:,}.")
        if wanted.size is not None and size > wanted.size:
            raise _WrongFile(f"it is larger than its stated size of {wanted.size:,} bytes.")
        if size > wanted.max_bytes:
            raise _WrongFile(f"it is larger than {wanted.max_bytes:,} bytes.")

    def _verified(self) -> Downloaded:
        found = {name: hasher.hexdigest() for name, hasher in self._hashers.items()}
        for name, digest in self._wanted.hashes.items():
            if found[name] != digest.lower():
                label = name.upper().replace("SHA", "SHA-")
                raise _WrongFile(f"its {label} hash is {found[name]}, not {digest}.")
        return Downloaded(self._size, found)

    def _restart(self, validator: str | None) -> None:
        self._file.seek(0)
        self._file.truncate()
        self._forget_bytes()
        self._validator = validator
        if self._draft:
            self._draft.remember(validator)

    def _forget_bytes(self) -> None:
        self._size, self._is_spliced = 0, False
        self._hashers = {
            name: hashlib.new(name, usedforsecurity=False)
            for name in sorted(self._wanted.algorithms)
        }

    def _count(self, chunk: bytes) -> None:
        self._size += len(chunk)
        for hasher in self._hashers.values():
            hasher.update(chunk)


def _is_plain(response: requests.Response) -> bool:
    """Lengths and ranges count encoded bytes, and we see only decoded ones."""
    return response.headers.get("Content-Encoding", "identity").lower() == "identity"


def _length_of(response: requests.Response) -> int | None:
    length = response.headers.get("Content-Length", "")
    return int(length) if re.fullmatch("[0-9]{1,18}", length) and _is_plain(response) else None


def _validator_of(response: requests.Response) -> str | None:
    """What If-Range may carry: a strong tag or, with no tag, a date that is already past."""
    headers = response.headers
    if not _is_plain(response):
        return None
    if "ETag" in headers:
        return None if headers["ETag"].startswith("W/") else headers["ETag"]
    with suppress(KeyError, ValueError, TypeError):
        if parsedate_to_datetime(headers["Last-Modified"]) < parsedate_to_datetime(headers["Date"]):
            return headers["Last-Modified"]
    return None
