"""Replaces a world's folder whole. Use these within the project's turn.

The new world is built beside the old one, and the two change places in one step where the system
can do that. The old world never lies under a name that a later run would clear away.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.files.outputs.copying import copy_to_new_folder
from mctasks.files.outputs.rescue import rescue_folder
from mctasks.files.state import State
from mctasks.worlds.local.contents import scan_world

_ASIDE_SUFFIX = ".mctasks-old"


@contextmanager
def drafting_world(folder: Path, state: State) -> Iterator[Path]:
    """A free name beside `folder`, to create and fill and then pass to `install_world`."""
    settle(folder, state)
    if folder.exists() and not folder.is_dir():
        raise MctasksError(f"{log.shown(folder)} is a file, where a world's folder should be.")
    with atomic.drafting(os.path.realpath(folder)) as draft:
        yield Path(draft)


def install_world(draft: Path, folder: Path, keep_at: Path | None) -> Path | None:
    """Put `draft` in the place of `folder`, or of the folder that it links to.

    The old folder moves to `keep_at`, a path that must be free; with None it is deleted. Returns
    where it is now, if there was one and it was kept.
    """
    folder = Path(os.path.realpath(folder))
    if not folder.exists():
        atomic.replace(draft, folder)
        return None
    # git may be tracking it.
    if (folder / ".gitkeep").is_file():
        (draft / ".gitkeep").touch()
    if keep_at:
        keep_at.parent.mkdir(parents=True, exist_ok=True)
    aside = _aside(folder)
    atomic.replace(draft, aside)
    if not _exchange(aside, folder):
        atomic.replace(aside, draft)
        atomic.replace(folder, aside)
        try:
            atomic.replace(draft, folder)
        except OSError:
            atomic.replace(aside, folder)
            raise
    atomic.move(aside, keep_at or draft)
    return keep_at


def copy_world(source: Path, folder: Path, state: State, keep_at: Path | None) -> Path | None:
    """Make `folder` a copy of the world in `source`, which must not be open. As `install_world`."""
    with drafting_world(folder, state) as draft:
        (draft / "db").mkdir(parents=True)
        with closing(copy_to_new_folder(scan_world(source, state), str(draft))) as copies:
            for _ in copies:
                pass
        return install_world(draft, folder, keep_at)


def settle(folder: Path, state: State) -> None:
    """Mend a replacement that was killed halfway. Call it before reading the world."""
    folder = Path(os.path.realpath(folder))
    aside = _aside(folder)
    if not aside.exists():
        return
    if not folder.exists():
        atomic.replace(aside, folder)
        return
    kept = rescue_folder(state, folder)
    kept.parent.mkdir(parents=True, exist_ok=True)
    atomic.move(aside, kept)
    log.warn(f"An interrupted run left a copy of {log.shown(folder)}. Now in {log.shown(kept)}")


def _aside(folder: Path) -> Path:
    draft = atomic.temporary_beside(folder)
    # The start makes it litter, which no scan or pattern takes for a world.
    name = os.path.basename(draft).removesuffix(atomic.TEMPORARY_SUFFIX).replace(".", "._", 1)
    return folder.with_name(name + _ASIDE_SUFFIX)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. Linux and macOS can, on most file systems."""
    if os.name != "posix":
        return False
    import ctypes

    library, swap, from_here = ctypes.CDLL(None), 2, -100
    first, second = os.fsencode(one), os.fsencode(other)
    if sys.platform == "darwin":
        return bool(library.renamex_np(first, second, swap) == 0)
    rename = getattr(library, "renameat2", None)
    return rename is not None and rename(from_here, first, from_here, second, swap) == 0
