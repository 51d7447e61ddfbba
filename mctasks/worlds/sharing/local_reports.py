"""The reports of a project that keeps its worlds locally. Nothing here loads the S3 client."""

from typing import Any, NamedTuple

from mctasks.project.model import Project
from mctasks.worlds.local.location import World, is_world, local_worlds


class Report(NamedTuple):
    lines: list[str]
    json: Any
    warning: str | None = None


def local_status_report(project: Project, world: World) -> Report:
    standing = "local" if is_world(world.folder) else "missing"
    meaning = (
        f"it lies in {world.source_path}, and the project shares no worlds"
        if is_world(world.folder)
        else f"there is no {world.source_path}/db"
    )
    return Report(
        [f'"{world.name}" is {standing}: {meaning}.'], status_fields(project, world, standing)
    )


def local_list_report(project: Project) -> Report:
    worlds = local_worlds(project)
    lines = [f"{w.name}  {w.source_path}{'  (active)' if w.is_active else ''}" for w in worlds]
    fields = [{"worldName": world.name, "worldSourcePath": world.source_path} for world in worlds]
    return Report(lines or ["The project has no worlds."], fields)


def status_fields(project: Project, world: World, standing: str) -> dict[str, Any]:
    return {
        "backend": project.values["world.backend"],
        "worldName": world.name,
        "worldSourcePath": world.source_path,
        "worldSourceDirectory": str(world.folder),
        "local": {
            "exists": world.folder.is_dir(),
            "valid": is_world(world.folder),
            "dbDirectory": str(world.folder / "db"),
        },
        "mctasks": {"formatVersion": 1, "standing": standing},
    }
