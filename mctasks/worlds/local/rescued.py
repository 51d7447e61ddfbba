"""Recognises a world that a pull rescued, if someone copies it back.

By the records alone it would pass for an edit of the pulled version, and a push would supersede
that unasked. LevelDB never changes a finished file, so the files that only it had give it away.
"""

from mctasks.project.model import Project
from mctasks.worlds.local.contents import Contents, world_contents
from mctasks.worlds.local.location import World
from mctasks.worlds.local.origin import Origin

_KIND = "world-rescues"
_MAX_REMEMBERED = 10


def note_pull(
    project: Project, world: World, pulled: Contents, *, rescues: bool, origin: Origin | None
) -> None:
    """Call it before the local world, which came from `origin`, gives way to `pulled`."""
    earlier = (project.state.recall(_KIND, world.folder) or {}).get("worlds", [])
    if rescues:
        earlier.append(
            {"origin": origin, "files": telling_files(world_contents(world.folder, project.state))}
        )
    shared = set(telling_files(pulled))
    worlds = [item | {"files": [f for f in item["files"] if f not in shared]} for item in earlier]
    if worlds:
        project.state.remember(_KIND, world.folder, {"worlds": worlds[-_MAX_REMEMBERED:]})


def note_version(project: Project, world: World) -> None:
    """The local world is a version in the bucket now, wherever its files came from."""
    if project.state.recall(_KIND, world.folder):
        files = world_contents(world.folder, project.state)
        note_pull(project, world, files, rescues=False, origin=None)


def true_origin(project: Project, world: World, recorded: Origin | None) -> Origin | None:
    if record := project.state.recall(_KIND, world.folder):
        present = set(telling_files(world_contents(world.folder, project.state)))
        for item in reversed(record["worlds"]):
            if present.intersection(item["files"]):
                return Origin(*item["origin"]) if item["origin"] else None
    return recorded


def telling_files(contents: Contents) -> list[str]:
    """The database's other files are small, and can be alike by chance."""
    return [
        f"{name} {size} {crc}"
        for name, (size, crc) in contents.items()
        if size and name.startswith("db/") and name.endswith((".ldb", ".log"))
    ]
