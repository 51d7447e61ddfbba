"""What makes the game reject a manifest."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mctasks.checks.findings import Finding
from mctasks.checks.reading.documents import Document
from mctasks.checks.reading.json_files import not_json
from mctasks.checks.versions import objects, uuid_of
from mctasks.console import log
from mctasks.files.documents.json_spans import KeyPath
from mctasks.files.documents.text import UnreadableText
from mctasks.files.tree import Tree
from mctasks.project.model import Pack
from mctasks.project.versions import semantic_version

Manifests = Mapping[Pack, Document]


def is_uuid(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", text))


def open_manifests(packs: Iterable[Pack]) -> tuple[Manifests, list[Finding]]:
    """The manifests that have a header, and what makes the game reject any of them."""
    manifests, findings = {}, []
    for pack in packs:
        try:
            manifest = Document(pack.manifest)
        except FileNotFoundError:
            message = "There is no such file."
            findings.append(Finding("missing-manifest", pack.manifest, None, message, "Add it."))
            continue
        except UnreadableText as error:
            findings.append(
                Finding("invalid-manifest", pack.manifest, *not_json(error), "Correct it.")
            )
            continue
        if isinstance(manifest.value, dict) and isinstance(manifest.value.get("header"), dict):
            manifests[pack] = manifest
            faults = list(_faults(manifest.value))
        else:
            faults = [(["header"], "There is no header.", "Add one with name, uuid and version.")]
        findings += [manifest.finding("invalid-manifest", *fault) for fault in faults]
    return manifests, findings + list(_shared_header_uuids(manifests))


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
        if not is_uuid(uuid_of(part)):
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
