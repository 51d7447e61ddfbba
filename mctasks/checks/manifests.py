"""Rules on each manifest, and on how manifests and worlds name each other."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from mctasks.checks.documents import Document
from mctasks.checks.findings import Finding
from mctasks.checks.json_files import located
from mctasks.checks.versions import (
    Mention,
    dependencies_on,
    entries_for,
    objects,
    uuid_of,
    world_pack_lists,
)
from mctasks.console import log
from mctasks.files.documents.json_spans import KeyPath
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.tree import Tree
from mctasks.project.model import Pack, Project
from mctasks.project.versions import semantic_version

Manifests = Mapping[Pack, Document]

_UUID = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"
_LANGUAGE_FILE = "texts/en_US.lang"


def open_manifests(packs: Iterable[Pack]) -> tuple[Manifests, list[Finding]]:
    """The manifests that have a header, and what makes the game reject any of them."""
    manifests, findings = {}, []
    for pack in packs:
        try:
            manifest = Document(pack.manifest)
        except UnreadableText as error:
            line, reason = located(error)
            message = f"This is not valid JSON: {reason}."
            findings.append(
                Finding("invalid-manifest", pack.manifest, line, message, "Correct it.")
            )
            continue
        if isinstance(manifest.value, dict) and isinstance(manifest.value.get("header"), dict):
            manifests[pack] = manifest
            faults = list(_faults(manifest.value))
        else:
            faults = [(["header"], "There is no header.", "Add one with name, uuid and version.")]
        findings += [manifest.finding("invalid-manifest", *fault) for fault in faults]
    return manifests, findings + list(_shared_header_uuids(manifests))


def check_links(project: Project, manifests: Manifests) -> Iterator[Finding]:
    yield from _reused_module_uuids(manifests)
    headers = {uuid_of(item.value["header"]): item for item in manifests.values()}
    headers.pop("", None)
    for manifest in manifests.values():
        mentions = dependencies_on(manifest.value, headers)
        yield from _stale("dependency-version", manifest, mentions, headers)
    for path in world_pack_lists(project):
        try:
            listing = Document(path)
        except UnreadableText as error:
            line, reason = located(error)
            remedy = "Correct it, or the world loads without its packs."
            yield Finding("json-syntax", path, line, f"This is not valid JSON: {reason}.", remedy)
        else:
            mentions = entries_for(listing.value, headers)
            yield from _stale("world-pack-version", listing, mentions, headers)


def check_translations(pack: Pack, tree: Tree, manifest: Document) -> Iterator[Finding]:
    header = manifest.value["header"]
    keys = {
        field: header[field]
        for field in ("name", "description")
        if isinstance(header.get(field), str) and re.fullmatch(r"pack\.[\w.]+", header[field])
    }
    text = ""
    if keys and _LANGUAGE_FILE in tree.stamps:
        with suppress(UnreadableText):
            text = read_text(pack.source / _LANGUAGE_FILE, lossy=True)
    for field, key in keys.items():
        if not re.search(rf"(?m)^[ \t]*{re.escape(key)}[ \t]*=", text):
            near = spelt_otherwise(_LANGUAGE_FILE, tree)
            yield manifest.finding(
                "missing-translation",
                ["header", field],
                f"{key} has no entry in {_LANGUAGE_FILE}, so players see the key itself.",
                f"Rename {near} to {_LANGUAGE_FILE}." if near else f"Add the line {key}=... there.",
            )


def spelt_otherwise(name: str, tree: Tree) -> str | None:
    """For a file that is not in the tree, one that differs only in letter case."""
    if name in tree.stamps:
        return None
    return next((other for other in tree.stamps if other.lower() == name.lower()), None)


def _faults(manifest: dict[str, Any]) -> Iterator[tuple[KeyPath, str, str]]:
    modules = objects(manifest.get("modules"))
    if "format_version" not in manifest:
        yield [], "There is no format_version.", 'Add "format_version": 2.'
    if not modules:
        yield ["modules"], "There is no module.", "Add one with type, uuid and version."
    parts: list[tuple[list[str | int], dict[str, Any]]] = [(["header"], manifest["header"])]
    parts += [(["modules", index], module) for index, module in modules]
    for keys, part in parts:
        label = "The header" if keys == ["header"] else "A module"
        if not re.fullmatch(_UUID, uuid_of(part)):
            yield [*keys, "uuid"], _bad(label, part, "uuid"), "Give it a newly generated UUID."
        if not semantic_version(part.get("version")):
            yield [*keys, "version"], _bad(label, part, "version"), "Write one like [1, 0, 0]."
    for index, subpack in objects(manifest.get("subpacks")):
        if "folder_name" not in subpack:
            yield ["subpacks", index], "A subpack has no folder_name.", "Add it."


def _bad(label: str, part: dict[str, Any], key: str) -> str:
    if key not in part:
        return f"{label} has no {key}."
    return f"{label} has the invalid {key} {json.dumps(part[key], ensure_ascii=False)[:60]}."


def _shared_header_uuids(manifests: Manifests) -> Iterator[Finding]:
    owners: dict[str, Document] = {}
    for manifest in manifests.values():
        uuid = uuid_of(manifest.value["header"])
        if uuid and (owner := owners.setdefault(uuid, manifest)) is not manifest:
            yield manifest.finding(
                "duplicate-pack-uuid",
                ["header", "uuid"],
                f"{log.shown(owner.path)} has this UUID too, and the game keeps one of the two.",
                "Give one pack a newly generated UUID.",
            )


def _reused_module_uuids(manifests: Manifests) -> Iterator[Finding]:
    users = {
        uuid_of(manifest.value["header"]): f"the header of {log.shown(manifest.path)}"
        for manifest in manifests.values()
    }
    for manifest in manifests.values():
        for index, module in objects(manifest.value.get("modules")):
            if (uuid := uuid_of(module)) and uuid in users:
                yield manifest.finding(
                    "reused-module-uuid",
                    ["modules", index, "uuid"],
                    f"This module has the same UUID as {users[uuid]}.",
                    "Give the module a newly generated UUID.",
                )
            users.setdefault(uuid, f"a module of {log.shown(manifest.path)}")


def _stale(
    rule: str, document: Document, mentions: Iterable[Mention], headers: Mapping[str, Document]
) -> Iterator[Finding]:
    for keys, uuid, given in mentions:
        named = semantic_version(given)
        real = semantic_version(headers[uuid].value["header"].get("version"))
        # A list of numbers cannot carry a label such as `-beta`.
        if real and named not in (real, re.split("[-+]", real)[0]):
            yield document.finding(
                rule,
                keys,
                f"This asks for {named or 'no valid version'} of "
                f"{log.shown(headers[uuid].path.parent)}, which is at {real}.",
                f"Change it to {real}; `mctasks bump` keeps them in step.",
            )
