"""Turns one file of a network into its model, finding every fault on the way."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json, to_json

from mctasks.errors import suggestion
from mctasks.files.documents.text import MAX_TEXT_BYTES, UnreadableText, decode_text, parse_json
from mctasks.mdn.spec import legacy, rules
from mctasks.mdn.spec.faults import Fault, found
from mctasks.mdn.spec.legacy import Json
from mctasks.mdn.spec.models import (
    SPEC_VERSION,
    VERSION_MODELS,
    Library,
    LibraryVersion,
    Package,
    Version,
)
from mctasks.mdn.spec.names import MOJANG_LIBRARIES, PACKAGE_FILE
from mctasks.project.loading.validation import complaint, keys_at, real_location

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]
Libraries = tuple[list[Any], list[tuple[str, str, str]]]
"""The list with models in place of its objects, and each fault's kind, key and detail."""

# Neither resolving nor installing uses these, so an error in one is no reason to pass a file over.
_DESCRIPTIVE = {
    *("name", "description", "license", "authors", "icon", "projectLinks", "changelog"),
    *("releaseType", "releaseTime", "mainClass", "launchargs", "tweakers", "assetIndex", "traits"),
}
# A faulty download is named once its version is chosen, and a file's name outranks its id.
_TOLERATED = {"no-artifact", "no-hash", "empty-digest", "id-mismatch"}
# For required keys that are missing or malformed.
_STAND_INS = {
    "specVersion": SPEC_VERSION,
    "artifacts": [],
    "assetIndex": {"id": "", "url": "", "sha1": "", "size": 0, "totalSize": 0},
    "type": "jar",
    "id": "",
    "url": MOJANG_LIBRARIES,
    "hashes": {},
}


def read_package(data: bytes, package: str) -> "Reading[Package]":
    reading: Reading[Package] = Reading(f"{package}/{PACKAGE_FILE}")
    if (document := reading.parse(data)) is not None:
        legacy.modernise_package(document, reading.note)
        rules.check_package(reading.build(Package, document), package, reading.report)
    return reading


def read_version(data: bytes, package: str, package_type: str, version: str) -> "Reading[Version]":
    reading: Reading[Version] = Reading(f"{package}/{version}.json")
    if (document := reading.parse(data)) is not None:
        model = VERSION_MODELS[package_type]
        legacy.modernise_version(document, package_type, reading.note)
        if issubclass(model, LibraryVersion) and isinstance(document.get("libraries"), list):
            document["libraries"], faults = _read_libraries(document["libraries"])
            reading.faults += [Fault(kind, reading.file, key, text) for kind, key, text in faults]
        rules.check_version(reading.build(model, document), version, package_type, reading.report)
    return reading


def parse_quickly(data: bytes) -> tuple[Any, bool]:
    """The value, and whether it was plain JSON in UTF-8. Raises `UnreadableText`."""
    if len(data) <= MAX_TEXT_BYTES:
        try:
            return from_json(data, allow_inf_nan=False, cache_strings="keys"), True
        except ValueError:
            pass
    return parse_json(decode_text(data)), False


class Reading(Generic[Model]):
    """`model` is what is left once the malformed values are taken out, so that checks can go on."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.model: Model | None = None
        self.faults: list[Fault] = []
        self._positions: dict[str, list[int]] = {}
        self._taken_out: set[str] = set()

    @property
    def obstacle(self) -> Fault | None:
        """The first fault that makes `model` unfit to resolve with."""
        return next(filter(_is_obstacle, self.faults), None)

    def note(self, kind: str, key: str, detail: str) -> None:
        """Note a fault at a key of the file."""
        self.faults.append(Fault(kind, self.file, key, detail))

    def report(self, kind: str, key: str, detail: str) -> None:
        """Note a fault at a key of `model`, whose lists may have lost entries."""
        name, _, rest = key.partition("[")
        if name in self._positions and rest:
            index, _, rest = rest.partition("]")
            key = f"{name}[{self._positions[name][int(index)]}]{rest}"
        if key not in self._taken_out:
            self.note(kind, key, detail)

    def parse(self, data: bytes) -> Json | None:
        try:
            document, is_plain = parse_quickly(data)
        except UnreadableText as error:
            self.note("unreadable", "", str(error))
            return None
        if not is_plain:
            self.note("lenient-json", "", "has a BOM, another encoding, comments or spare commas")
        if not isinstance(document, dict):
            self.note("unreadable", "", "it must hold a JSON object")
            return None
        return document

    def build(self, model: type[Model], document: Json) -> Model:
        try:
            self.model = model.model_validate(document)
        except ValidationError as failure:
            errors: dict[Location, ErrorDetails] = {}
            for error in failure.errors(include_url=False):
                errors.setdefault(tuple(real_location(error, document)), error)
            # A value with two allowed forms fails once for each; the deeper failure says more.
            parents = {location[:-1] for location in errors}
            for location, error in errors.items():
                if location not in parents:
                    self._note_error(model, location, error)
            self._take_out(document, errors)
            self.model = model.model_validate(_stand_ins(model) | document)
        return self.model

    def _note_error(self, model: type[Model], location: Location, error: ErrorDetails) -> None:
        key = "".join(f"[{s}]" if isinstance(s, int) else f".{_printable(s)}" for s in location)[1:]
        self._taken_out.add(key.rpartition(".")[0] if "hashes" in location[:-1] else key)
        is_side = location[:1] == ("artifacts",) and location[2:] == ("side",)
        if error["type"] == "extra_forbidden":
            # Keys such as `@detectors` and `$schema` are notes for tools.
            if not str(location[-1]).startswith(("@", "$")):
                self.note("unknown-key", key, _ignored(model, location))
        elif is_side and isinstance(error["input"], str):
            self.note("unknown-side", key, found(error["input"]))
        elif error["type"] == "missing":
            self.note("spec-version" if key == "specVersion" else "missing-key", key, "is required")
        elif key == "specVersion":
            detail = f"must be a number up to {SPEC_VERSION}; found {found(error['input'])}"
            self.note("spec-version", key, detail)
        else:
            self.note("invalid-value", key, _printable(complaint(error)))

    def _take_out(self, document: Json, errors: Mapping[Location, ErrorDetails]) -> None:
        """Remove each unknown key, and the list entry or key that holds any other error."""
        dropped: dict[str, set[int]] = {}
        for location, error in sorted(errors.items(), key=lambda item: -len(item[0])):
            if not location:
                document.clear()
            elif (top := str(location[0])) not in document:
                continue
            elif error["type"] == "extra_forbidden":
                holder: Any = document
                for step in location[:-1]:
                    holder = holder[step]
                del holder[location[-1]]
            elif len(location) > 1 and isinstance(location[1], int):
                dropped.setdefault(top, set()).add(location[1])
            elif len(location) > 1 and top in ("client", "server"):
                document[top].pop(location[1], None)
            else:
                del document[top]
        for top, indexes in dropped.items():
            if top in document:
                kept = [index for index in range(len(document[top])) if index not in indexes]
                document[top], self._positions[top] = [document[top][i] for i in kept], kept


def _read_libraries(items: list[Any]) -> Libraries:
    """Versions of the game share nearly all their libraries, and many share the whole list."""
    try:
        return _read_shared_list(to_json(items))
    except ValueError:
        # It holds text that is not Unicode, which cannot make a key.
        return _read_list(items, _read_library)


@lru_cache(maxsize=128)
def _read_shared_list(text: bytes) -> Libraries:
    return _read_list(from_json(text), lambda item: _read_shared_library(to_json(item)))


@lru_cache(maxsize=1024)
def _read_shared_library(text: bytes) -> Reading[Library]:
    return _read_library(from_json(text))


def _read_list(items: list[Any], read: Callable[[Json], Reading[Library]]) -> Libraries:
    readings = {index: read(item) for index, item in enumerate(items) if isinstance(item, dict)}
    models = [readings[i].model if i in readings else item for i, item in enumerate(items)]
    return models, [
        (kind, f"libraries[{index}].{key}", detail)
        for index, reading in readings.items()
        for kind, _, key, detail in reading.faults
    ]


def _read_library(document: Json) -> Reading[Library]:
    reading: Reading[Library] = Reading("")
    legacy.modernise_library(document, reading.note)
    rules.check_library(reading.build(Library, document), reading.report)
    return reading


@lru_cache
def _ignored(model: type[BaseModel], location: Location) -> str:
    hint = suggestion(str(location[-1]), keys_at(model, location[:-1]))
    return f"is ignored.{hint}".removesuffix(".")


@lru_cache
def _stand_ins(model: type[BaseModel]) -> Json:
    keys = (field.alias for field in model.model_fields.values() if field.is_required())
    return {key: _STAND_INS[key] for key in keys if key}


def _is_obstacle(fault: Fault) -> bool:
    kind, _, key, _ = fault
    if fault.level != "error" or kind in _TOLERATED or (kind, key) == ("missing-key", "artifacts"):
        return False
    own_key = key.removeprefix("client.").removeprefix("server.")
    return own_key.replace("[", ".").partition(".")[0] not in _DESCRIPTIVE


def _printable(text: str) -> str:
    return text if text.isprintable() else ascii(text)[1:-1]
