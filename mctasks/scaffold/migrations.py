"""The steps from one `projectVersion` to the next. Each can be run again after an interruption."""

from collections.abc import Callable
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.project.model import Project
from mctasks.scaffold.changes import Changes


def _move_player_lists_into_server(changes: Changes) -> None:
    for name in ("allowlist.json", "permissions.json"):
        old, new = changes.root / name, changes.root / "server" / name
        if not old.is_file():
            continue
        if not new.exists():
            changes.move(old, new)
        elif _same_text(old, new):
            changes.drop_duplicate(old, new)
        else:
            raise ConfigError(
                f"{log.shown(old)} belongs in {log.shown(new)}, which holds something else. Merge "
                "the two there and delete the first. Nothing was changed."
            )


def _same_text(one: Path, other: Path) -> bool:
    try:
        return read_text(one).rstrip() == read_text(other).rstrip()
    except UnreadableText:
        return one.read_bytes() == other.read_bytes()


_MIGRATIONS: list[Callable[[Changes], None]] = [_move_player_lists_into_server]
"""Item N takes a project from version N to N + 1."""


def migrate(project: Project, config: JsonFile, changes: Changes) -> None:
    is_blr = project.dialect == "blr"
    keys = ["projectVersion"] if is_blr else ["mctasks", "projectVersion"]
    # Only blr has had a layout before version 1.
    version = config.get(keys) or (0 if is_blr else 1)
    for migration in _MIGRATIONS[version:]:
        migration(changes)
    changes.set_value(config, keys, len(_MIGRATIONS))
