"""Finds Mojang's packages in the project's node_modules, or fetches them for the user, once."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mctasks.checks.reading.facts import Cache
from mctasks.checks.vocabulary.distilling import CREATOR_TOOLS, PACKAGES, SCHEMAS, distil
from mctasks.checks.vocabulary.words import Part, Vocabulary
from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import digest_text
from mctasks.programs.npm import Installation
from mctasks.project.model import Project

_FILE = "vocabulary.jsonl"
_FORMAT = 2
"""Raise it when `distil` gives something new."""
_RETRY_SECONDS = 600
_PINNED = tuple(f"{name}@{package.pinned}" for name, package in PACKAGES.items())


def find_vocabulary(project: Project) -> Vocabulary:
    """Installs nothing. Use it within the project's turn."""
    record = read_record(_INSTALLATION.folder(project.environment) / _FILE) or {}
    return Vocabulary([*record.get("parts", ()), *_in_node_modules(project)])


def install_vocabulary(project: Project, at_hand: Vocabulary) -> bool:
    """Whether there is more now. After a failure it waits, so that offline checks are quick."""
    if SCHEMAS in at_hand.packages:
        return False
    environment = project.environment
    route = [item for item in environment.items() if item[0].lower().startswith(("npm_", "path"))]
    folder = _INSTALLATION.folder(environment)
    failure = folder.with_name(f"{folder.name}.failed-{digest_text(repr(sorted(route)))}")
    with suppress(OSError):
        if 0 <= time.time() - failure.stat().st_mtime < _RETRY_SECONDS:
            return False
    try:
        _INSTALLATION.ensure(environment)
    except (BuildError, OSError) as error:
        log.debug(str(error))
        with suppress(OSError):
            failure.touch()
        return False
    return True


def what_is_skipped(vocabulary: Vocabulary) -> str | None:
    if SCHEMAS not in vocabulary.packages:
        return (
            "Skipped the names of components, commands and Molang, field values, and names that "
            f"may be vanilla's: npm has not fetched {SCHEMAS}, and it is not in node_modules."
        )
    if vocabulary.names("texture") is None:
        return f"Skipped names that may be vanilla's: add {CREATOR_TOOLS} to have them checked."
    return None


def _installed_package(root: Path, name: str) -> Path | None:
    folders = (folder / "node_modules" / name for folder in (root, *root.parents))
    return next((folder for folder in folders if (folder / "package.json").is_file()), None)


def _in_node_modules(project: Project) -> Iterator[Part]:
    for name, package in PACKAGES.items():
        if not (folder := _installed_package(project.root, name)):
            continue
        try:
            release = str(read_json_object(folder / "package.json").get("version"))
        except UnreadableText:
            continue
        cache = Cache(project.state, name.rpartition("/")[2], release)
        if not (part := cache.read()):
            paths = (path for start in package.wanted for path in folder.glob(f"{start}*"))
            files = {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths if p.is_file()}
            cache.write(part := distil(name, release, files))
        if part["names"]:
            yield part


def _from_tarballs(folder: Path) -> Path:
    import tarfile  # Takes 10 ms to import, and is needed once for each user.

    parts = []
    wanted = ("package.json", *(start for item in PACKAGES.values() for start in item.wanted))
    for path in sorted(folder.glob("*.tgz")):
        files = {}
        with tarfile.open(path, "r|gz") as archive:
            for member in archive:
                name = member.name.partition("/")[2]
                if name.startswith(wanted) and (file := archive.extractfile(member)):
                    files[name] = file.read()
        about = json.loads(files.pop("package.json"))
        parts.append(distil(about["name"], about["version"], files))
    os.mkdir(finished := folder / "finished")
    write_record(finished / _FILE, {"parts": parts})
    return finished


_INSTALLATION = Installation(
    title="Mojang's vocabulary (42 MB to fetch)",
    name=f"vocabulary-{_FORMAT}-{digest_text(' '.join(_PINNED))}",
    packages=_PINNED,
    proof=_FILE,
    finish=_from_tarballs,
    unpacked=False,
)
