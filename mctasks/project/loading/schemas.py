"""Generates the JSON Schemas."""

import json
from typing import Any

from mctasks.project.loading.config_file import FILE_NAMES
from mctasks.project.loading.dialects import DIALECTS
from mctasks.project.settings.documents import DOCUMENTS


def schema_files() -> dict[str, str]:
    """Each schema's text, by file name."""
    return {
        name.replace(".json", ".schema.json"): json.dumps(schema_of(dialect), indent=2) + "\n"
        for dialect, name in FILE_NAMES.items()
    }


def schema_of(dialect: str) -> dict[str, Any]:
    generated = DOCUMENTS[dialect].model_json_schema()
    definitions = generated.pop("$defs")
    defaults = DIALECTS[dialect].defaults

    def expand(node: dict[str, Any], path: tuple[str, ...]) -> dict[str, Any]:
        """Inline the definitions: one may be closed under `mctasks` and open elsewhere."""
        if "$ref" in node:
            node = definitions[node["$ref"].rpartition("/")[2]] | node
        is_ours = path[:1] == ("mctasks",)
        result: dict[str, Any] = {}
        for word, value in node.items():
            if word in ("$ref", "title") or (
                word == "additionalProperties" and value is False and not is_ours
            ):
                continue
            if word == "properties":
                value = {key: expand(inner, (*path, key)) for key, inner in value.items()}
            elif word == "anyOf":
                value = [expand(inner, path) for inner in value]
            elif word in ("items", "additionalProperties") and isinstance(value, dict):
                value = expand(value, (*path, "*"))
            elif word == "default":
                value = defaults.get(".".join(path[is_ours:]), value)
            result[word] = value
        return result

    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": FILE_NAMES[dialect]}
    return head | expand(generated, ())
