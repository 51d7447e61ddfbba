"""Which remote version a local world really came from.

The pin cannot say: `git pull` moves it and leaves the world as it was.
"""

from typing import NamedTuple

from mctasks.project.model import Project
from mctasks.worlds.local.blr_state import Materialized, read_materialized, write_materialized
from mctasks.worlds.local.location import World

_KIND = "world-origins"


class Origin(NamedTuple):
    remote_fingerprint: str
    version_id: str
    materialized_at: str
    fingerprint: str | None
    """That version's files. None if blr made the record, which does not note them."""

    @property
    def materialized(self) -> Materialized:
        return Materialized(self.remote_fingerprint, self.version_id, self.materialized_at)


def read_origin(project: Project, world: World, local_fingerprint: str | None) -> Origin | None:
    """Our own record, unless blr has pulled or pushed this world since."""
    state = project.state
    record = state.recall(_KIND, world.folder) or {}
    settled, incoming = (record.get(key) and Origin(*record[key]) for key in ("origin", "incoming"))
    theirs = read_materialized(project.root, world.name)
    # blr's record goes by the world's name, so it may be about another of our folders.
    records = [state.recall(_KIND, folder) or {} for folder in state.outputs(_KIND)]
    ours = {tuple(other["origin"][:3]) for other in records if other.get("origin")}
    newest = incoming or settled
    if (
        theirs
        and theirs not in ours
        and (not newest or theirs.materialized_at > newest.materialized_at)
    ):
        return Origin(*theirs, None)
    if incoming:
        # A pull was killed before or after the two worlds changed places.
        either = (origin for origin in (incoming, settled) if origin)
        return next((origin for origin in either if origin.fingerprint == local_fingerprint), None)
    return settled


def announce_origin(project: Project, world: World, old: Origin | None, new: Origin) -> None:
    """Call this before the world is replaced, and `write_origin` after."""
    project.state.remember(_KIND, world.folder, {"origin": old, "incoming": new})


def write_origin(project: Project, world: World, origin: Origin) -> None:
    project.state.remember(_KIND, world.folder, {"origin": origin})
    write_materialized(project.root, world.name, origin.materialized)
