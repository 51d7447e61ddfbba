"""The files of a new add-on."""

import json
import uuid
from typing import Any, NamedTuple

from mctasks.files.documents.json_edit import json_text
from mctasks.project.model import PACK_KEYS, PackKind
from mctasks.project.settings.core import Minecraft
from mctasks.scaffold.icon import icon_png
from mctasks.scaffold.names import ascii_words
from mctasks.scaffold.package_json import BASELINES

DODO = """\
import mctasks

DOIT_CONFIG = mctasks.DOIT_CONFIG
tasks = mctasks.project_tasks()
"""

_VERSION = [1, 0, 0]
_SERVER = "@minecraft/server"
_SCRIPT = """\
import {{ {imports} }} from "@minecraft/server";

const NAME = {name};

function greet(player{annotation}) {{
  player.sendMessage(`${{NAME}} is running.`);
}}

world.afterEvents.playerSpawn.subscribe((event) => {{
  if (event.initialSpawn) {{
    greet(event.player);
  }}
}});
"""


class Choices(NamedTuple):
    name: str
    namespace: str
    packs: tuple[PackKind, ...]
    language: str | None
    """None for an add-on without scripts."""


def starter_files(choices: Choices) -> dict[str, bytes]:
    """All but the files that `upgrade` manages."""
    game = Minecraft().target_version
    files: dict[str, Any] = {
        "dodo.py": DODO,
        "config.json": {
            "type": "minecraftBedrock",
            "name": choices.name,
            "namespace": choices.namespace,
            "authors": [],
            "targetVersion": game,
            "packs": {PACK_KEYS[kind]: f"./packs/{kind}" for kind in choices.packs},
            "worlds": ["./worlds/*"],
        },
    }
    headers = {kind: str(uuid.uuid4()) for kind in choices.packs}
    for kind in choices.packs:
        folder, part = f"packs/{kind}", "Behavior" if kind == "BP" else "Resources"
        files[f"{folder}/manifest.json"] = manifest = _manifest(kind, headers, game)
        files[f"{folder}/pack_icon.png"] = icon_png(choices.name, dark=kind == "BP")
        files[f"{folder}/texts/languages.json"] = '["en_US"]\n'
        files[f"{folder}/texts/en_US.lang"] = (
            f"pack.name={choices.name}\npack.description={part} of {choices.name}\n"
        )
        if kind == "BP" and choices.language:
            module = _module("script") | {"language": "javascript", "entry": "scripts/main.js"}
            manifest["modules"].append(module)
            manifest["dependencies"].append({"module_name": _SERVER, "version": BASELINES[_SERVER]})
            files |= _script_files(choices, module["uuid"])
    return {name: _as_bytes(content) for name, content in files.items()}


def _as_bytes(content: Any) -> bytes:
    if isinstance(content, dict):
        content = json_text(content) + "\n"
    return content.encode() if isinstance(content, str) else bytes(content)


def _module(kind: str) -> dict[str, Any]:
    return {"type": kind, "uuid": str(uuid.uuid4()), "version": _VERSION}


def _manifest(kind: PackKind, headers: dict[PackKind, str], game: str) -> dict[str, Any]:
    return {
        "format_version": 2,
        "header": {
            "name": "pack.name",
            "description": "pack.description",
            "uuid": headers[kind],
            "version": _VERSION,
            "min_engine_version": [int(part) for part in game.split(".")[:3]],
        },
        "modules": [_module("data" if kind == "BP" else "resources")],
        "dependencies": [
            {"uuid": header, "version": _VERSION}
            for other, header in headers.items()
            if other != kind
        ],
    }


def _script_files(choices: Choices, module_uuid: str) -> dict[str, Any]:
    is_typed = choices.language == "ts"
    staged = "${workspaceFolder}/dist/packs/BP/scripts/"
    compiler = {"target": "es2020", "lib": ["es2020"], "module": "es2020"}
    return {
        f"src/main.{choices.language}": _SCRIPT.format(
            imports="type Player, world" if is_typed else "world",
            name=json.dumps(choices.name, ensure_ascii=False),
            annotation=": Player" if is_typed else "",
        ),
        "tsconfig.json" if is_typed else "jsconfig.json": {
            "compilerOptions": compiler
            | {"moduleResolution": "bundler", "strict": is_typed, "noEmit": True}
            | {"isolatedModules": True, "skipLibCheck": True},
            "include": ["src"],
        },
        "package.json": {
            "name": ascii_words(choices.name, "-"),
            "version": ".".join(map(str, _VERSION)),
            "private": True,
            "type": "module",
            "scripts": {},
            # Exact, or the typings would offer what the manifest's version of the module lacks.
            "devDependencies": {_SERVER: BASELINES[_SERVER]}
            | ({"typescript": "^5.9.3"} if is_typed else {}),
        },
        ".vscode/extensions.json": {"recommendations": ["mojang-studios.minecraft-debugger"]},
        ".vscode/launch.json": {
            "version": "0.3.0",
            "configurations": [
                {
                    "type": "minecraft-js",
                    "request": "attach",
                    "name": "Minecraft",
                    "mode": "listen",
                    "port": 19144,
                    "targetModuleUuid": module_uuid,
                    "inlineSourceMap": True,
                    "sourceMapRoot": staged,
                    "generatedSourceRoot": staged,
                }
            ],
        },
    }
