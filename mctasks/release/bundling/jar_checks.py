"""Refuses a jar that is not what its new name says. Neither service checks this."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mctasks.console import log
from mctasks.project.fabric_ranges import InvalidRange, version_matches
from mctasks.project.settings.release import JarCheck
from mctasks.release.bundling.jar import FORGE_FILE, JarError, Mod, read_mods
from mctasks.release.planning.plan import Artifact, Plan, Target
from mctasks.release.versions.game import fabric_name, release_of
from mctasks.release.versions.mod import read_version

# On these versions, Forge or NeoForge also loads the mods of the version before.
_FORGE_ALSO_LOADS = {"1.16.4": "1.16.3", "1.19.2": "1.19.1", "1.21.1": "1.21", "1.21.8": "1.21.7"}


class JarChecks:
    """Opens each jar once, however many names it gets."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._mods: dict[Path, list[Mod]] = {}
        self._broken: dict[Path, list[JarError]] = {}

    def check(self, path: Path, target: Target, artifact: Artifact) -> None:
        # A sources jar holds the metadata's template, with its placeholders unfilled.
        if artifact.kind not in ("jar", "extension"):
            return
        if path not in self._mods:
            self._mods[path] = read_mods(path, self._broken.setdefault(path, []))
        mods, skipped = self._mods[path], self._plan.settings.skip_jar_checks
        # A build for several loaders may leave another loader's template in the jar.
        if self._broken[path] and not loaded_by(target, mods) and "loader" not in skipped:
            raise self._broken[path][0]
        for check, fault in self._faults(mods, target, artifact):
            if check not in skipped:
                raise JarError(
                    f"{log.shown(path)} cannot be released as {artifact.name}: {fault}. "
                    "Build it again, or mend the config."
                )

    def _faults(
        self, declared: list[Mod], target: Target, artifact: Artifact
    ) -> Iterator[tuple[JarCheck, str]]:
        mods = loaded_by(target, declared)
        if declared and not mods:
            loaders = " and ".join(dict.fromkeys(mod.loader for mod in declared))
            yield "loader", f"it is a mod for {loaders}, not for the loader {target.loader}"
        # An extension need not be a mod, and if it is one it has an id and a version of its own.
        if artifact.kind == "jar":
            if not declared:
                yield "loader", f"it has no metadata for the loader {target.loader}"
            wanted, identity = self._plan.settings.mod_id, self._plan.identity
            ours = [mod for mod in mods if mod.id == wanted]
            if mods and not ours:
                yield "modId", f"its mod id is {mods[0].id}, not {wanted}"
            mods = (ours or mods)[:1]
            # Many builds give the jar no channel suffix.
            versions = list(dict.fromkeys([identity.version, identity.mod_version]))
            if mods and not self._is_our_version(mods[0].version):
                yield "version", f"its version is {mods[0].version}, not {' or '.join(versions)}"
        for mod in mods:
            yield from (("minecraft", fault) for fault in _range_faults(mod, target.minecraft))

    def _is_our_version(self, text: str) -> bool:
        plan, games = self._plan, self._plan.settings.minecraft_versions
        # What follows a + is of no account, unless the mod's version is there.
        readings = (read_version(part, games) for part in (text.partition("+")[0], text))
        return any(
            found.number == plan.identity.mod_version
            and found.mark in ("", *plan.marks)
            and found.is_for(games)
            for found in filter(None, readings)
        )


def loaded_by(target: Target, mods: Sequence[Mod]) -> list[Mod]:
    """The declarations that the target's loader reads."""
    own = [mod for mod in mods if mod.loader == target.loader]
    if own or target.loader in ("fabric", "forge"):
        return own
    if target.loader == "quilt":
        return [mod for mod in mods if mod.loader == "fabric"]
    # NeoForge began as Forge for 1.20.1, and kept its file until 1.20.5.
    shared = [mod for mod in mods if mod.file == FORGE_FILE]
    if target.minecraft in ("1.20.2", "1.20.3", "1.20.4"):
        return [m for m in shared if all(d[:2] != ("forge", "depends") for d in m.dependencies)]
    return shared if target.minecraft == "1.20.1" else []


def _range_faults(mod: Mod, minecraft: str) -> Iterator[str]:
    # No table places an April Fools' version.
    if not (name := fabric_name(minecraft)):
        return
    names, is_forge = [name], mod.loader in ("forge", "neoforge")
    if is_forge:
        # Their order of snapshots is Maven's, so a snapshot may also count as its release.
        names += filter(None, (_FORGE_ALSO_LOADS.get(minecraft), release_of(minecraft)))
    for other, relation, ranges, _ in mod.dependencies:
        if other != "minecraft":
            continue
        shown = " or ".join(ranges)
        if is_forge:
            ranges = tuple(re.sub(r"[0-9][\w.-]*", _as_fabric_names, text) for text in ranges)
        try:
            if relation == "depends" and not any(version_matches(ranges, name) for name in names):
                yield f"it needs Minecraft {shown}, which {minecraft} is not"
            elif relation == "breaks" and version_matches(ranges, names[0]):
                yield f"it breaks on Minecraft {shown}, which {minecraft} is"
        except InvalidRange:
            yield f"its Minecraft range {shown!r} is invalid"


def _as_fabric_names(bound: re.Match[str]) -> str:
    return fabric_name(bound[0]) or bound[0]
