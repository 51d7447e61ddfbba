"""Tells whether a server, the game or an editor has a world open.

Worlds saved by the game often have no `db/LOCK`, so LevelDB's own lock is only one of the signs.
"""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.worlds.local.blr_state import STATE_FILE, live_session
from mctasks.worlds.local.location import World, is_world


class WorldInUse(MctasksError):
    """Copying or replacing the world now would tear it."""


def refuse_if_open(root: Path, world: World, verb: str) -> None:
    """For a project's world, which another dev loop's server may be running a copy of."""
    session = live_session(root)
    if (
        session
        and session.watch_world
        and session.world_name == world.name
        and session.process_id != os.getpid()
    ):
        raise WorldInUse(
            f'Cannot {verb} the world "{world.name}": a dev server (process {session.process_id}) '
            "has it open and will write it back. Stop `dev` first; if none is running, remove "
            f"localServerSession from {STATE_FILE}."
        )
    if holder := open_by(world.folder):
        raise WorldInUse(
            f'Cannot {verb} the world "{world.name}": {holder} has {log.shown(world.folder)} '
            "open. Stop the server or leave the world first."
        )


def open_by(folder: Path) -> str | None:
    """Who has the database in this world folder open, such as `bedrock_server (process 7)`."""
    if not is_world(folder):
        return None
    database = Path(os.path.realpath(folder / "db"))
    return _writer(database) or ("another program" if _is_locked(database) else None)


if sys.platform == "win32":
    import _winapi

    def _writer(database: Path) -> str | None:
        return None

    def _is_locked(database: Path) -> bool:
        """Opening a file while denying writers fails if there is one."""
        share_read, sharing_violation = 1, 32
        for path in (*database.glob("MANIFEST-*"), *database.glob("*.log"), database / "LOCK"):
            try:
                handle = _winapi.CreateFile(
                    str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0
                )
            except OSError as error:
                if error.winerror == sharing_violation:
                    return True
            else:
                _winapi.CloseHandle(handle)
        return False

else:
    import fcntl

    def _writer(database: Path) -> str | None:
        return _writer_by_proc(database) if sys.platform == "linux" else _user_by_psutil(database)

    def _is_locked(database: Path) -> bool:
        """This also sees a server of another user, or in a container."""
        try:
            with open(database / "LOCK", "rb") as file:
                # LevelDB takes the first kind of lock, and its Go port the second.
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False


def _writer_by_proc(database: Path) -> str | None:
    prefix = os.path.join(database, "")
    for process in Path("/proc").glob("[0-9]*"):
        # Processes end, and those of other users are closed to us.
        with suppress(OSError):
            for number in os.listdir(process / "fd"):
                with suppress(FileNotFoundError):
                    link = f"{process}/fd/{number}"
                    # The link's own permissions say how the file was opened.
                    if os.readlink(link).startswith(prefix) and (
                        os.lstat(link).st_mode & stat.S_IWUSR
                    ):
                        program = (process / "comm").read_text(errors="replace").strip()
                        return f"{program} (process {process.name})"
    return None


def _user_by_psutil(database: Path) -> str | None:
    """Cannot tell a reader from a writer, and on Linux takes many times as long."""
    import psutil

    for process in psutil.process_iter(["name", "open_files"]):
        if any(Path(file.path).parent == database for file in process.info["open_files"] or ()):
            return f"{process.info['name']} (process {process.pid})"
    return None
