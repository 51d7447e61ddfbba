"""Which mods a jar holds, and what they say of other mods."""

import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from mctasks.files.zips.damage import DAMAGED_ZIP
from mctasks.mdn.spec.names import LOADER_IDS
from mctasks.project.fabric_ranges import (
    InvalidRange,
    Range,
    parse_range,
    version_key,
    version_matches,
)
from mctasks.release.bundling.jar import JarError, Mod, read_mods

NOT_PACKAGES = {"java", "mixinextras", "javafml", "fml"}
"""The runtime, and what the loaders bring along."""
PLATFORM_IDS = {"minecraft", *LOADER_IDS.values(), *NOT_PACKAGES}
FABRIC_API_MODULE = re.compile(r"fabric-api-base|fabric-[a-z0-9-]+-v\d+")

_NESTED_JAR = re.compile(r"META-INF/(?:jars|jarjar)/[^/]+\.jar")
_MAX_NESTED_BYTES = 256 * 1024**2
_MAX_NESTING = 3


def mods_for(mods: Sequence[Mod], loaders: Sequence[str]) -> list[Mod]:
    """What the first of `loaders` that the jar serves would load."""
    # NeoForge long read Forge's file, and a jar does not always say which of them it is for.
    order = [*loaders, "forge", *(mod.loader for mod in mods)]
    return next(filter(None, ([mod for mod in mods if mod.loader == name] for name in order)), [])


def ids_of(mods: Sequence[Mod]) -> set[str]:
    return {name.lower() for mod in mods for name in (mod.id, *mod.provides)}


def stated_version(mod: Mod) -> str | None:
    """None if its build did not fill that in."""
    return None if "${" in mod.version or mod.version in ("", "NONE") else mod.version


def ids_in(path: Path) -> set[str]:
    """The ids that the jar itself declares; none if it cannot be read."""
    with suppress(JarError, OSError):
        return {mod.id.lower() for mod in read_mods(path)}
    return set()


def nested_mods(path: Path, depth: int = _MAX_NESTING) -> Iterator[Mod]:
    """One that cannot be read provides nothing."""
    with suppress(*DAMAGED_ZIP), zipfile.ZipFile(path) as jar:
        for entry in jar.infolist() if depth else ():
            if _NESTED_JAR.fullmatch(entry.filename) and entry.file_size <= _MAX_NESTED_BYTES:
                with (
                    tempfile.TemporaryDirectory() as folder,
                    suppress(JarError, *DAMAGED_ZIP),
                ):
                    copy = Path(folder, "nested.jar")
                    with jar.open(entry) as source, open(copy, "wb") as file:
                        shutil.copyfileobj(source, file)
                    yield from read_mods(copy)
                    yield from nested_mods(copy, depth - 1)


def in_range(range: Range, version: str, *, is_fabric: bool) -> bool | None:
    """None where the loader's answer cannot be told. Forge orders versions as Maven does."""
    try:
        verdict = version_matches(range, version)
    except InvalidRange:
        return None
    bounds = [term.bound for terms in parse_range(range) for term in terms]
    if is_fabric or not bounds:
        return verdict
    numbered = [bound for bound in bounds if not isinstance(bound, str)]
    if numbered != bounds or not version_key(version):
        return None
    # To Maven `6.0.6-150` comes after 6.0.6, and to Fabric before it.
    is_plain = all(bound.is_final for bound in numbered)
    is_disputed = is_plain and version_matches(range, version.partition("-")[0]) != verdict
    return None if is_disputed else verdict
