"""Tells whose an entry of the content log is, and which source file it is about.

The game writes one log for all packs, and names a file, a pack, an identifier or nothing at all.
"""

import os
import re
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object, read_text
from mctasks.files.paths import contains
from mctasks.game.script_places import FRAME, Place, ScriptPlaces
from mctasks.game.text import plain
from mctasks.packs.deploy import DEVELOPMENT_FOLDERS
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, Project

Owner = Literal["project", "other", "unknown"]

_PACK_FOLDER = re.compile(r"_packs/([^/|\n]+)/?")
_FILE = re.compile(
    r"[^|'\"\[\]():\n]{1,260}?\.(?:json|mcfunction|lang|png|tga|material|ogg|mcstructure)\b"
)
_FUNCTION = re.compile(r"Function (.+?) failed to load")
_LINE = re.compile(r"\b[Ll]ine:? (\d{1,9})\b")
_IDENTIFIER = re.compile(r"(?<![\w.:/])(?!minecraft:)[a-z]\w{0,63}:[a-z_][\w.]*(?<!\.)")
_DEFINITION = re.compile(rb'"identifier"\s*:\s*"([^"]+)"')
_PLUGIN = re.compile(r"Plugin \[(.+?)(?: - \d[^\] ]*)?\](?: |$)")


class Verdict(NamedTuple):
    owner: Owner
    message: str
    place: Place | None = None


class Owners:
    """Knows the project as it was when first asked. `game_folder` holds its deployed packs."""

    def __init__(self, project: Project, game_folder: Path | None) -> None:
        self._packs = [p for p in project.packs if p.kind in DEVELOPMENT_FOLDERS and not p.is_java]
        self._project, self._game_folder = project, game_folder

    def judge(self, area: str, message: str) -> Verdict:
        return self._of_script(message) if area == "Scripting" else self._of_content(message)

    def function_file(self, message: str) -> str | None:
        """The file of the function whose faults the entries after this one list."""
        found = _FUNCTION.match(message)
        return found and f"functions/{found[1]}.mcfunction"

    def _of_script(self, message: str) -> Verdict:
        pack = next((pack for pack in self._packs if pack.kind == "BP"), None)
        if not pack:
            return Verdict("other", message)
        plugin, has_trace = _PLUGIN.match(message), bool(FRAME.search(message))
        is_named = (plugin and plugin[1].strip() in self._names) or message.startswith(
            tuple(f"[{name}]" for name in self._names)
        )
        # Without a trace, what stands in brackets may be a script's own label.
        names_a_pack = plugin or re.match(
            rf"\[.+?\] {'' if has_trace else '[A-Za-z]*Error'}", message
        )
        if names_a_pack and not is_named:
            return Verdict("other", message)
        scripts = ScriptPlaces(self._project, pack, self._served(pack))
        rewritten, places = scripts.rewrite(message)
        if is_named or places:
            return Verdict("project", rewritten, next(iter(places), None))
        return Verdict("other" if has_trace else "unknown", message)

    def _of_content(self, message: str) -> Verdict:
        text, packs = message.replace("\\", "/"), self._packs
        identifiers = _IDENTIFIER.findall(text)
        if folder := _PACK_FOLDER.search(text):
            packs = [p for p in packs if folder[1].strip().lower() in self._deployed[p]]
            if not packs:
                return Verdict("other", message)
            text = f"{text[: folder.start()]}|{text[folder.end() :]}"
        names = [*filter(None, [self.function_file(text)]), *_FILE.findall(text)]
        line = _LINE.search(text)
        # Another pack may have a file of the same name, but not with the same subject.
        subjects = [field.strip() for field in text.split("|") if field.strip() in identifiers]
        for name in names:
            path = _find(packs, name)
            if path and (folder or not subjects or _mentions(path, subjects[0])):
                return Verdict("project", message, Place(path, int(line[1]) if line else None))
        if names and not folder and not identifiers:
            return Verdict("other", message)
        for identifier in identifiers:
            if path := self._definitions.get(identifier):
                return Verdict("project", message, Place(path))
        if folder or any(name.partition(":")[0] in self._namespaces for name in identifiers):
            return Verdict("project", message)
        return Verdict("other" if identifiers else "unknown", message)

    def _served(self, pack: Pack) -> Path:
        """The staged pack may be a release by now, which has no source maps."""
        copies = (*self._deployed[pack].values(), pack.staged)
        return next((folder for folder in copies if folder and folder.is_dir()), pack.source)

    @cached_property
    def _deployed(self) -> dict[Pack, dict[str, Path | None]]:
        """Each pack's copies in the game, by lower-case name. A profile may choose any name."""
        found: dict[Pack, dict[str, Path | None]] = {}
        for pack in self._packs:
            parent = self._game_folder and self._game_folder / DEVELOPMENT_FOLDERS[pack.kind]
            found[pack] = {pack.deployed_name.lower(): parent and parent / pack.deployed_name}
            if parent and (uuid := _uuid(pack.staged) or _uuid(pack.source)):
                copies = (path for path in sorted(parent.glob("[!.]*")) if _uuid(path) == uuid)
                found[pack] |= {path.name.lower(): path for path in copies}
        return found

    @cached_property
    def _names(self) -> set[str]:
        """What the game may call the behavior pack: its manifest's name, in any language."""
        names = set()
        for folder in (self._served(pack) for pack in self._packs if pack.kind == "BP"):
            with suppress(OSError, UnreadableText, LookupError, TypeError):
                key = str(read_json_object(folder / "manifest.json", lossy=True)["header"]["name"])
                names.add(key)
                for path in folder.glob("texts/*.lang"):
                    pattern = rf"(?m)^\s*{re.escape(key)}\s*=([^\t\n]*)"
                    names.update(re.findall(pattern, read_text(path, lossy=True)))
        return {plain(name).strip() for name in names}

    @cached_property
    def _definitions(self) -> dict[str, Path]:
        """The file that defines each identifier: by preference the behavior pack's."""
        found: dict[str, Path] = {}
        packs = sorted(self._packs, key=lambda pack: pack.kind != "BP")
        # A filter may have made it.
        for folder in (*(pack.source for pack in packs), *(pack.staged for pack in packs)):
            # Recipes and spawn rules repeat the identifier of what they are for.
            paths = sorted(folder.glob("*/**/*.json"))
            for path in sorted(paths, key=lambda p: bool({"recipes", "spawn_rules"} & {*p.parts})):
                with suppress(OSError), open(path, "rb") as file:
                    if match := _DEFINITION.search(file.read(4096)):
                        found.setdefault(match[1].decode(errors="replace"), path)
        return found

    @cached_property
    def _namespaces(self) -> set[str]:
        return {name.partition(":")[0] for name in self._definitions if ":" in name}


def _find(packs: list[Pack], words: str) -> Path | None:
    """`words` ends in a file's name, which may itself hold spaces. A filter may have made it."""
    starts = (0, *(space.end() for space in re.finditer(" ", words)))
    for name in (words[start:].strip().lstrip("/") for start in starts):
        for folder in (*(pack.source for pack in packs), *(pack.staged for pack in packs)):
            if os.path.isfile(folder / name) and contains(folder, folder / name):
                return folder / name
    return None


def _uuid(folder: Path) -> str | None:
    with suppress(OSError, ConfigError):
        return read_manifest(folder / "manifest.json").uuid
    return None


def _mentions(path: Path, identifier: str) -> bool:
    with suppress(OSError, UnreadableText):
        return identifier in read_text(path, lossy=True)
    return True
