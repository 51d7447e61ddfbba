"""Brings the files that mctasks manages in a project up to date."""

import json
import re
from contextlib import suppress

from mctasks.console import log
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text import UnreadableText, parse_json
from mctasks.files.documents.text_edit import TextFile
from mctasks.project.editing import editable_config
from mctasks.project.loading.schemas import schema_of
from mctasks.project.model import Project
from mctasks.scaffold.agents import update_agents
from mctasks.scaffold.changes import Changes
from mctasks.scaffold.gitignore import update_gitignore
from mctasks.scaffold.migrations import migrate
from mctasks.scaffold.package_json import runs_blr, update_dependencies, update_scripts

_BLR_SCHEMA = "./node_modules/@blurengine/cli/schema/blr.config.schema.json"
# A copy in the project works in every clone; the installed one's path differs between machines.
_OUR_SCHEMA = "./.vscode/mctasks.schema.json"
_MANAGED_SCHEMA = r"@blurengine/cli.*\.json$|mctasks\.schema\.json$"
_SCHEMA_MARK = "Managed by mctasks upgrade"


def upgrade(
    project: Project,
    *,
    dry_run: bool = False,
    refresh_dependencies: bool | None = None,
    refresh_agents: bool | None = None,
) -> None:
    """A switch that is None follows the settings."""
    changes = plan_upgrade(project, refresh_dependencies, refresh_agents)
    if not dry_run:
        changes.apply()
    for change in changes.made:
        log.report(f"  {change}")
    for reason in changes.held_back:
        log.report(f"  Left alone: {reason}")
    count = log.counted(len(changes.made), "change")
    if not changes.made:
        log.success("The project is up to date")
    elif dry_run:
        log.info(f"{count} planned; run without --dry-run to apply")
    else:
        log.success(f"Upgraded with {count}")


def plan_upgrade(
    project: Project, refresh_dependencies: bool | None = None, refresh_agents: bool | None = None
) -> Changes:
    """Reads every file and writes none, so a file that cannot be edited stops all of it."""
    if refresh_dependencies is None:
        refresh_dependencies = project.values["upgrade.refreshDependencies"]
    if refresh_agents is None:
        refresh_agents = project.values["upgrade.refreshAgents"]
    changes, config = Changes(project.root), editable_config(project)
    package_path = project.root / "package.json"
    is_add_on = project.edition == "minecraftBedrock"
    package = JsonFile(package_path) if is_add_on and package_path.exists() else None
    uses_blr = project.dialect == "blr" and package is not None and runs_blr(package)

    migrate(project, config, changes)
    _update_schema(project, config, changes, uses_blr=uses_blr)
    if package:
        update_scripts(package, changes, uses_blr=uses_blr)
    update_gitignore(project, changes, uses_blr=uses_blr)
    if package and refresh_dependencies:
        update_dependencies(project, package, changes)
    if refresh_agents:
        update_agents(project, changes, uses_blr=uses_blr)
    return changes


def _update_schema(project: Project, config: JsonFile, changes: Changes, *, uses_blr: bool) -> None:
    if uses_blr:
        changes.set_value(config, ["$schema"], _BLR_SCHEMA, first=True)
        return
    address = config.get(["$schema"])
    if address and not re.search(_MANAGED_SCHEMA, address):
        changes.hold_back(config, "$schema names a schema of your own choice")
        return
    copy = TextFile(project.root / _OUR_SCHEMA)
    if copy.exists and _SCHEMA_MARK not in copy.text:
        changes.hold_back(copy, "it is hand-written")
        return
    changes.set_value(config, ["$schema"], _OUR_SCHEMA, first=True)
    schema = {"$comment": _SCHEMA_MARK} | schema_of(project.dialect)
    with suppress(UnreadableText):
        # A formatter may have laid it out differently.
        if parse_json(copy.text) == schema:
            return
    changes.set_text(copy, json.dumps(schema, indent=2))
