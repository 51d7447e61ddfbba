"""Copies the server's world back into the project. Use it within the project's turn."""

import os
import shutil
from pathlib import Path

from mctasks.console import log
from mctasks.files.outputs.rescue import rescue_folder
from mctasks.files.stamps import CHUNK_BYTES
from mctasks.files.windows import long_path
from mctasks.server.layout import ServerError
from mctasks.server.running.process import Server
from mctasks.server.world.backups import Backups
from mctasks.server.world.runtime_world import RuntimeWorld
from mctasks.worlds.local.contents import fingerprint, holds_more_than_a_copy, scan_world
from mctasks.worlds.local.in_use import refuse_if_open
from mctasks.worlds.local.location import is_world
from mctasks.worlds.local.replace import drafting_world, install_world


def capture(
    runtime: RuntimeWorld, server: Server | None, *, force: bool = False, keep_old: bool = True
) -> str:
    """`server` is the one that has the world open, if any. Returns what to tell the user.

    Without `keep_old`, a project world that the server's descends from is simply replaced.
    """
    world, state = runtime.world, runtime.project.state
    if not is_world(runtime.folder):
        raise ServerError(
            f'Cannot capture "{world.name}": {log.shown(runtime.folder)} has no db/ folder. Run '
            "`mctasks dev` first."
        )
    if server is None:
        runtime.refuse_if_played()
    _check(runtime, force)
    with drafting_world(world.folder, state) as draft:
        (draft / "db").mkdir(parents=True)
        if server:
            with server.holding_saves(world.name) as lengths:
                _copy(runtime, draft, lengths)
        else:
            _copy(runtime, draft, None)
        captured = fingerprint(draft, state)
        # Copying takes long enough for a pull or an editor to have changed the project's.
        is_ancestor = _check(runtime, force)
        if captured == runtime.source_fingerprint():
            runtime.note_descent(captured)
            return f"{log.shown(world.folder)} already equals the server's world"
        backups = Backups(runtime.layout, state.folder / "captured", world.name)
        # Backups give way to newer ones, so they may hold only what the server was given.
        is_superseded = is_ancestor and not holds_more_than_a_copy(world.folder)
        if is_superseded:
            keep_at = backups.free_path() if keep_old else None
        else:
            keep_at = rescue_folder(state, world.folder) if _holds_files(runtime) else None
        kept = install_world(draft, world.folder, keep_at)
    runtime.note_descent(captured)
    if kept and is_superseded:
        backups.note(kept)
    old = f"; what was there is now in {log.shown(kept)}" if kept else ""
    return f"Captured the server's world into {log.shown(world.folder)}{old}"


def _check(runtime: RuntimeWorld, force: bool) -> bool:
    """Says whether the server's world descends from the project's."""
    world = runtime.world
    refuse_if_open(runtime.project.root, world, "replace")
    if runtime.standing() == "descends":
        return True
    if _holds_files(runtime) and not force:
        raise ServerError(
            f'Did not capture "{world.name}": {log.shown(world.folder)} is not what the server '
            "started from, and may be newer. `mctasks world-capture --force` moves it to "
            ".mctasks/rescued/ and captures."
        )
    return False


def _holds_files(runtime: RuntimeWorld) -> bool:
    folder = runtime.world.folder
    return folder.is_dir() and bool(set(os.listdir(folder)) - {".gitkeep"})


def _copy(runtime: RuntimeWorld, draft: Path, lengths: dict[str, int] | None) -> None:
    """With `lengths`, the database is exactly those files, each cut to its length."""
    names = set(scan_world(runtime.folder, runtime.project.state).stamps)
    if lengths is not None:
        # Some versions list the database's files without their folder.
        lengths = {name if name in names else f"db/{name}": n for name, n in lengths.items()}
        if unknown := lengths.keys() - names:
            raise ServerError(f"The server listed {log.listed(unknown)}, which its world lacks.")
        names = {name for name in names if name in lengths or not name.startswith("db/")}
    for name in names:
        os.makedirs(long_path((draft / name).parent), exist_ok=True)
        with (
            open(long_path(runtime.folder / name), "rb") as source,
            open(long_path(draft / name), "xb") as copy,
        ):
            shutil.copyfileobj(source, copy, CHUNK_BYTES)
            if lengths and name in lengths:
                if copy.tell() < lengths[name]:
                    raise ServerError(
                        f"{name} is shorter than the server said. Nothing was captured."
                    )
                copy.truncate(lengths[name])
