"""Generates the JSON Schemas of a network's files."""

import json
from typing import Any

from pydantic import BaseModel

from mctasks.mdn.spec.models import SIDES, MinecraftVersion, ModloaderVersion, Package, Version

_FILE_KEYS, _LAUNCH_KEYS = ("hashes", "size"), ("mainClass", "launchargs")

# Each file's model, and its keys that are both Required and Sided.
_SCHEMAS: dict[str, tuple[type[BaseModel], tuple[str, ...]]] = {
    "package": (Package, ()),
    "version": (Version, _FILE_KEYS),
    "modloader-version": (ModloaderVersion, _FILE_KEYS + _LAUNCH_KEYS),
    "minecraft-version": (MinecraftVersion, _FILE_KEYS + _LAUNCH_KEYS),
}


def schema_files() -> dict[str, str]:
    """Each schema's text, by file name."""
    files = {}
    for name, (model, required) in _SCHEMAS.items():
        schema = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "title": f"MinecraftMDN {name.replace('-', ' ')}",
            **_tidied(model.model_json_schema()),
        }
        if model is MinecraftVersion:
            schema["properties"]["releasetype"] = schema["properties"]["releaseType"]
        if required:
            schema["allOf"] = [_required_for(side, required) for side in SIDES]
        files[f"mdn-{name}.schema.json"] = json.dumps(schema, indent=2) + "\n"
    return files


def _tidied(node: Any) -> Any:
    """Open to the keys of extensions, and without null, which only stands for an absent key."""
    if isinstance(node, list):
        return [_tidied(item) for item in node]
    if not isinstance(node, dict):
        return node
    if node.get("type") == "array" and "description" in node and node.get("title") != "Artifacts":
        node = node | {"default": []}
    if {"type": "null"} in node.get("anyOf", ()):
        node = node["anyOf"][0] | {"description": node["description"]}
    return {
        word: _tidied(value)
        for word, value in node.items()
        if word != "title" and (word, value) != ("additionalProperties", False)
    }


def _required_for(side: str, keys: tuple[str, ...]) -> dict[str, Any]:
    on_side = {"side": {"enum": [side, "universal"]}}
    has_artifact = {"artifacts": {"contains": {"properties": on_side}}}
    either_place = [
        {
            "anyOf": [
                {"required": [key]},
                {"required": [side], "properties": {side: {"required": [key]}}},
            ]
        }
        for key in keys
    ]
    return {"if": {"properties": on_side | has_artifact}, "then": {"allOf": either_place}}
