"""Finds an installed program by its name.

`shutil.which` will not do. On Windows it looks in the working folder first and accepts every
ending of PATHEXT, so it takes a project's own `esbuild.js` for esbuild.
"""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

WINDOWS_ENDINGS = (".exe", ".cmd")


def search_path(environment: Mapping[str, str]) -> str:
    """PATH, then the folder of our own scripts, where the `node` extra puts node and npm."""
    return os.pathsep.join(filter(None, [environment.get("PATH"), _scripts_folder()]))


def _scripts_folder() -> str:
    if sys.prefix != sys.base_prefix:
        return os.path.dirname(sys.executable)
    import sysconfig

    return sysconfig.get_path("scripts")


def find_program(
    name: str,
    environment: Mapping[str, str],
    *,
    endings: tuple[str, ...] = WINDOWS_ENDINGS,
    platform: str = sys.platform,
) -> Path | None:
    """The absolute path of the program `name`. `endings` count on Windows only."""
    is_windows = platform == "win32"
    needs_ending = is_windows and not name.lower().endswith(endings)
    names = [name + ending for ending in endings] if needs_ending else [name]
    for entry in search_path(environment).split(os.pathsep):
        folder = Path(entry.strip('"') if is_windows else entry)
        if folder == Path():
            continue
        for path in (folder / name for name in names):
            if os.path.isfile(path) and (is_windows or os.access(path, os.X_OK)):
                return path.absolute()
    return None
