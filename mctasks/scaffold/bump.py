"""Moves every version in a project to a new one."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mctasks.checks.versions import (
    dependencies_on,
    entries_for,
    objects,
    uuid_of,
    world_pack_lists,
)
from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError, suggestion
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.json_spans import KeyPath
from mctasks.files.documents.text_edit import save_together
from mctasks.files.records import read_record, write_record
from mctasks.project.editing import edit_settings, places_of
from mctasks.project.loading.environment import PREFIXES
from mctasks.project.model import Project
from mctasks.project.versions import semantic_version

PARTS = ("major", "minor", "patch")


class Place(NamedTuple):
    file: JsonFile
    keys: KeyPath
    leads: bool = False
    """Whether it says what the version is, where the others only repeat one."""


def bump(project: Project, request: str) -> None:
    """`request` is one of PARTS or a version. The caller holds the project's turn."""
    config = JsonFile(project.config_path)
    places = list(_places(project, config))
    found = {semantic_version(place.file.get(place.keys)) for place in places if place.leads}
    versions = sorted(filter(None, found), key=_numbers) or [project.version]
    journal = project.state.folder / "bump.jsonl"
    unfinished = read_record(journal)
    if unfinished and unfinished["request"] == request and unfinished["to"] in versions:
        log.info(f"Finishing the interrupted bump to {unfinished['to']}.")
        new = unfinished["to"]
    else:
        new = _next_version(request, versions)

    for file, keys, _ in places:
        file.set(keys, _in_the_form_of(file.get(keys), new))
    if not any(place.leads for place in places):
        edit_settings(config, project.dialect, {"version": new})
    files = [file for file in dict.fromkeys([config, *(p.file for p in places)]) if file.changed]
    write_record(journal, {"request": request, "to": new})
    save_together(files)
    journal.unlink()

    if project.origins["version"].startswith(PREFIXES):
        log.warn(f"{project.origins['version']} still overrides the version.")
    in_worlds = set(world_pack_lists(project)) & {file.path for file in files}
    if in_worlds and project.values["world.backend"] == "s3":
        log.warn("That edited the pack list of a shared world. Push it with `mctasks world-push`.")
    names = log.listed((log.shown(file.path) for file in files), 10)
    log.success(f"Bumped {versions[-1]} to {new} in {names}" if files else f"Already at {new}")


def _next_version(request: str, versions: list[str]) -> str:
    """From the highest, since the game ignores a pack that is not newer than the one it has."""
    numbers = _numbers(versions[-1])
    if request.lower() in PARTS:
        if len(versions) > 1:
            log.info(f"The project gives the versions {', '.join(versions)}; the highest counts.")
        index = PARTS.index(request.lower())
        return ".".join(map(str, [*numbers[:index], numbers[index] + 1, 0, 0][:3]))
    new = semantic_version(request.removeprefix("v"))
    if not new:
        raise MctasksError(
            f"bump takes major, minor, patch or a version such as 1.2.3; found {request!r}."
            f"{suggestion(request, list(PARTS))}"
        )
    if _numbers(new) < numbers:
        log.warn(f"A game that has {versions[-1]} will not replace it with {new}.")
    return new


def _places(project: Project, config: JsonFile) -> Iterator[Place]:
    for keys in places_of(config, project.dialect, "version"):
        yield Place(config, keys, leads=True)
    if (project.root / "package.json").is_file():
        package = JsonFile(project.root / "package.json")
        if package.get(["version"]) is not None:
            yield Place(package, ["version"], leads=True)
    paths = [p.manifest for p in project.packs if not p.is_java and p.manifest.is_file()]
    manifests = [JsonFile(path) for path in dict.fromkeys(paths)]
    for manifest in manifests:
        if not isinstance(manifest.get(["header"]), dict):
            raise ConfigError(f"{log.shown(manifest.path)} has no header. Nothing was changed.")
    uuids = {uuid_of(manifest.value["header"]) for manifest in manifests} - {""}
    for manifest in manifests:
        yield Place(manifest, ["header", "version"], leads=True)
        for index, _ in objects(manifest.value.get("modules")):
            yield Place(manifest, ["modules", index, "version"])
        yield from (Place(manifest, item.keys) for item in dependencies_on(manifest.value, uuids))
    for listing in map(JsonFile, world_pack_lists(project)):
        yield from (Place(listing, item.keys) for item in entries_for(listing.value, uuids))


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.split(r"[.+-]", version)[:3]]


def _in_the_form_of(old: Any, version: str) -> Any:
    if isinstance(old, str):
        return version
    if isinstance(old, dict):
        return old | dict(zip(PARTS, _numbers(version), strict=True))
    return _numbers(version)
