"""Rules on how manifests and worlds name each other."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mctasks.checks.findings import Finding
from mctasks.checks.reading.documents import Document
from mctasks.checks.reading.json_files import not_json
from mctasks.checks.structure.manifests import Manifests, is_uuid
from mctasks.checks.versions import (
    Mention,
    dependencies_on,
    entries_for,
    objects,
    uuid_of,
    world_pack_lists,
)
from mctasks.console import log
from mctasks.files.documents.text import UnreadableText
from mctasks.project.game_modules import MODULES_BY_UUID
from mctasks.project.model import Pack, Project
from mctasks.project.versions import semantic_version

_PARTNERS = {"BP": "RP", "RP": "BP"}


def check_links(project: Project, manifests: Manifests) -> Iterator[Finding]:
    yield from _reused_module_uuids(manifests)
    headers = {uuid_of(item.value["header"]): item for item in manifests.values()}
    headers.pop("", None)
    yield from _lost_dependencies(manifests)
    for manifest in manifests.values():
        mentions = dependencies_on(manifest.value, headers)
        yield from _stale("dependency-version", manifest, mentions, headers)
    for path in world_pack_lists(project):
        try:
            listing = Document(path)
        except UnreadableText as error:
            remedy = "Correct it, or the world loads without its packs."
            yield Finding("json-syntax", path, *not_json(error), remedy)
        else:
            mentions = entries_for(listing.value, headers)
            yield from _stale("world-pack-version", listing, mentions, headers)


def depends_on_strangers(manifests: Manifests) -> bool:
    """Whether a pack that is not in the project may define names for it."""
    return any(
        not _meant_partner(pack, item, manifests)
        for pack in manifests
        for _, item in _unknown_dependencies(pack, manifests)
    )


def _unknown_dependencies(pack: Pack, manifests: Manifests) -> list[tuple[int, dict[str, Any]]]:
    known = {"", *MODULES_BY_UUID, *(uuid_of(item.value["header"]) for item in manifests.values())}
    listed = objects(manifests[pack].value.get("dependencies"))
    return [(index, item) for index, item in listed if uuid_of(item) not in known]


def _meant_partner(pack: Pack, dependency: dict[str, Any], manifests: Manifests) -> Document | None:
    """The project's other pack, if the signs are that an unknown UUID was once its own."""
    ours = manifests[pack].value
    for other, partner in manifests.items():
        header = partner.value["header"]
        if other.kind == _PARTNERS.get(pack.kind) and not any(
            dependencies_on(ours, [uuid_of(header)])
        ):
            modules = [uuid_of(module) for _, module in objects(partner.value.get("modules"))]
            if (
                uuid_of(dependency) in modules
                or any(dependencies_on(partner.value, [uuid_of(ours["header"])]))
                or semantic_version(dependency.get("version"))
                == semantic_version(header.get("version"))
            ):
                return partner
    return None


def _lost_dependencies(manifests: Manifests) -> Iterator[Finding]:
    for pack, manifest in manifests.items():
        for index, item in _unknown_dependencies(pack, manifests):
            partner = _meant_partner(pack, item, manifests)
            if partner and is_uuid(uuid_of(partner.value["header"])):
                yield manifest.finding(
                    "unknown-dependency",
                    ["dependencies", index, "uuid"],
                    "No pack of the project has this UUID in its header.",
                    f"Did you mean {uuid_of(partner.value['header'])}, which is that of "
                    f"{log.shown(partner.path.parent)}?",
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
