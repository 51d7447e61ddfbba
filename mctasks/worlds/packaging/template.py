"""The files that make a world a template."""

import hashlib
import re
import uuid

from mctasks.project.model import Project
from mctasks.worlds.local.blr_formats import as_json
from mctasks.worlds.local.identity import Names


def template_manifest(
    project: Project, names: Names, title: str, world_name: str, *, legacy_uuids: bool
) -> bytes:
    """blr's. Its UUIDs changed in 0.6, when it renamed the target."""
    seed = f"{names.package}:{'world-template' if legacy_uuids else 'mctemplate'}:{world_name}"
    version = _first_three(project.version)
    manifest = {
        "format_version": 2,
        "header": {
            "name": title,
            "description": names.description,
            "version": version,
            "lock_template_options": True,
            "base_game_version": _first_three(project.values["minecraft.targetVersion"]),
            "uuid": _uuid(f"{seed}:header"),
        },
        "modules": [
            {"version": version, "type": "world_template", "uuid": _uuid(f"{seed}:module")}
        ],
    }
    return as_json(manifest) + b"\n"


def template_texts(title: str, description: str) -> dict[str, bytes]:
    name, about = (" ".join(text.split()) for text in (title, description))
    language = f"pack.name={name}\npack.description={about}\n"
    return {
        "texts/en_US.lang": language.encode("utf-8", "replace"),
        "texts/languages.json": as_json(["en_US"]) + b"\n",
    }


def _first_three(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _uuid(seed: str) -> str:
    """Not `uuid.uuid5`, which would hash a namespace too."""
    digest = hashlib.sha1(seed.encode("utf-8", "replace"), usedforsecurity=False).digest()
    return str(uuid.UUID(bytes=digest[:16], version=5))
