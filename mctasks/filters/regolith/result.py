"""What becomes of the working folder once the filters are done."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mctasks.errors import ConfigError
from mctasks.files import atomic
from mctasks.files.outputs.copying import copy_to_new_file
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.paths import portable_name
from mctasks.files.stamps import digest_file
from mctasks.files.state import State
from mctasks.files.tree import Tree
from mctasks.filters.regolith.replay.snapshot import FOLDER, Changes, Snapshot
from mctasks.filters.regolith.replay.workspace import PACKS, Sources
from mctasks.project.manifest import read_manifest
from mctasks.project.model import PACK_KEYS, Pack, PackKind, Project, Values
from mctasks.project.version_sources import manifest_version


class Filtered(NamedTuple):
    project: Project
    """Its packs' sources are in the working folder."""
    trees: dict[PackKind, Tree]
    """Those packs' files. They are stamped with their digests, so the same bytes look the same."""


def filtered(project: Project, work: Path, final: Snapshot, scripts: Collection[str]) -> Filtered:
    """`scripts` are the JavaScript files that filters wrote."""
    packs, trees = {pack.kind: pack for pack in project.packs}, {}
    entry, is_prebuilt = project.scripts.entry, False
    for kind in PACKS:
        prefix, folder = f"{kind}/", work / kind
        files = {n[3:]: e for n, e in final.entries.items() if e >= 0 and n.startswith(prefix)}
        pack = packs.get(kind)
        if not files and not (pack and pack.source.is_dir()):
            continue
        if pack and entry and entry.is_relative_to(pack.source):
            entry = folder / entry.relative_to(pack.source)
        pack = pack or _undeclared(project, kind)
        packs[kind], trees[kind] = pack._replace(source=folder), Tree(str(folder), files, {})
    if scripts and not entry and "BP/manifest.json" in final.entries:
        with suppress(ConfigError):
            game_entry = read_manifest(work / "BP/manifest.json").script_entry or ""
            written = {os.path.normpath(name) for name in scripts}
            is_prebuilt = not game_entry or os.path.normpath(f"BP/{game_entry}") in written
    version, origin = project.version, project.origins["version"]
    if origin == "default" or "manifest" in origin:
        version = (manifest_version(list(packs.values())) or [version])[0]
    changed = replace(
        project,
        version=version,
        packs=tuple(packs.values()),
        scripts=project.scripts._replace(entry=entry, prebuilt=is_prebuilt),
        regolith_filters=(),
    )
    return Filtered(_switched_on(changed, trees.keys()), trees)


def _switched_on(project: Project, kinds: Collection[PackKind]) -> Project:
    """Unless a setting said so, a pack was off only because its folder is missing."""
    values = {key: project.values.or_default(key) for key in project.values}
    for key, origin in project.origins.items():
        if origin == "the project's packs" and any(key.endswith(PACK_KEYS[k]) for k in kinds):
            values[key] = True
    return replace(project, values=Values(values, project.values.faults))


def _undeclared(project: Project, kind: PackKind) -> Pack:
    key, name = f"packs.{PACK_KEYS[kind]}", portable_name(project.name)
    return Pack(kind, key, project.root, project.stage / kind, name, False, "ignore")


def data_changes(names: Iterable[str], sources: Sources, final: Snapshot) -> Changes:
    """What the filters of these names, which have `exportData`, did to their own data."""
    prefixes = tuple(f"data/{name}/" for name in names)
    if not prefixes or "data" not in sources.folders:
        return {}
    changes = sources.snapshot.changes_to(final)
    return {name: entry for name, entry in changes.items() if name.startswith(prefixes)}


def export_data(changes: Changes, sources: Sources, work: Path, state: State) -> None:
    """Make the same changes to the sources. A file that was edited meanwhile is rescued."""
    original = sources.snapshot.entries
    with Rescue(state, sources.folders["data"]) as rescue:
        for name in sorted(changes, reverse=True):
            path, entry = sources.path(name), changes[name]
            if original.get(name) == FOLDER:
                with suppress(OSError):
                    os.rmdir(path)
            elif os.path.isfile(path) and digest_file(path) != original.get(name):
                rescue.take(name.removeprefix("data/"))
            elif name in original and (entry is None or entry < 0):
                atomic.remove(path)
        for name in sorted(changes):
            path, entry = sources.path(name), changes[name]
            if entry == FOLDER:
                os.makedirs(path, exist_ok=True)
            elif entry is not None and entry >= 0:
                with atomic.drafting(path) as draft:
                    copy_to_new_file(str(work / name), draft)
                    atomic.replace(draft, path)
