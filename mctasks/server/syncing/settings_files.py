"""Works out what the server's small files should hold, and writes those that differ."""

from collections.abc import Callable
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text_edit import TextFile, save_together
from mctasks.files.records import Record
from mctasks.project.model import Project
from mctasks.server.layout import PROJECT_FOLDER, Layout
from mctasks.server.syncing import players, properties
from mctasks.server.syncing.properties import PROPERTIES
from mctasks.worlds.local.blr_formats import as_json

_USUAL_MODULES = [
    f"@minecraft/server{suffix}" for suffix in ("", "-ui", "-admin", "-gametest", "-editor")
]


def project_files(project: Project) -> list[Path]:
    rosters = (roster.project_file(project) for roster in players.ROSTERS)
    return [project.root / PROJECT_FOLDER / PROPERTIES, *rosters]


class SettingsFiles:
    """One comparison of the project with an installed server. Creating it writes nothing."""

    def __init__(
        self,
        project: Project,
        layout: Layout,
        world_name: str,
        modules: list[str],
        warn: Callable[[str], None],
    ) -> None:
        self._project, self._layout, self._warn = project, layout, warn
        self._files: list[TextFile] = []
        self._records: dict[str, Record] = {}
        allowed, _ = (self._plan_roster(roster) for roster in players.ROSTERS)
        self._plan_properties(world_name, has_allowlist=bool(allowed))
        self._plan_modules(modules)

    def why(self) -> str | None:
        if changed := [log.shown(file.path) for file in self._files if file.changed]:
            return f"{log.listed(changed, 3)} must change"
        unseen = [
            name for name, notes in self._records.items() if self._layout.recall(name) != notes
        ]
        return f"the server's {log.listed(unseen)} changed" if unseen else None

    def write(self) -> list[Path]:
        """Returns the files that changed."""
        changed = [file.path for file in self._files if file.changed]
        save_together(self._files)
        for name, record in self._records.items():
            self._layout.remember(name, record)
        return changed

    def _plan_roster(self, roster: players.Roster) -> list[players.Entry]:
        path = self._layout.folder / roster.file_name
        wanted, present = players.project_entries(self._project, roster), players.read_entries(path)
        given_before = self._layout.recall(roster.setting).get("given", [])
        inherited = players.inherited(self._layout, roster, present)
        entries = players.merged(present + inherited, wanted, given_before)
        if entries != present:
            file = TextFile(path)
            file.text = as_json(entries).decode() + "\n"
            self._files.append(file)
        self._records[roster.setting] = {"seen": entries, "given": wanted}
        return entries

    def _plan_properties(self, world_name: str, *, has_allowlist: bool) -> None:
        values, path = self._project.values, self._project.root / PROJECT_FOLDER / PROPERTIES
        # Without this, a world keeps the mode that it was made with.
        overlay = {"force-gamemode": "true"} | properties.read_overlay(path)
        file = TextFile(self._layout.folder / PROPERTIES)
        originals = self._layout.recall("properties")
        online = (properties.values_of(file.lines) | originals | overlay).get("online-mode")
        is_offline = str(online).lower() == "false"
        if is_offline and has_allowlist and overlay.get("allow-list") != "false":
            raise ConfigError(
                "Config validation failed: the server does not start with online-mode=false and an "
                f"allowlist. In {log.shown(path)}, set online-mode=true, or allow-list=false to "
                "let anyone in."
            )
        forced = {
            "allow-cheats": "true",
            # With nobody on the list, this would lock the author out.
            "allow-list": "true" if has_allowlist and not is_offline else "false",
            "level-name": world_name,
            "default-player-permission-level": values["dev.localServer.defaultPermissionLevel"],
            "gamemode": values["dev.localServer.gamemode"].strip(),
            "content-log-file-enabled": "true",
            "content-log-console-output-enabled": "true",
        }
        if overruled := [key for key in forced if overlay.get(key, forced[key]) != forced[key]]:
            self._warn(
                f"mctasks sets {log.listed(overruled, 7)} itself, over {log.shown(path)}. The "
                "config's dev.localServer has worldName, gamemode and defaultPermissionLevel."
            )
        if is_offline:
            self._warn(
                "With online-mode=false there is no allowlist, so the server is open: anyone who "
                "can reach it may join, under any name."
            )
        elif not has_allowlist:
            self._warn(
                "The allowlist is empty, so anyone who can reach the server may join it. Add your "
                f"gamertag to {PROJECT_FOLDER}/allowlist.json."
            )
        lines, self._records["properties"] = properties.with_values(
            file.lines, overlay | forced, originals
        )
        before, after = properties.values_of(file.lines), properties.values_of(lines)
        self.changed_properties = {key for key, _ in before.items() ^ after.items()}
        if lines != file.lines:
            file.set_lines(lines)
        self._files.append(file)

    def _plan_modules(self, modules: list[str]) -> None:
        path = self._layout.folder / "config/default/permissions.json"
        file = JsonFile(path, if_absent={"allowed_modules": _USUAL_MODULES})
        allowed = file.get(["allowed_modules"])
        allowed = allowed if isinstance(allowed, list) else []
        if missing := [name for name in dict.fromkeys(modules) if name not in allowed]:
            file.set(["allowed_modules"], allowed + missing)
        self._files.append(file)
