"""Checks a whole network, one file at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.collector import collector_paused
from mctasks.errors import suggestion
from mctasks.files.documents.text import UnreadableText
from mctasks.mdn.sources.folder import read_file, subfolders, version_names
from mctasks.mdn.sources.indexing import not_a_network, parse_index, sha256
from mctasks.mdn.spec.faults import Fault, Report, found
from mctasks.mdn.spec.models import Relationship
from mctasks.mdn.spec.names import (
    INDEX_FILE,
    PACKAGE_FILE,
    admits,
    folded,
    is_package_id,
    meant_package,
    named_versions,
)
from mctasks.mdn.spec.reading import read_package, read_version
from mctasks.project.fabric_ranges import InvalidRange

# Each search for a likely id reads every id, so a network full of them would cost the square.
_MAX_SUGGESTIONS = 20


class Findings(NamedTuple):
    packages: int
    versions: int
    faults: list[Fault]


@collector_paused()
def validate(root: Path, aliases: Mapping[str, str]) -> Findings:
    return _Survey(root, aliases).run()


class _Survey:
    def __init__(self, root: Path, aliases: Mapping[str, str]) -> None:
        self._root, self._aliases = root, aliases
        self._versions = {
            name: versions
            for name in subfolders(root)
            if (versions := version_names(root / name)) or (root / name / PACKAGE_FILE).exists()
        }
        self._faults: list[Fault] = []
        self._satisfiable: dict[tuple[str, str | tuple[str, ...]], bool] = {}
        self._hints: dict[str, str] = {}

    def run(self) -> Findings:
        if not self._versions:
            raise not_a_network(self._root)
        self._check_twins(self._versions, "", "")
        is_indexed = (self._root / INDEX_FILE).exists()
        digests = {name: self._check_package(name, is_indexed) for name in self._versions}
        if is_indexed:
            self._check_index(INDEX_FILE, "packages", {k: v for k, v in digests.items() if v})
        return Findings(len(self._versions), sum(map(len, self._versions.values())), self._faults)

    def _check_package(self, package: str, is_indexed: bool) -> str | None:
        """Returns the digest of its package file."""
        package_type, file = "mod", f"{package}/{PACKAGE_FILE}"
        if not (self._root / file).exists():
            self._faults.append(Fault("missing-package-file", file, "", "does not exist"))
            described = None
        elif (described := self._read(file)) is not None:
            reading = read_package(described, package)
            self._faults += reading.faults
            package_type = reading.model.type if reading.model else package_type
        self._check_twins(self._versions[package], f"{package}/", ".json")
        digests = {
            version: sha256(data)
            for version in self._versions[package]
            if (data := self._check_version(package, package_type, version)) is not None
        }
        if described is None:
            return None
        if is_indexed:
            self._check_index(f"{package}/{INDEX_FILE}", "versions", digests)
        return sha256(described)

    def _check_version(self, package: str, package_type: str, version: str) -> bytes | None:
        data = self._read(f"{package}/{version}.json")
        if data is not None:
            reading = read_version(data, package, package_type, version)
            for index, item in enumerate(reading.model.relationships if reading.model else ()):
                self._check_relationship(item, index, reading.report)
            self._faults += reading.faults
        return data

    def _check_relationship(self, item: Relationship, index: int, report: Report) -> None:
        other = meant_package(item.id, self._versions, self._aliases)
        is_required = item.type == "required"
        if other not in self._versions:
            if is_package_id(other):
                kind = "dangling-relationship" if is_required else "unmatched-optional"
                detail = f"there is no package {other}.{self._hint(other)}".removesuffix(".")
                report(kind, f"relationships[{index}].id", detail)
            return
        if other != item.id:
            report("dangling-alias", f"relationships[{index}].id", f"{item.id} is taken as {other}")
        if not self._is_satisfiable(other, item.version):
            kind = "impossible-range" if is_required else "unmatched-optional"
            detail = f"no version of {other} matches {found(item.version)}"
            report(kind, f"relationships[{index}].version", detail)

    def _is_satisfiable(self, package: str, given: str | list[str]) -> bool:
        key = package, given if isinstance(given, str) else tuple(given)
        if key not in self._satisfiable:
            versions = self._versions[package]
            try:
                self._satisfiable[key] = (
                    given == []
                    or any(name in versions for name in named_versions(given))
                    or any(admits(given, version) for version in versions if version)
                )
            except InvalidRange:
                # This, like the empty list, has been reported as such.
                self._satisfiable[key] = True
        return self._satisfiable[key]

    def _hint(self, package: str) -> str:
        if package not in self._hints and len(self._hints) < _MAX_SUGGESTIONS:
            self._hints[package] = suggestion(package, list(self._versions), cutoff=0.8)
        return self._hints.get(package, "")

    def _check_twins(self, names: Iterable[str], prefix: str, suffix: str) -> None:
        by_folded = defaultdict(list)
        for name in names:
            by_folded[folded(name)].append(name)
        for first, *others in by_folded.values():
            for name in others:
                detail = f"is the same name as {found(first)} on Windows and macOS"
                self._faults.append(Fault("case-twins", prefix + name + suffix, "", detail))

    def _check_index(self, file: str, key: str, digests: dict[str, str]) -> None:
        try:
            listed = parse_index(read_file(f"{self._root}/{file}"), key)
        except (OSError, UnreadableText) as error:
            detail = error.strerror if isinstance(error, OSError) else error
            self._faults.append(Fault("stale-index", file, "", str(detail)))
            return
        for name in sorted({name for name, _ in listed.items() ^ digests.items()}):
            state = "is gone" if name not in digests else "changed" if name in listed else "is new"
            self._faults.append(Fault("stale-index", file, key, f"{found(name)} {state}"))

    def _read(self, file: str) -> bytes | None:
        try:
            return read_file(f"{self._root}/{file}")
        except OSError as error:
            self._faults.append(Fault("unreadable", file, "", error.strerror or str(error)))
            return None
