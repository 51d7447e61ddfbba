"""Adopts the packs or the mod in a folder, adding only what mctasks lacks there."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.checks.findings import relative_name
from mctasks.console import log, prompts
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text_edit import TextFile
from mctasks.project.editing import edit_settings, places_of
from mctasks.project.loading.dialects import config_path
from mctasks.project.loading.discovery import FILE_NAMES, ConfigFile, open_config
from mctasks.project.manifest import read_manifest
from mctasks.project.model import PackKind
from mctasks.scaffold.changes import Changes
from mctasks.scaffold.gradle_mod import is_gradle_project, mod_name, release_facts
from mctasks.scaffold.pack_search import find_packs
from mctasks.scaffold.starter import DODO

PACK_KEYS: dict[PackKind, str] = {
    "BP": "behaviorPack",
    "RP": "resourcePack",
    "SP": "skinPack",
    "WT": "worldTemplate",
    "DP": "dataPack",
}

_MOD_QUESTIONS = {
    "modId": ("The mod's id:", "--mod-id"),
    "minecraftVersions": ("Its Minecraft versions:", "--minecraft-versions"),
    "loaders": ("Its loaders (fabric, neoforge, forge, quilt):", "--loaders"),
}
# Where Microsoft's samples, and projects that began as one, keep the script.
_OTHER_ENTRIES = ("scripts/main.ts", "scripts/main.js", "scripts/index.ts", "src/index.ts")


class Hints(NamedTuple):
    """What the flags say, where the files leave a doubt."""

    packs: Mapping[PackKind, str | None]
    mod: Mapping[str, str | None]


def adopt(root: Path, hints: Hints) -> None:
    if not root.is_dir():
        raise MctasksError(f"{log.shown(root)} is not a folder. `mctasks create` makes a new one.")
    changes, found = Changes(root), _existing_config(root)
    config = JsonFile(found.path) if found else JsonFile(_free_config_path(root), if_absent={})
    dialect = found.dialect if found else _dialect_named(config.path)
    is_mod = is_gradle_project(root) and not config.get(["packs"]) and dialect != "blr"
    if is_mod and not any(hints.packs.values()):
        _add_mod(root, config, hints, changes)
    elif dialect != "blr":
        _add_packs(root, config, dialect, hints, changes)
    edit_settings(config, dialect, {})

    dodo = TextFile(root / "dodo.py")
    if not dodo.exists:
        changes.set_text(dodo, DODO)
    elif "mctasks" not in dodo.text:
        log.info(f"dodo.py is yours. For `doit` to have these tasks too, add:\n{DODO}")
    changes.apply()
    for change in changes.made:
        log.report(f"  {change}")
    log.success(
        "Adopted. `mctasks list` shows the tasks." if changes.made else "Nothing was missing."
    )


def _existing_config(root: Path) -> ConfigFile | None:
    try:
        return open_config(root)
    except ConfigError:
        raise
    except MctasksError:
        return None


def _free_config_path(root: Path) -> Path:
    """Unrelated files share these names."""
    paths = [root / FILE_NAMES[dialect] for dialect in ("standard", "bedrock-build")]
    if path := next((path for path in paths if not path.exists()), None):
        return path
    raise MctasksError(
        f"{' and '.join(path.name for path in paths)} belong to something else. Rename one."
    )


def _dialect_named(path: Path) -> str:
    return next(dialect for dialect, name in FILE_NAMES.items() if name == path.name)


def _add_packs(root: Path, config: JsonFile, dialect: str, hints: Hints, changes: Changes) -> None:
    declared = config.get(["packs"])
    if isinstance(declared, dict) and declared:
        named = declared.get("behaviorPack") or declared.get("bp")
        packs = {"BP": config_path(root, named)} if isinstance(named, str) else {}
    else:
        chosen = _choose_packs(root, hints)
        packs = {str(kind): folder for kind, folder in chosen.items()}
        first = next(iter(chosen.values()))
        # Microsoft's tools deploy under this name, and two copies of a pack confuse the game.
        is_named = first.parent.name in ("behavior_packs", "resource_packs")
        is_java = not any((folder / "manifest.json").exists() for folder in chosen.values())
        _add_heading(config, first.name if is_named else root.name, changes, is_java=is_java)
        usual = {kind: root / "packs" / kind for kind in chosen if kind in ("BP", "RP")}
        is_implied = config.exists and dialect == "bedrock-build" and chosen == usual
        for kind, folder in () if is_implied else chosen.items():
            changes.set_value(
                config, ["packs", PACK_KEYS[kind]], f"./{relative_name(folder, root)}"
            )
    has_entry = any(places_of(config, dialect, key) for key in ("entry", "runtime.entry"))
    if "BP" in packs and not has_entry and (entry := _unusual_entry(root, packs["BP"])):
        edit_settings(config, dialect, {"entry": entry})
        changes.note(config, f'set entry to "{entry}"')


def _choose_packs(root: Path, hints: Hints) -> dict[PackKind, Path]:
    found, packs = list(find_packs(root)), {}
    for kind, key in PACK_KEYS.items():
        flag = "--" + re.sub(r"[A-Z]", lambda match: f"-{match[0].lower()}", key)
        names = [relative_name(folder, root) for other, folder in found if other == kind]
        if named := hints.packs.get(kind):
            folder = config_path(root, named)
            if not any((folder / name).is_file() for name in ("manifest.json", "pack.mcmeta")):
                raise MctasksError(f"{flag} names {log.shown(folder)}, which has no manifest.")
        elif len(names) > 1:
            question = f"Which is the project's {flag[2:].replace('-', ' ')}: {log.listed(names)}?"
            folder = root / prompts.choose(question, {name: name for name in names}, flag=flag)
        elif names:
            folder = config_path(root, names[0])
        else:
            continue
        if folder == root:
            raise MctasksError(
                f"{root} is itself a pack, so the config and the output would end up inside it. "
                f"Move its files into a folder such as {kind}, and run init again."
            )
        packs[kind] = folder
    if not packs:
        raise MctasksError(
            f"There is no pack and no Gradle project in {root}. Name a pack with --behavior-pack "
            "or --resource-pack, or start one with `mctasks create`."
        )
    return packs


def _unusual_entry(root: Path, pack: Path) -> str | None:
    """The source of a script that the manifest names and that a build would not find."""
    manifest = pack / "manifest.json"
    wanted = read_manifest(manifest).script_entry if manifest.is_file() else None
    if not wanted:
        return None
    found = [pack / wanted, (pack / wanted).with_suffix(".ts")]
    if any(path.is_file() for path in (*found, root / "src/main.ts", root / "src/main.js")):
        return None
    return next((name for name in _OTHER_ENTRIES if (root / name).is_file()), None)


def _add_mod(root: Path, config: JsonFile, hints: Hints, changes: Changes) -> None:
    present = config.get(["mctasks", "release"]) or {}
    # What is absent from a section that exists may be absent on purpose.
    facts: dict[str, Any] = {
        key: value
        for key, value in release_facts(root).items()
        if not present or key in _MOD_QUESTIONS
    }
    for key, (question, flag) in _MOD_QUESTIONS.items():
        answer = hints.mod.get(key)
        if not (answer or key in facts or key in present):
            answer = prompts.text(question, default="", flag=flag)
        if answer:
            facts[key] = answer.strip() if key == "modId" else re.findall(r"[^,\s]+", answer)
    _add_heading(config, mod_name(root), changes, is_java=True)
    for key, value in facts.items():
        if key not in present:
            changes.set_value(config, ["mctasks", "release", key], value)


def _add_heading(config: JsonFile, name: str, changes: Changes, *, is_java: bool) -> None:
    if not config.exists or (is_java and config.get(["type"]) is None):
        changes.set_value(config, ["type"], "minecraftJava" if is_java else "minecraftBedrock")
    if config.get(["name"]) is None:
        changes.set_value(config, ["name"], name)
