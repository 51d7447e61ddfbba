"""Whether a component exists, and whether its plain values are of the right type and size."""

import json
import re
from typing import Any

from mctasks.checks.content.notes import Keys, Notes, last_key, members
from mctasks.checks.nearness import Names, did_you_mean
from mctasks.checks.vocabulary.corrections import LISTED_FROM, RETIRED, Version
from mctasks.checks.vocabulary.distilling import SCHEMAS
from mctasks.checks.vocabulary.words import Vocabulary

_JSON_TYPES = {str: "string", int: "number", float: "number", bool: "boolean"}
_TYPES = {"number": "a number", "boolean": "true or false", "string": "text"}
_BOUNDS = {"minimum": "at least", "maximum": "at most"}


def version_of(value: object) -> Version:
    numbers = [int(number) for number in re.findall(r"\d{1,9}", str(value)[:30])]
    return tuple([*numbers, 0, 0, 0][:3])


class Components:
    """Those of one file."""

    def __init__(self, notes: Notes, kind: str, version: Version, vocabulary: Vocabulary) -> None:
        self._notes, self._kind, self._version, self._vocabulary = notes, kind, version, vocabulary

    def check(self, start: Keys, components: Any) -> None:
        known = self._vocabulary.names(f"{self._kind} component")
        for name, value in members(components):
            if not str(name).startswith("minecraft:"):
                continue
            if known is None:
                self._notes.use("word", "component")
            elif name in known:
                self._check_values((*start, name), f"{self._kind} {name}", value)
            elif not self._notes.is_full:
                self._unknown((*start, name), name)

    def _unknown(self, keys: Keys, name: str) -> None:
        kind, near = self._kind, self._vocabulary.near(f"{self._kind} component")
        if last := RETIRED.get((kind, name)):
            if self._version > last:
                message = f"{name} belongs to older formats than this file's format_version."
                self._notes.fault("unknown-component", keys, message, "Remove or replace it.")
            return
        # The game gains components faster than the package does.
        newest = version_of(self._vocabulary.packages.get(SCHEMAS))
        if LISTED_FROM.get(kind, ()) <= self._version <= newest or near.one_slip_from(name):
            remedy = did_you_mean(near.nearest(name), "Remove it.")
            self._notes.fault("unknown-component", keys, f"No {kind} has {name}.", remedy)

    def _check_values(self, keys: Keys, path: str, value: Any) -> None:
        if (schema := self._vocabulary.fields.get(path)) is None:
            return
        if schema and type(value) in _JSON_TYPES:
            check_value(self._notes, keys, value, schema)
        for key, item in members(value):
            self._check_values((*keys, key), path if type(key) is int else f"{path}/{key}", item)


def check_value(notes: Notes, keys: Keys, value: Any, schema: dict[str, Any]) -> None:
    """`value` is text, a number or a boolean."""
    # jsonschema takes 0.1 s to import, which a file without a suspect value is spared.
    if value in schema.get("enum", ()) or (
        schema.get("type") == _JSON_TYPES[type(value)]
        and schema.get("minimum", value) <= value <= schema.get("maximum", value)
    ):
        return
    if notes.is_full:
        return
    from jsonschema import Draft7Validator

    for error in Draft7Validator(schema).iter_errors(value):
        remedy = "Correct it."
        if error.validator == "enum":
            wanted = f"one of {', '.join(schema['enum'])}"
            remedy = did_you_mean(Names(schema["enum"]).nearest(str(value)), remedy)
        elif error.validator == "type":
            wanted = _TYPES[schema["type"]]
            if re.fullmatch(r"true|false|-?[\d.]+", str(value)) and isinstance(value, str):
                remedy = "Remove the quotes."
        else:
            wanted = f"a number of {_BOUNDS[str(error.validator)]} {error.validator_value}"
        shown = json.dumps(value, ensure_ascii=False)
        message = f"{last_key(keys)} has {shown}, where {wanted} belongs."
        notes.fault("invalid-value", keys, message, remedy)
