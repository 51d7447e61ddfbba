"""The variables that filters get, and those that their `when` can ask about."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.filters.regolith.config.expressions import Scope
from mctasks.filters.regolith.config.profile import REGOLITH_VERSION, SYSTEM, Place
from mctasks.project.model import Project

DOTENV_NAME = ".env"

_GO_ARCHITECTURES = {"x86_64": "amd64", "aarch64": "arm64", "i686": "386", "x86": "386"}


class Circumstances(NamedTuple):
    debug: bool = False
    watching: bool = False
    initial: bool = True
    """False from a watch's second round on."""
    clean: bool = False


class Environment:
    """Starts from the shell's, not the project's: that one holds the secrets of `.env.local`."""

    def __init__(self, project: Project, circumstances: Circumstances) -> None:
        self._project, self._circumstances = project, circumstances
        self.variables = _read_dotenv(project.root / DOTENV_NAME) | dict(os.environ)
        self.variables |= {"ROOT_DIR": str(project.root), "DEBUG": str(circumstances.debug).lower()}

    def for_filter(self, folder: Path) -> dict[str, str]:
        # Under Regolith a remote filter lies in the project, and so finds its packages.
        packages = [self.variables.get("NODE_PATH"), str(self._project.root / "node_modules")]
        ours = {"FILTER_DIR": str(folder), "NODE_PATH": os.pathsep.join(filter(None, packages))}
        return {"PYTHONIOENCODING": "utf-8"} | self.variables | ours

    def scope(self, place: Place, location: Path | None = None) -> Scope:
        project, circumstances = self._project, self._circumstances
        if sys.platform == "win32":
            machine = os.environ.get("PROCESSOR_ARCHITECTURE", "").lower()
        else:
            machine = os.uname().machine
        author = project.authors[0].name if project.authors else ""
        return {
            "os": SYSTEM,
            "arch": _GO_ARCHITECTURES.get(machine, machine),
            "version": REGOLITH_VERSION,
            "debug": circumstances.debug,
            "mode": "watch" if circumstances.watching else "run",
            "initial": circumstances.initial,
            "profile": place.profiles[-1],
            "nested": len(place.profiles) > 1,
            "settings": place.settings or None,
            "filterLocation": str(location or project.root),
            "project": {"name": project.name, "author": author},
            "env": _Variables(self.variables),
        }


def variable_name(name: str) -> str:
    """As `os.environ` spells it."""
    return name.upper() if sys.platform == "win32" else name


class _Variables(dict[str, str]):
    def get(self, name: str, default: None = None) -> str | None:  # type: ignore[override]
        return super().get(variable_name(name))


def _read_dotenv(path: Path) -> dict[str, str]:
    """By Regolith's rules: no escapes or trailing comments, and other lines are passed over."""
    try:
        lines = read_text(path).split("\n") if path.is_file() else []
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    variables: dict[str, str] = {}
    for line in lines:
        name, is_assignment, value = (part.strip() for part in line.partition("="))
        if name and is_assignment and not name.startswith("#") and "\0" not in line:
            is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
            variables.setdefault(variable_name(name), value[1:-1] if is_quoted else value)
    return variables
