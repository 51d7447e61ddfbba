"""The allowlist and the operators: the project's entries, beside those made on the server."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text import UnreadableText, parse_json, read_text
from mctasks.project.model import Project
from mctasks.server.layout import PROJECT_FOLDER, Layout

Entry = dict[str, Any]

_LEVELS = ("visitor", "member", "operator", "custom")


class Roster(NamedTuple):
    file_name: str
    setting: str
    defaults: Entry
    reload_command: str

    def project_file(self, project: Project) -> Path:
        return project.root / PROJECT_FOLDER / self.file_name


ALLOWLIST = Roster(
    "allowlist.json", "allowlist", {"name": "", "ignoresPlayerLimit": False}, "allowlist reload"
)
OPERATORS = Roster("permissions.json", "operators", {"permission": "operator"}, "permission reload")
ROSTERS = (ALLOWLIST, OPERATORS)


def project_entries(project: Project, roster: Roster) -> list[Entry]:
    path = roster.project_file(project)
    if not path.exists():
        xuids = dict.fromkeys(
            x.strip() for x in project.values[f"dev.localServer.{roster.setting}"]
        )
        return [{"xuid": xuid} | roster.defaults for xuid in xuids if xuid]
    entries = read_entries(path)
    for number, entry in enumerate(entries, 1):
        if roster is ALLOWLIST:
            entry |= roster.defaults | entry | {"name": str(entry.get("name") or "").strip()}
        start = f"Config validation failed: entry {number} of {log.shown(path)}"
        if not (entry.get("xuid") or (roster is ALLOWLIST and entry["name"])):
            raise ConfigError(f"{start} has no xuid{' or name' if roster is ALLOWLIST else ''}.")
        if roster is OPERATORS:
            entry["permission"] = str(entry.get("permission")).strip().lower()
            if entry["permission"] not in _LEVELS:
                raise ConfigError(f"{start} must have a permission among {', '.join(_LEVELS)}.")
    # For a player who is listed twice, the later entry counts.
    return [entry for at, entry in enumerate(entries, 1) if not _find(entry, entries[at:])]


def read_entries(path: Path) -> list[Entry]:
    """An absent or blank file lists nobody."""
    try:
        text = read_text(path)
        return _checked(parse_json(text)) if text.strip() else []
    except FileNotFoundError:
        return []
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}. Mend or delete it.") from None


def _checked(entries: Any) -> list[Entry]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise UnreadableText("it must hold a list of objects")
    return [
        entry | {"xuid": str(entry["xuid"]).strip()} if entry.get("xuid") else entry
        for entry in entries
    ]


def merged(present: list[Entry], wanted: list[Entry], given_before: list[Entry]) -> list[Entry]:
    """The server's list with the project's entries, and without those that the project dropped."""
    result = []
    for entry in present:
        if own := _find(entry, wanted):
            # The server fills in the xuid when a player who is listed by name first joins.
            result.append(entry | {key: value for key, value in own.items() if value != ""})
        elif not _find(entry, given_before):
            result.append(entry)
    return result + [entry for entry in wanted if not _find(entry, present)]


def inherited(layout: Layout, roster: Roster, present: list[Entry]) -> list[Entry]:
    """For a server's first list: the entries that were made on the version before it."""
    for older in () if layout.recall(roster.setting) else layout.older():
        record, path = older.recall(roster.setting), older.folder / roster.file_name
        # One that was only ever installed has nothing to pass on.
        if record or (older.folder / "worlds").is_dir():
            known = [*record.get("given", []), *present]
            return [entry for entry in read_entries(path) if not _find(entry, known)]
    return []


def capture_changes(project: Project, layout: Layout, roster: Roster) -> bool:
    """Carry what changed on the server since our last look over to the project's file."""
    record = layout.recall(roster.setting)
    present = _unseen_list(layout, roster)
    if present is None:
        return False
    gone = [entry for entry in record["seen"] if not _find(entry, present)]
    changed = [entry for entry in present if entry not in record["seen"]]
    before = project_entries(project, roster)
    after = merged(before, changed, gone)
    if after != before:
        file = JsonFile(roster.project_file(project), if_absent=[])
        file.set([], after)
        file.save()
    # Captured entries are the project's from now on, so that removing one there revokes it.
    layout.remember(roster.setting, {"seen": present, "given": record["given"] + changed})
    return after != before


def have_changed(layout: Layout) -> bool:
    return any(_unseen_list(layout, roster) is not None for roster in ROSTERS)


def _unseen_list(layout: Layout, roster: Roster) -> list[Entry] | None:
    """The server rewrites its files in place, so a blank or broken one may be half written."""
    seen = layout.recall(roster.setting).get("seen")
    with suppress(OSError, UnreadableText):
        entries = _checked(parse_json(read_text(layout.folder / roster.file_name)))
        if seen is not None and entries != seen:
            return entries
    return None


def _find(entry: Entry, entries: list[Entry]) -> Entry | None:
    return next((other for other in entries if _is_same_player(entry, other)), None)


def _is_same_player(one: Entry, other: Entry) -> bool:
    if one.get("xuid") and other.get("xuid"):
        return bool(one["xuid"] == other["xuid"])
    names = [str(entry.get("name") or "").casefold() for entry in (one, other)]
    return names[0] == names[1] != ""
