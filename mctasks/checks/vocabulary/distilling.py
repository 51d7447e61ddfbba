"""Boils each of Mojang's packages down to the names and field types that the rules use."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from mctasks.checks.vocabulary.words import Part

Files = Mapping[str, bytes]


class Package(NamedTuple):
    pinned: str
    wanted: tuple[str, ...]
    """How the paths of the files that are read begin."""
    distil: Callable[[Files], Part]


# For each kind of file, where its components' schemas and forms are.
_COMPONENTS = {
    "item": ("schemas/bp/items/", "forms/item/"),
    "block": ("schemas/bp/blocks/block_components", "forms/block/"),
    "entity": ("schemas/bp/entities/entity_entity_component_definitions", "forms/entity/"),
    "spawn rule": ("schemas/bp/spawn_rules/spawn_spawn_biomeconditions", "forms/spawn/"),
    "biome": ("schemas/bp/biomes/biome_biome_components", "forms/biome/"),
    "particle": ("schemas/rp/particles/client_particles_particle_effect_component", "forms/none/"),
}
_BOUNDS = {">=": "minimum", "<=": "maximum"}
_TYPES = {"boolean": "boolean", "string": "string"} | dict.fromkeys(
    ("int", "float", "number", "numberArray", "point3"), "number"
)

_EXPORT = re.compile(r"(?m)^export (?:declare )?(?:const enum|\w+) (\w+)")
_INDEX, _DECLARATIONS = "data/mci/release.mci.json", "data/typedefs.stable20.json"
# The index marks what a term names with letters. It also holds every string that vanilla uses.
_MARKS = {"Jk": "icon", "Ta": "block texture", "Uw": "sound", "P": "particle"}
_PREFIXES = {
    "textures/": "texture",
    "sounds/": "sound file",
    "loot_tables/": "table",
    "trading/": "table",
    "geometry.": "geometry",
    "animation.": "animation",
    "controller.animation.": "animation",
    "controller.render.": "render controller",
    "minecraft:": "old id",
}


def _from_schemas(files: Files) -> Part:
    names: dict[str, set[str]] = {}
    fields: dict[str, dict[str, Any]] = {}
    for kind, (schemas, forms) in _COMPONENTS.items():
        found = {
            key for _, schema in _under(files, schemas) for key in schema.get("properties", ())
        }
        by_file = dict(_under(files, f"{forms}minecraft_"))
        found |= {form.get("id", "") for form in by_file.values()}
        found = {name for name in found if re.fullmatch(r"minecraft:[\w.]+", name)}
        names[f"{kind} component"] = found
        for name in found:
            if form := by_file.get(name.removeprefix("minecraft:").replace(".", "_")):
                fields |= _fields(f"{kind} {name}", form, is_entity=kind == "entity")
    names["molang"] = {name.replace("_", ".", 1) for name, _ in _under(files, "forms/molang/")}
    commands = _under(files, "forms/command/cmd_")
    names["command"] = {
        word for name, form in commands for word in [name, *form.get("aliases", ())]
    }
    return {"names": names, "fields": fields}


def _fields(path: str, form: dict[str, Any], is_entity: bool) -> Iterator[tuple[str, Any]]:
    """The forms of nested objects are left out: many of their types are wrong."""
    listed = {item["id"]: item for item in form.get("fields", ()) if "id" in item}
    short = listed.get(form.get("scalarFieldUpgradeName")) or form.get("scalarField", {})
    yield path, _schema(short, is_entity)
    for name, field in listed.items():
        if f"{field.get('subFormId') or field.get('dataType')}".lower().endswith("range"):
            yield from ((f"{path}/{name}{end}", {"type": "number"}) for end in ("", "/min", "/max"))
        elif schema := _schema(field, is_entity):
            yield f"{path}/{name}", schema


def _schema(field: dict[str, Any], is_entity: bool) -> dict[str, Any]:
    """Of which values may be lists or objects, the forms deny what vanilla itself does."""
    kind = None if "alternates" in field else _TYPES.get(field.get("dataType", ""))
    if is_entity or not kind:
        # Vanilla's entities break their bounds too, and have numbers where text is listed.
        return {"type": kind} if kind in ("number", "boolean") else {}
    limits = [limit for limit in field.get("validity", ()) if limit.get("comparison") in _BOUNDS]
    return {"type": kind, **{_BOUNDS[limit["comparison"]]: limit["value"] for limit in limits}}


def _under(files: Files, start: str) -> Iterator[tuple[str, Any]]:
    for path, data in files.items():
        if path.startswith(start) and path.endswith(".json"):
            yield path.removeprefix(start).partition(".")[0], json.loads(data)


def _from_vanilla_data(files: Files) -> Part:
    text = b"".join(files.values()).decode()
    return {"names": {"id": set(re.findall(r'= "(minecraft:[\w.]+)"', text))}}


def _from_creator_tools(files: Files) -> Part:
    index = json.loads(files[_INDEX])["index"]
    names: dict[str, set[str]] = {kind: set() for kind in [*_MARKS.values(), *_PREFIXES.values()]}
    terms = list(_terms(index["trie"]))
    terms += [(path.split("/", 2)[-1].lower(), []) for path in index["items"]]
    for term, places in terms:
        for mark in _MARKS.keys() & [place.get("a") for place in places if isinstance(place, dict)]:
            names[_MARKS[mark]].add(term)
        for prefix, kind in _PREFIXES.items():
            if term.startswith(prefix) and not term.endswith(".texture_set.json"):
                names[kind].add(re.sub(r"\.(png|tga|jpg|json)$", "", term))
    for module in json.loads(files[_DECLARATIONS])["typeDefs"]:
        names[f"export of {module['name']}"] = set(_EXPORT.findall("\n".join(module["content"])))
    return {"names": names}


def _terms(node: dict[str, Any], start: str = "") -> Iterator[tuple[str, list[Any]]]:
    for letters, below in node.items():
        if isinstance(below, dict):
            yield from _terms(below, start + letters)
        else:
            yield (start + letters).removesuffix("±"), below


SCHEMAS, CREATOR_TOOLS = "@minecraft/bedrock-schemas", "@minecraft/creator-tools"
PACKAGES = {
    SCHEMAS: Package(
        "1.26.40-beta.26",
        ("forms/molang/", "forms/command/", *(at for pair in _COMPONENTS.values() for at in pair)),
        _from_schemas,
    ),
    "@minecraft/vanilla-data": Package("1.26.51", ("lib/mojang-",), _from_vanilla_data),
    CREATOR_TOOLS: Package("0.18.0", (_INDEX, _DECLARATIONS), _from_creator_tools),
}


def distil(name: str, release: str, files: Files) -> Part:
    """A release that is laid out otherwise gives no names."""
    try:
        part = PACKAGES[name].distil(files)
    except (ValueError, LookupError, TypeError, AttributeError):
        part = {"names": {}}
    names = {kind: sorted(found) for kind, found in part["names"].items() if found}
    return part | {"package": name, "release": release, "names": names}
