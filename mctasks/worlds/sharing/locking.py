"""A shared world's lock, for those who edit the local copy."""

from collections.abc import Iterator
from contextlib import contextmanager

from mctasks.console import log
from mctasks.project.model import Project
from mctasks.worlds.bucket.locks import Lease, read_lock, release_lock
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local.identity import current_actor
from mctasks.worlds.local.location import World
from mctasks.worlds.sharing.status import world_status


def lock(remote: Remote, reason: str | None, seconds: int | None, *, force: bool) -> None:
    held = Lease(remote, "lock", reason, seconds).acquire(force=force)
    log.success(f'Locked "{remote.world.name}" for {held}')
    _warn_if_behind(remote)


def unlock(remote: Remote, *, force: bool) -> None:
    removed, name = release_lock(remote, force=force), remote.world.name
    log.success(
        f'Unlocked "{name}", which was locked by {removed}'
        if removed
        else f'"{name}" is not locked'
    )


def holds_lock(project: Project, world: World) -> bool:
    return _is_ours(Remote(project, world))


@contextmanager
def editing(remote: Remote, reason: str) -> Iterator[None]:
    """Takes the lock unless it is ours already, and keeps it unless the block fails."""
    if _is_ours(remote):
        yield
        return
    with Lease(remote, "edit", reason).held(force=False) as held:
        _warn_if_behind(remote)
        yield
    log.info(f"Locked for {held}. world-push or world-unlock lets the others in.", "🔒")


def _is_ours(remote: Remote) -> bool:
    found = read_lock(remote)
    if found is None or found.is_expired(remote.bucket.now()):
        return False
    return found.holder == current_actor(remote.project)


def _warn_if_behind(remote: Remote) -> None:
    if (standing := world_status(remote).standing) in ("behind", "diverged"):
        log.warn(f"The local world is {standing}. Run `mctasks world-pull` before you edit it.")
