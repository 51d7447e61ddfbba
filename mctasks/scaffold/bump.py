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
from mctasks.project.editing import edit_settings, editable_config, places_of
from mctasks.project.model import Project
from mctasks.project.versions import semantic_version
from mctasks.worlds.local.location import World, local_worlds, locate
from mctasks.worlds.local.pack_lists import LIST_NAMES

PARTS = ("major", "minor", "patch")


class Place(NamedTuple):
    file: JsonFile
    keys: KeyPath
    leads: bool = False
    """Whether it says what the version is, where the others only repeat one."""


def bump(project: Project, request: str) -> None:
    """`request` is one of PARTS or a version. The caller holds the project's turn."""
    places = _without_unlocked_worlds(project, list(_places(project)))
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
    files = list(dict.fromkeys(place.file for place in places))
    if not any(place.leads for place in places):
        files.insert(0, editable_config(project))
        edit_settings(files[0], project.dialect, {"version": new})
    files = [file for file in files if file.changed]
    write_record(journal, {"request": request, "to": new})
    save_together(files)
    journal.unlink()

    if project.is_from_variable("version"):
        log.warn(f"{project.origins['version']} still overrides the version.")
    if any(_shared_world(project, file) for file in files):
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


def _places(project: Project) -> Iterator[Place]:
    if project.has_config:
        config = editable_config(project)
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


def _without_unlocked_worlds(project: Project, places: list[Place]) -> list[Place]:
    """An edit without the lock would part the local world from whoever is working on it."""
    worlds = {place.file: _shared_world(project, place.file) for place in places}
    for world in dict.fromkeys(filter(None, worlds.values())):
        if not _holds_lock(project, world):
            log.warn(
                f'Left the shared world "{world.name}" alone, as you do not hold its lock. '
                "`package` and the server list the packs' present versions in any case."
            )
            places = [place for place in places if worlds[place.file] != world]
    return places


def _shared_world(project: Project, file: JsonFile) -> World | None:
    if project.values["world.backend"] != "s3" or file.path.name not in LIST_NAMES.values():
        return None
    worlds = (locate(project), *local_worlds(project))
    return next((w for w in worlds if w.folder.resolve() == file.path.parent.resolve()), None)


def _holds_lock(project: Project, world: World) -> bool:
    from mctasks.worlds.sharing.locking import holds_lock

    try:
        return holds_lock(project, world)
    except MctasksError as error:
        log.warn(str(error))
        return False


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.split(r"[.+-]", version)[:3]]


def _in_the_form_of(old: Any, version: str) -> Any:
    if isinstance(old, str):
        return version
    if isinstance(old, dict):
        return old | dict(zip(PARTS, _numbers(version), strict=True))
    return _numbers(version)
