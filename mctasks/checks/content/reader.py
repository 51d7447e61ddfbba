"""Reads one file of a pack, knowing nothing of the others."""

import re
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import partial
from typing import Any

from pydantic_core import from_json, to_json

from mctasks.checks.content import entities
from mctasks.checks.content.commands import read_command, read_function
from mctasks.checks.content.components import Components, check_value, version_of
from mctasks.checks.content.formats import FORMATS, ID_KEYS, Format
from mctasks.checks.content.languages import ENGLISH, read_language
from mctasks.checks.content.molang import check_molang
from mctasks.checks.content.notes import Keys, Notes, last_key, names_at, select, strings
from mctasks.checks.nearness import Names
from mctasks.checks.reading.json_files import SUFFIXES, TOO_LARGE, parse, read_bytes
from mctasks.checks.vocabulary.words import Vocabulary
from mctasks.files.documents.json_spans import repeated_keys
from mctasks.files.documents.text import decode_text

READ = (*SUFFIXES, ".lang", ".mcfunction", ".js")

# Twice as fast as `json`.
_QUICKLY = partial(from_json, allow_inf_nan=False)
_PATH_FOLDERS = ("textures", "sounds", "loot_tables", "trading")
# Starts with the slash, which is rare in JSON and so quick to search for.
_PATH = re.compile(
    "/(?:" + "|".join(f'(?<="({name})/)' for name in _PATH_FOLDERS) + ')([^"\n]+)"', re.IGNORECASE
)
_EXTENSION = re.compile(r"\.(?:png|tga|jpe?g|ogg|wav|fsb|json|mcfunction)$", re.IGNORECASE)
_IDENTIFIER = re.compile(r"[\w.-]+:[\w./-]+")
_MENTIONED_ID = re.compile(r"([\w.-]+:[\w./-]+)(?::\d+|<.*>)?")
_NAME_PREFIXES = {"item": "item", "block": "tile", "entity": "entity"}
_DESCRIPTION: dict[str, dict[str, Any]] = {
    "menu_category/category": {
        "enum": ["construction", "equipment", "items", "nature", "commands", "none"]
    },
    "is_spawnable": {"type": "boolean"},
    "is_summonable": {"type": "boolean"},
}
_HOMES = {
    FORMATS[place].main_key: place
    for place in ("BP/items", "BP/blocks", "BP/entities", "BP/spawn_rules", "RP/entity")
} | {f"minecraft:recipe_{kind}": "BP/recipes" for kind in ("shaped", "shapeless", "furnace")}


def outside_subpack(name: str) -> str:
    return name.split("/", 2)[-1] if name.startswith("subpacks/") else name


def without_extension(path: str) -> str:
    return _EXTENSION.sub("", path)


def read_file(pack_kind: str, name: str, path: str, vocabulary: Vocabulary) -> Notes:
    """`pack_kind` is empty for a pack of Java Edition, of which only the JSON is parsed."""
    name, notes = outside_subpack(name), Notes()
    try:
        data = read_bytes(path)
    except FileNotFoundError:
        return notes
    suffix = name.rpartition(".")[2].lower()
    if suffix == "js":
        # Scripts may add commands, and there is no telling which.
        if data is None or b"registerCommand" in data:
            notes.define("command", "*")
    elif data is None:
        notes.faults.append(TOO_LARGE)
        notes.define("name", "*" if name == ENGLISH else None)
    elif suffix == "lang":
        read_language(notes, name, data if pack_kind else b"")
    elif suffix == "mcfunction":
        read_function(notes, decode_text(data, lossy=True) if pack_kind == "BP" else "")
    else:
        return _read_json(pack_kind, name, data, vocabulary)
    return notes


def _read_json(pack_kind: str, name: str, data: bytes, vocabulary: Vocabulary) -> Notes:
    text, value, faults = parse(data, _QUICKLY)
    notes = Notes(text)
    notes.faults += faults
    if not pack_kind:
        return notes
    if value is None:
        # Whatever the file was to define, one finding is enough.
        for word in re.findall(r'"([^"\s]{1,200})"', text):
            notes.define("anything", word)
        return notes
    folder = f"{pack_kind}/{name.partition('/')[0].lower()}"
    if format := FORMATS.get(f"{pack_kind}/{name}") or FORMATS.get(folder):
        _check_repeats(notes, text, value, format)
        _read_document(notes, folder, format, value, vocabulary)
    elif name == "manifest.json":
        _check_repeats(notes, text, value, Format("manifest", ""))
    if "/" in text:
        strict = {symbol.partition(":")[2] for symbol in notes.used}
        for *folders, rest in _PATH.findall(text.replace("\\/", "/") if "\\" in text else text):
            if (path := without_extension(f"{''.join(folders)}/{rest}")) not in strict:
                notes.use("path", path)
    return notes


def _check_repeats(notes: Notes, text: str, value: Any, format: Format) -> None:
    # A repeated key takes its colon with it, and counting those is quick.
    with suppress(ValueError):
        if to_json(value).count(b":") == text.count(":"):
            return
    for keys, first_line, line in repeated_keys(notes.lines):
        key = str(keys[-1])
        if re.match(r"[\W_]*(comment|$)|//", key):
            continue
        is_id = len(keys) == 2 and format.noun in ("animation", "controller")
        rule = "duplicate-identifier" if is_id else "repeated-key"
        message = f"{key} is on line {first_line} too, and the game keeps one of the two."
        notes.fault(rule, line, message, "Merge them, or remove one.")


def _read_document(
    notes: Notes, folder: str, format: Format, document: Any, vocabulary: Vocabulary
) -> None:
    top = list(document) if isinstance(document, dict) else []
    main = next((key for key in top if fnmatchcase(key, format.main_key)), None)
    if not format.main_key:
        _read_body(notes, format, (), document, vocabulary)
    elif main is None:
        for key in filter(_HOMES.__contains__, top):
            _misplaced(notes, folder, key, document[key])
        for key in filter(Names([format.main_key]).one_slip_from, top):
            message, remedy = f"No {format.noun} has {key}.", f"Did you mean {format.main_key}?"
            notes.fault("unknown-component", (key,), message, remedy)
    else:
        if format.main_key.startswith("minecraft:") and "format_version" not in top:
            message = f"There is no format_version, so the game skips this {format.noun}."
            notes.fault("missing-format-version", (), message, 'Add one, such as "1.21.90".')
        _read_body(notes, format, (main,), document[main], vocabulary)
        version = version_of(document.get("format_version"))
        components = Components(notes, format.noun, version, vocabulary)
        for path in format.components:
            for keys, found in select(document[main], path, (main,)):
                components.check(keys, found)
        if folder.startswith("BP/") and format.noun in _NAME_PREFIXES:
            _read_description(notes, format.noun, (main,), document[main])
    if format.noun == "model":
        # The old format has each model at the top, with its parent after a colon.
        for key in (key for key in top if key.startswith("geometry.")):
            child, _, parent = key.partition(":")
            notes.define("geometry", child, (key,))
            notes.use("geometry", parent if parent.startswith("geometry.") else None, (key,))


def _misplaced(notes: Notes, folder: str, key: str, body: Any) -> None:
    home = _HOMES[key]
    if {folder, home} != {"RP/attachables", "RP/entity"}:
        pack = "resource" if home.startswith("RP") else "behavior"
        message = f"The game looks for no {FORMATS[home].noun} in {folder[3:]}/."
        notes.fault("wrong-folder", (key,), message, f"Move it to the {pack} pack's {home[3:]}/.")
    for _, name in select(body, "description/identifier"):
        notes.define("anything", name)


def _read_body(
    notes: Notes, format: Format, start: Keys, body: Any, vocabulary: Vocabulary
) -> None:
    # A recipe is switched off by one with its id and this tag.
    is_off = format.noun == "recipe" and "deprecated" in dict(names_at(body, "tags/*")).values()
    for path, kind in () if is_off else format.defines.items():
        for keys, name in names_at(body, path, start):
            notes.define(kind, name, keys)
    for path, kind in format.uses.items():
        for keys, name in names_at(body, path, start):
            notes.use(kind, without_extension(name) if "/" in name else name, keys)
    found = strings(body, start) if format.has_ids or format.has_molang else []
    for keys, text, holder in found:
        key = last_key(keys)
        if key == "command" or (text.startswith("/") and format.noun != "recipe"):
            read_command(notes, text, keys)
        elif text.startswith(("loot_tables/", "trading/")):
            notes.use("table", without_extension(text), keys)
        elif ":" in text and key in ID_KEYS and (id := _MENTIONED_ID.fullmatch(text)):
            if format.has_ids and (key != "name" or format.noun != "catalog"):
                notes.use("id", id[1], keys)
        elif format.has_molang and "." in text:
            check_molang(notes, keys, text, holder, vocabulary)
    if format.noun == "entity":
        entities.check_entity(notes, body, found)
    if "description/animations/#" in format.defines:
        entities.check_short_names(notes, start, body)
    if format.main_key == "animation_controllers":
        entities.check_states(notes, start, body)


def _read_description(notes: Notes, kind: str, start: Keys, body: Any) -> None:
    """Of an item, a block or an entity."""
    for path, schema in _DESCRIPTION.items():
        for keys, value in select(body, f"description/{path}", start):
            if isinstance(value, str | int | float):
                # The game minds no case in these, as Microsoft's own samples show.
                is_word = "enum" in schema and isinstance(value, str)
                check_value(notes, keys, str(value).lower() if is_word else value, schema)
    keys = (*start, "description", "identifier")
    name = next((name for _, name in select(body, "description/identifier")), None)
    if not isinstance(name, str) or not _IDENTIFIER.fullmatch(name):
        has = f"has the identifier {name}" if isinstance(name, str) else "has no identifier"
        remedy = "Give it one like my_pack:my_thing, with a namespace and no spaces."
        notes.fault("invalid-identifier", keys, f"This {kind} {has}.", remedy)
        return
    notes.define("id", name)
    notes.define("id", f"{name}_spawn_egg" if kind == "entity" else None)
    shown = "components/minecraft:display_name"
    given = names_at(body, shown, start) + names_at(body, f"{shown}/value", start)
    for at, text in given:
        if re.fullmatch(r"(?:item|tile|entity)\.\S+:\S+", text):
            notes.use("name", text.removesuffix(".name"), at)
    if not given and not name.startswith("minecraft:"):
        notes.use("name", f"{_NAME_PREFIXES[kind]}.{name}", keys)
