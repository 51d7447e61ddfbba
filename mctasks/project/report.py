"""What `config` prints: every resolved setting, and where it came from."""

import json
from typing import Any

from mctasks.project.model import Project

FORMAT_VERSION = 1


def config_report(project: Project) -> dict[str, Any]:
    file = project.config_path.name if project.has_config else "assumed"
    settings = {
        "name": (project.name, "the pack's folder" if project.dialect == "blr" else file),
        "authors": (
            [author.name for author in project.authors],
            file if project.authors else "default",
        ),
        "worlds": (list(project.world_patterns), file if project.world_patterns else "default"),
    }
    for pack in project.packs:
        declared = pack.key.startswith("packs.") and pack.if_absent != "ignore"
        settings[pack.key] = (str(pack.source), file if declared else "default")
    for key, value in project.values.items():
        origin = project.origins[key]
        settings[key] = (value, origin.replace(project.config_path.name, file, 1))
    if not project.scripts.entry and (entry := project.scripts.entry_in_use):
        settings["entry"] = (entry.relative_to(project.root).as_posix(), "default")
    return {
        "formatVersion": FORMAT_VERSION,
        "config": str(project.config_path) if project.has_config else None,
        "dialect": project.dialect,
        "settings": {
            key: {"value": value, "source": source} for key, (value, source) in settings.items()
        },
    }


def as_text(report: dict[str, Any]) -> str:
    rows = [
        (f"{key} = {json.dumps(item['value'], ensure_ascii=False)}", item["source"])
        for key, item in report["settings"].items()
    ]
    lines = [f"{setting:<64}  ({source})" for setting, source in rows]
    return "\n".join([f"{report['config'] or 'No config'} ({report['dialect']})", *lines])
