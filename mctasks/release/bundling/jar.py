"""What a mod's jar says about itself, for Fabric, Quilt, Forge and NeoForge."""

import re
import tomllib
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.documents.text import MAX_TEXT_BYTES, parse_json
from mctasks.files.zips.damage import DAMAGED_ZIP
from mctasks.release.bundling.ranges import from_maven, from_quilt

Relation = Literal["depends", "recommends", "suggests", "conflicts", "breaks"]
Side = Literal["both", "client", "server"]

FORGE_FILE = "META-INF/mods.toml"
_MANIFEST = "META-INF/MANIFEST.MF"
_SIDES: dict[str, Side] = {"client": "client", "server": "server", "dedicated_server": "server"}
_FORGE_RELATIONS: dict[str, Relation] = {
    "required": "depends",
    "optional": "suggests",
    "discouraged": "conflicts",
    "incompatible": "breaks",
}


class JarError(MctasksError):
    """A file is no jar, or not the jar that was expected."""


class Dependency(NamedTuple):
    id: str
    relation: Relation
    """In Fabric's words, whatever the loader."""
    ranges: tuple[str, ...]
    """Alternatives in Fabric's syntax, whatever the loader."""
    side: Side = "both"


class Mod(NamedTuple):
    loader: Literal["fabric", "quilt", "forge", "neoforge"]
    file: str
    """The entry of the jar that declares it."""
    id: str
    version: str
    name: str
    description: str = ""
    authors: tuple[str, ...] = ()
    license: str = ""
    side: Side = "both"
    dependencies: tuple[Dependency, ...] = ()
    provides: tuple[str, ...] = ()
    """Other ids that it answers to."""


def read_mods(path: Path, broken: list[JarError] | None = None) -> list[Mod]:
    """Each mod that the jar declares, once for each loader. Nested jars are not opened.

    Unreadable metadata is an error, unless there is a list `broken` to add that error to.
    """
    try:
        with zipfile.ZipFile(path) as jar:
            texts = {
                name: _entry_text(jar, name)
                for name in {*_READERS, _MANIFEST}.intersection(jar.namelist())
            }
    except DAMAGED_ZIP as error:
        raise JarError(f"{log.shown(path)} is not a readable jar: {error}.") from None
    mods: list[Mod] = []
    for name in filter(texts.__contains__, _READERS):
        try:
            mods += _declared_in(name, texts, f"{name} in {log.shown(path)}")
        except JarError as error:
            if broken is None:
                raise
            broken.append(error)
    return mods


def _declared_in(name: str, texts: dict[str, str], place: str) -> list[Mod]:
    try:
        return list(_READERS[name](name, texts))
    except KeyError as error:
        raise JarError(f"{place} has no {error}.") from None
    except (ValueError, RecursionError) as error:
        raise JarError(f"Cannot read {place}: {error}.") from None
    except (TypeError, AttributeError):
        raise JarError(f"{place} has a value of the wrong type.") from None


def _entry_text(jar: zipfile.ZipFile, name: str) -> str:
    if jar.getinfo(name).file_size > MAX_TEXT_BYTES:
        raise ValueError(f"its {name} is larger than {MAX_TEXT_BYTES >> 20} MB")
    return jar.read(name).decode("utf-8-sig", "replace")


def _fabric(file: str, texts: dict[str, str]) -> Iterator[Mod]:
    data = parse_json(texts[file])
    dependencies = (
        Dependency(other, relation, tuple(map(_text, _listed(ranges))))
        for relation in get_args(Relation)
        for other, ranges in data.get(relation, {}).items()
    )
    yield Mod(
        "fabric",
        file,
        _text(data["id"]),
        _text(data["version"]),
        _text(data.get("name") or data["id"]),
        _text(data.get("description", "")),
        _names(data.get("authors", []), "name"),
        ", ".join(_names(data.get("license", []), "id")),
        _side(data.get("environment")),
        tuple(dependencies),
        _names(data.get("provides", []), "id"),
    )


def _quilt(file: str, texts: dict[str, str]) -> Iterator[Mod]:
    data = parse_json(texts[file])
    mod = data["quilt_loader"]
    about = mod.get("metadata", {})
    yield Mod(
        "quilt",
        file,
        _text(mod["id"]),
        _text(mod["version"]),
        _text(about.get("name") or mod["id"]),
        _text(about.get("description", "")),
        tuple(about.get("contributors", {})),
        ", ".join(_names(about.get("license", []), "id")),
        _side(data.get("minecraft", {}).get("environment")),
        (
            *_quilt_dependencies(mod.get("depends", []), "depends", "suggests"),
            *_quilt_dependencies(mod.get("breaks", []), "breaks", "conflicts"),
        ),
        tuple(name.rpartition(":")[2] for name in _names(mod.get("provides", []), "id")),
    )


def _quilt_dependencies(items: Any, firm: Relation, soft: Relation) -> Iterator[Dependency]:
    """What holds only under a condition, or as one of several choices, is `soft`."""
    for item in _listed(items):
        if isinstance(item, list):
            yield from _quilt_dependencies(item, soft, soft)
            continue
        entry = {"id": item} if isinstance(item, str) else item
        yield Dependency(
            entry["id"].rpartition(":")[2],
            soft if entry.get("optional") or entry.get("unless") else firm,
            from_quilt(entry.get("versions", "*")),
            _side(entry.get("environment")),
        )


def _forge(file: str, texts: dict[str, str]) -> Iterator[Mod]:
    data = tomllib.loads(texts[file])
    for mod in data["mods"]:
        declared = data.get("dependencies") or {}
        dependencies = tuple(map(_forge_dependency, _listed(declared.get(mod["modId"], []))))
        # Until Minecraft 1.20.5, NeoForge read Forge's file.
        needs_neoforge = any(item[:2] == ("neoforge", "depends") for item in dependencies)
        version = _text(mod.get("version", "1"))
        yield Mod(
            "forge" if file == FORGE_FILE and not needs_neoforge else "neoforge",
            file,
            _text(mod["modId"]),
            version.replace("${file.jarVersion}", _jar_version(texts.get(_MANIFEST, ""))),
            _text(mod.get("displayName") or mod["modId"]),
            _text(mod.get("description", "")).strip(),
            tuple(
                name.strip()
                for names in _names(mod.get("authors", data.get("authors", [])), "name")
                for name in names.split(",")
                if name.strip()
            ),
            _text(data.get("license", "")),
            "client" if data.get("clientSideOnly") else "both",
            dependencies,
        )


def _forge_dependency(entry: dict[str, Any]) -> Dependency:
    kind = entry.get("type", "required" if entry.get("mandatory", True) else "optional").lower()
    if kind not in _FORGE_RELATIONS:
        raise ValueError(f"{kind!r} is not a type of dependency")
    ranges = from_maven(entry.get("versionRange", ""))
    return Dependency(
        _text(entry["modId"]), _FORGE_RELATIONS[kind], ranges, _side(entry.get("side"))
    )


def _old_forge(file: str, texts: dict[str, str]) -> Iterator[Mod]:
    """Forge up to Minecraft 1.12, where dependencies are declared in the code."""
    data = parse_json(texts[file])
    for mod in data if isinstance(data, list) else data["modList"]:
        yield Mod(
            "forge",
            file,
            _text(mod["modid"]),
            _text(mod.get("version", "")),
            _text(mod.get("name") or mod["modid"]),
            _text(mod.get("description", "")),
            _names(mod.get("authorList", []), "name"),
        )


def _jar_version(manifest: str) -> str:
    unfolded = re.sub(r"\r?\n ", "", manifest)
    match = re.search(r"(?mi)^Implementation-Version: *(.*)", unfolded)
    return match[1].strip() if match else "NONE"


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r} should be a string")
    return value


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _names(value: Any, key: str) -> tuple[str, ...]:
    return tuple(_text(item[key] if isinstance(item, dict) else item) for item in _listed(value))


def _side(value: Any) -> Side:
    return _SIDES.get(str(value).lower(), "both")


_READERS: dict[str, Callable[[str, dict[str, str]], Iterator[Mod]]] = {
    "quilt.mod.json": _quilt,
    "fabric.mod.json": _fabric,
    "META-INF/neoforge.mods.toml": _forge,
    FORGE_FILE: _forge,
    "mcmod.info": _old_forge,
}
