"""Everything that can be wrong in a network, by kind."""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from mctasks.errors import MctasksError

Level = Literal["error", "warning", "note"]
"""A warning is an error under `--strict`. A note never is."""

Report = Callable[[str, str, str], None]
"""Takes a fault's kind, its key in the file, and what is wrong there."""


class NetworkError(MctasksError):
    """A network cannot be read, or holds something that must not be followed."""


class Fault(NamedTuple):
    kind: str
    file: str
    key: str
    detail: str

    @property
    def level(self) -> Level:
        return KINDS[self.kind][0]

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.file, self.key, self.detail)))


KINDS: dict[str, tuple[Level, str]] = {
    "unreadable": ("error", "the file is not a JSON object"),
    "missing-package-file": ("error", "a folder has versions and no package.json"),
    "spec-version": ("error", "specVersion is missing, newer than 0.3 or not a number"),
    "missing-key": ("error", "a required key is missing"),
    "invalid-value": ("error", "a value has the wrong type or form"),
    "unsafe-name": ("error", "an id or file name would leave its folder, or is not portable"),
    "id-mismatch": ("error", "the id is not the name of its file or folder"),
    "case-twins": ("error", "two names differ only in case"),
    "no-artifact": ("error", "there is nothing to download"),
    "no-hash": ("error", "no hash vouches for the file"),
    "empty-digest": ("error", "a hash is the digest of empty input"),
    "invalid-range": ("error", "Fabric refuses the version range"),
    "dangling-relationship": ("error", "a required package is not in the network"),
    "impossible-range": ("error", "no listed version is in the required range"),
    "lenient-json": ("warning", "the file is not plain JSON in UTF-8"),
    "unknown-key": ("warning", "the specification has no such key"),
    "legacy-spec-version": ("warning", "formatVersion or specVersion 0 stands for specVersion 0.3"),
    "legacy-key": ("warning", "a key has its older name"),
    "legacy-value": ("warning", "a value has an older form"),
    "legacy-sided-map": ("warning", "a key holds one value for each side"),
    "legacy-library-url": ("warning", "a library's url names the file, not its repository"),
    "legacy-library-package": ("warning", "a library package is only a list of libraries"),
    "unknown-side": ("warning", "an artifact is for no known side, and is skipped"),
    "no-size": ("warning", "the size is missing or 0"),
    "no-main-class": ("warning", "mainClass is missing"),
    "no-launchargs": ("warning", "launchargs is missing"),
    "unencoded-url": ("warning", "an address holds a raw space"),
    "local-url": ("warning", "a file: address works only while the network is a folder"),
    "foreign-range": ("warning", "a range has the syntax of another tool"),
    "dangling-alias": ("warning", "a relationship finds its package only through an alias"),
    "stale-index": ("warning", "an index does not match the files; run mdn-index"),
    "unmatched-optional": ("note", "an optional relationship matches nothing in the network"),
    "unsupported-artifacts": ("note", "no artifact is of type direct or maven"),
}


def found(value: Any) -> str:
    """A value from a network, short and safe to print."""
    text = json.dumps(value)
    return text if len(text) <= 100 else f"{text[:97]}..."
