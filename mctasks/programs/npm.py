"""Installs npm packages into the cache that all of a user's projects share."""

import os
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files import atomic
from mctasks.files.cache import user_cache
from mctasks.files.lock import locked
from mctasks.programs.finding import find_program, search_path

GET_NODE = "Install Node.js, or reinstall mctasks with its [node] extra."

_TIMEOUT_SECONDS = 300
_INSTALL = ("install", "--no-audit", "--no-fund")
# With its own settings, npm takes over a minute to find that it is offline.
_RETRIES = ("--fetch-retries=1", "--fetch-retry-mintimeout=500")
_FLAGS = ("--ignore-scripts", "--loglevel=error", *_RETRIES)


class Installation(NamedTuple):
    """Pinned packages, and the folder that they become in the user's cache."""

    title: str
    """As messages name it: `esbuild 0.28.2`."""
    name: str
    """The folder's name. It must change whenever what the folder holds does."""
    packages: tuple[str, ...]
    """Each as `name@version`."""
    proof: str
    """A file in the finished folder. Without it the folder is installed again."""
    finish: Callable[[Path], Path] = lambda node_modules: node_modules
    """Given the new node_modules, returns the folder to keep: it, or one made in or beside it."""
    alternative: str = ""
    """A sentence for errors, saying how to do without npm."""
    unpacked: bool = True
    """If False, `finish` gets a folder with the packages' .tgz files, and no dependencies."""

    def folder(self, environment: Mapping[str, str]) -> Path:
        return user_cache(environment) / self.name

    def is_installed(self, environment: Mapping[str, str]) -> bool:
        return (self.folder(environment) / self.proof).is_file()

    def ensure(self, environment: Mapping[str, str]) -> Path:
        """The folder, installed first if need be. It appears whole or not at all."""
        folder = self.folder(environment)
        if self.is_installed(environment):
            return folder
        self._npm(environment)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder.with_name(f"{self.name}.lock")):
            if not self.is_installed(environment):
                with log.everything():
                    log.info(f"Installing {self.title} into {folder} (needed only once)...")
                self._install(folder, environment)
        return folder

    def _install(self, folder: Path, environment: Mapping[str, str]) -> None:
        with atomic.drafting(folder) as draft:
            os.mkdir(draft)
            Path(draft, "package.json").write_text("{}")
            self._fetch(draft, environment)
            finished = self.finish(Path(draft, "node_modules" if self.unpacked else ""))
            atomic.discard(folder)
            atomic.replace(finished, folder)

    def _fetch(self, folder: str, environment: Mapping[str, str]) -> None:
        verb = _INSTALL if self.unpacked else ("pack",)
        advice = f"Check the connection. {self.alternative}".strip()
        try:
            result = subprocess.run(
                [self._npm(environment), *verb, *self.packages, *_FLAGS],
                cwd=folder,
                # A project's environment holds the secrets of its .env.local.
                env=os.environ | {"PATH": search_path(environment)},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=_TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise BuildError(f"npm took too long to fetch {self.title}. {advice}") from None
        if result.returncode:
            reason = " ".join(result.stderr.splitlines()[:2])
            raise BuildError(f"npm could not fetch {self.title} ({reason}). {advice}")

    def _npm(self, environment: Mapping[str, str]) -> Path:
        if npm := find_program("npm", environment):
            return npm
        advice = f"{GET_NODE} {self.alternative}".strip()
        raise BuildError(f"There is no npm to fetch {self.title} with. {advice}")
