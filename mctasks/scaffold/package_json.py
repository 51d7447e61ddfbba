"""The scripts and the dependency baselines in package.json."""

import re
from contextlib import suppress
from typing import Any

from mctasks.checks.versions import objects
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.model import Project
from mctasks.project.versions import semantic_version
from mctasks.scaffold.changes import Changes

# blr 0.6's, so that its upgrade and ours agree.
BASELINES = {
    "@minecraft/server": "2.3.0",
    "@minecraft/server-ui": "2.0.0",
    "@minecraft/server-admin": "1.0.0-beta",
    "@minecraft/server-net": "1.0.0-beta",
    "@minecraft/vanilla-data": "1.21.111",
}

_BLR_SCRIPTS = ("dev", "build", "package", "minecraft", "system", "world", "clean", "upgrade")
_OUR_SCRIPTS = ("build", "deploy", "watch", "dev", "check", "pack", "package", "clean", "upgrade")
_GROUPS = ("dependencies", "devDependencies")
_SIMPLE_RANGE = re.compile(r"([~^]?)(\d+\.\d+\.\d+(?:-[\w.-]+)?)")


def runs_blr(package: JsonFile) -> bool:
    scripts = package.get(["scripts"])
    commands = map(str, scripts.values()) if isinstance(scripts, dict) else ()
    return any(package.get([group, "@blurengine/cli"]) for group in _GROUPS) or any(
        re.search(r"(?:^|\s)blr(?:\s|$)", command) for command in commands
    )


def update_scripts(package: JsonFile, changes: Changes, *, uses_blr: bool) -> None:
    """Adds the missing ones. A script that is there is the author's."""
    tool, names = ("blr", _BLR_SCRIPTS) if uses_blr else ("mctasks", _OUR_SCRIPTS)
    for name in names:
        command, present = f"{tool} {name}", package.get(["scripts", name])
        if present is None:
            changes.set_value(package, ["scripts", name], command)
        elif command not in str(present):
            changes.hold_back(package, f"scripts.{name} is your own; `{command}` is the usual one")


def update_dependencies(project: Project, package: JsonFile, changes: Changes) -> None:
    """Raises what is listed, and adds the typings of the modules that the manifest asks for."""
    asked = _manifest_modules(project)
    for name, baseline in BASELINES.items():
        groups = [group for group in _GROUPS if package.get([group, name]) is not None]
        in_game = asked.get(name, "")
        # Newer typings would offer what the version in the manifest does not have.
        is_held = bool(_SIMPLE_RANGE.fullmatch(in_game)) and _order(in_game) < _order(baseline)
        if not groups and name in asked and not is_held:
            changes.set_value(package, ["dependencies", name], f"^{baseline}")
        for group in groups:
            simple = _SIMPLE_RANGE.fullmatch(str(package.get([group, name])).strip())
            if not simple or _order(simple[2]) >= _order(baseline):
                continue
            if is_held:
                why = f"{name} stays below {baseline} while the manifest asks for {in_game}"
                changes.hold_back(package, why)
            else:
                changes.set_value(package, [group, name], simple[1] + baseline)


def _order(version: str) -> list[int]:
    """Labels do not count: a beta is chosen for one release of the game."""
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _manifest_modules(project: Project) -> dict[str, str]:
    dependencies: Any = None
    for pack in project.packs:
        with suppress(OSError, UnreadableText):
            if pack.kind == "BP":
                dependencies = read_json_object(pack.manifest, lossy=True).get("dependencies")
    return {
        str(item.get("module_name")): semantic_version(item.get("version")) or ""
        for _, item in objects(dependencies)
    }
