"""Adopts the packs or the mod in a folder, adding only what mctasks lacks there."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log, prompts
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text_edit import TextFile
from mctasks.project.editing import edit_settings, places_of, require_valid
from mctasks.project.loading.config_file import FILE_NAMES, free_config_path
from mctasks.project.loading.dialects import config_path
from mctasks.project.loading.discovery import existing_config
from mctasks.project.loading.entry_search import search_entry
from mctasks.project.loading.loader import load_project
from mctasks.project.loading.pack_search import Found, config_for, is_gradle_project, search_packs
from mctasks.project.model import PACK_KEYS, PackKind, Project
from mctasks.scaffold.changes import Changes
from mctasks.scaffold.gitignore import update_gitignore
from mctasks.scaffold.gradle_mod import mod_name, release_facts
from mctasks.scaffold.starter import DODO
from mctasks.scaffold.unfinished import unfinished

_MOD_QUESTIONS = {
    "modId": ("The mod's id:", "--mod-id"),
    "minecraftVersions": ("Its Minecraft versions:", "--minecraft-versions"),
    "loaders": ("Its loaders (fabric, neoforge, forge, quilt):", "--loaders"),
}
_FOR_INSTALLING = (
    '{"type": "minecraftJava", "name": "my-server", "mctasks": '
    '{"mdn": {"minecraft": "1.21.1", "loader": "fabric", "side": "server"}}}'
)


class Hints(NamedTuple):
    """What the flags say, where the files leave a doubt."""

    packs: Mapping[PackKind, str | None]
    mod: Mapping[str, str | None]


def adopt(root: Path, hints: Hints) -> None:
    if not root.is_dir():
        raise MctasksError(f"{log.shown(root)} is not a folder. `mctasks create` makes a new one.")
    changes, (config, dialect) = Changes(root), _config_in(root)
    is_mod = is_gradle_project(root) and not config.get(["packs"]) and dialect != "blr"
    if is_mod and not any(hints.packs.values()):
        _add_mod(root, config, hints, changes)
        _mention_add_on(root)
    elif dialect != "blr":
        _add_packs(root, config, dialect, hints, changes)
    require_valid(config, dialect, ["release"] if is_mod else [])

    dodo = TextFile(root / "dodo.py")
    if not dodo.exists:
        changes.set_text(dodo, DODO)
    elif "mctasks" not in dodo.text:
        log.info(f"dodo.py is yours. For `doit` to have these tasks too, add:\n{DODO}")
    changes.apply()
    project = load_project(config.path)
    made = changes.made + _ignore_our_files(project)
    for change in made:
        log.report(f"  {change}")
    _conclude(unfinished(project), changed=bool(made))


def _ignore_our_files(project: Project) -> list[str]:
    """Tokens go in .env.local, which the next `git add` would take."""
    changes, root = Changes(project.root), project.root
    is_in_git = any((folder / ".git").exists() for folder in (root, *root.parents))
    # The faults are listed among what is left to do.
    if is_in_git and not project.faults:
        update_gitignore(project, changes, uses_blr=False)
        changes.apply()
    return changes.made


def _conclude(missing: list[str], *, changed: bool) -> None:
    for sentence in missing:
        log.warn(sentence)
    if missing:
        done = "Adopted, with" if changed else "Nothing to add, but there is"
        log.info(f"{done} {log.counted(len(missing), 'thing')} left to do (see above).")
    else:
        log.success(
            "Adopted. `mctasks list` shows the tasks." if changed else "Nothing was missing."
        )


def _config_in(root: Path) -> tuple[JsonFile, str]:
    if found := existing_config([root]):
        return JsonFile(found.path), found.dialect
    if not (path := free_config_path(root)):
        raise MctasksError(
            "config.json and bedrock.config.json belong to something else. Rename one."
        )
    dialect = next(dialect for dialect, name in FILE_NAMES.items() if name == path.name)
    return JsonFile(path, if_absent={}), dialect


def _add_packs(root: Path, config: JsonFile, dialect: str, hints: Hints, changes: Changes) -> None:
    declared = config.get(["packs"])
    if isinstance(declared, dict) and declared:
        named = declared.get("behaviorPack") or declared.get("bp")
        behavior_pack = config_path(root, named) if named and isinstance(named, str) else None
    else:
        packs = _choose_packs(root, search_packs(root), hints)
        behavior_pack, wanted = packs.get("BP"), config_for(root, packs)
        _add_heading(config, wanted["name"], wanted["type"], changes)
        usual = {kind: root / "packs" / kind for kind in packs if kind in ("BP", "RP")}
        is_implied = config.exists and dialect == "bedrock-build" and packs == usual
        for key, folder in () if is_implied else wanted["packs"].items():
            changes.set_value(config, ["packs", key], folder)
    has_entry = any(places_of(config, dialect, key) for key in ("entry", "runtime.entry"))
    # There the scripts are a filter's or a plugin's to build.
    is_compiled = config.get(["regolith"]) or config.get(["compiler"])
    is_open = not (has_entry or is_compiled)
    if behavior_pack and is_open and (entry := search_entry(root, behavior_pack)):
        edit_settings(config, dialect, {"entry": entry})
        changes.note(config, f'set entry to "{entry}"')


def _choose_packs(root: Path, found: Found, hints: Hints) -> dict[PackKind, Path]:
    if found.doubts and not any(hints.packs.values()):
        raise ConfigError(
            f"{found.doubts[0]} Mend that, or name the packs with --behavior-pack and the like."
        )
    packs = {}
    for kind, key in PACK_KEYS.items():
        flag = "--" + re.sub(r"[A-Z]", lambda match: f"-{match[0].lower()}", key)
        names = [folder.relative_to(root).as_posix() for folder in found.packs.get(kind, ())]
        if named := hints.packs.get(kind):
            folder = config_path(root, named)
            if not any((folder / name).is_file() for name in ("manifest.json", "pack.mcmeta")):
                raise MctasksError(f"{flag} names {log.shown(folder)}, which has no manifest.")
        elif len(names) > 1:
            question = f"Which is the project's {flag[2:].replace('-', ' ')}: {log.listed(names)}?"
            folder = root / prompts.choose(question, {name: name for name in names}, flag=flag)
        elif names:
            folder = root / names[0]
        else:
            continue
        if folder == root:
            raise MctasksError(
                f"{root} is itself a pack, so the config and the output would end up inside it. "
                f"Move its files into a folder such as {kind}, and run init again."
            )
        packs[kind] = folder
    if packs:
        return packs
    if mods := log.listed(map(log.shown, found.mods)):
        raise MctasksError(
            f"There is no pack in {root}, but a Java mod in {mods}. Run `mctasks init` in the "
            "folder that holds the mod's build.gradle."
        )
    raise MctasksError(
        f"There is no pack and no Gradle project in {root}. Name a pack with --behavior-pack "
        "or --resource-pack, or start one with `mctasks create`. To install mods, write a "
        f"config.json such as {_FOR_INSTALLING}."
    )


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
    if version := hints.mod.get("version"):
        facts["version"] = version.strip()
    _add_heading(config, mod_name(root), "minecraftJava", changes)
    for key, value in facts.items():
        if key not in present:
            changes.set_value(config, ["mctasks", "release", key], value)


def _mention_add_on(root: Path) -> None:
    with suppress(ConfigError):
        for pack in search_packs(root).packs.get("BP", ())[:1]:
            log.info(f"Left out the Bedrock pack {log.shown(pack)}; it needs a config of its own.")


def _add_heading(config: JsonFile, name: str, edition: str, changes: Changes) -> None:
    if not config.exists or (edition == "minecraftJava" and config.get(["type"]) is None):
        changes.set_value(config, ["type"], edition)
    if config.get(["name"]) is None:
        changes.set_value(config, ["name"], name)
