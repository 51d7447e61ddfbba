"""What the importers share: reading a source, and listing what is new in it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.documents.text import UnreadableText
from mctasks.mdn.authoring.listing import Entry, Listing
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.folder import read_file
from mctasks.mdn.spec.faults import NetworkError, found
from mctasks.mdn.spec.names import Location, admits, is_version_id
from mctasks.mdn.spec.reading import parse_quickly
from mctasks.net.session import without_secrets

_BATCH = 64


class Importer:
    def __init__(self, listing: Listing, fetcher: Fetcher, only: Sequence[str]) -> None:
        self.listing, self.fetcher, self._only = listing, fetcher, only
        self._failures: dict[str, str] = {}

    def read(self, location: Location, **checks: Any) -> Any:
        if isinstance(location, str):
            name, data = without_secrets(location), self.fetcher.read(location, **checks)
        elif location.is_file():
            name, data = log.shown(location), read_file(location)
        else:
            raise NetworkError(f"There is no file {log.shown(location)}.")
        try:
            return parse_quickly(data)[0]
        except UnreadableText as error:
            raise NetworkError(f"Cannot read {name}: {error}.") from None

    def chosen(self, versions: Sequence[str]) -> list[str]:
        """Those that `--only` admits."""
        chosen = [name for name in versions if not self._only or admits(self._only, name)]
        if not chosen:
            raise NetworkError(f"The source has no version in {' or '.join(self._only) or '*'}.")
        return chosen

    def take(self, package: str, versions: Sequence[str], convert: Callable[[str], Entry]) -> None:
        """A listed version is not even read, unless it may be replaced."""
        listed = set() if self.listing.may_replace else set(self.listing.versions(package))
        due = [version for version in dict.fromkeys(versions) if version not in listed]
        self.listing.unchanged += len(versions) - len(due)

        def attempt(version: str) -> Entry | None:
            try:
                if not is_version_id(version):
                    raise NetworkError("Its id is not a file name that stays in its folder.")
                with expected_form("Its file"):
                    return self.listing.checked(convert(version))
            except MctasksError as error:
                self._failures[f"{package} {found(version)}"] = str(error)
                return None

        with log.Progress(f"Importing {package}", len(due)) as progress:
            for start in range(0, len(due), _BATCH):
                batch = due[start : start + _BATCH]
                entries = list(filter(None, self.fetcher.each(attempt, batch)))
                self.listing.put_checked(entries)
                progress.advance(len(batch))
                # The source must be down, and the rest would only take long to fail too.
                if not entries and len(batch) == _BATCH:
                    self.finish()

    def finish(self) -> None:
        if self._failures:
            self.listing.announce()
            name = min(self._failures)
            raise NetworkError(
                f"Could not import {log.listed(self._failures)}. {name}: {self._failures[name]} "
                "Run again to retry."
            )


@contextmanager
def expected_form(subject: str) -> Iterator[None]:
    """For code that picks values out of a source's JSON."""
    try:
        yield
    except KeyError as error:
        raise NetworkError(f"{subject} has no {error}.") from None
    except (TypeError, AttributeError, IndexError, ValueError, OverflowError):
        raise NetworkError(f"{subject} has a value of the wrong type or form.") from None


def first_existing(folder: Path, *names: str) -> Path:
    for name in names:
        if (folder / name).exists():
            return folder / name
    raise NetworkError(f"{log.shown(folder)} has none of {', '.join(names)}.")
