"""The packages that filters depend on: pip's in venvs, and those of npm, bun and nimble."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files import atomic
from mctasks.files.documents.text import UnreadableText, read_json_object, read_text
from mctasks.files.lock import locked
from mctasks.files.stamps import digest_file, digest_text
from mctasks.filters.regolith.config.definitions import Program
from mctasks.filters.regolith.running.processes import Processes, shown_under
from mctasks.filters.regolith.running.runtimes import require_tool

_INSTALL_ARGUMENTS = {
    "npm": ["install", "--no-fund", "--no-audit"],
    "bun": ["install"],
    "nimble": ["install", "-d", "-y"],
}
_INCLUDED = r"(?m)^\s*(?:-[rc]|--requirement|--constraint)[\s=]*(\S+)"
_LOCAL_PACKAGE = r"(?m)^\s*(?:\.|-[ef]|--editable|--find-links|[^#\n]*(?:file:|\.whl|\.tar\.gz))"


def requirements_file(program: Program) -> Path | None:
    if program.runtime != "python":
        return None
    path = program.requirements_or(program.file.parent / "requirements.txt")
    return path if path.is_file() else None


class Venv:
    """Named after what it holds, so that projects which ask for the same share one."""

    def __init__(self, python: Path, programs: Sequence[Program], cache: Path) -> None:
        self._base = python
        self._users = {path: one for one in programs if (path := requirements_file(one))}
        wishes = [str(python), *(wish for path in self._users for wish in _wishes(path, set()))]
        self._folder = cache / "venvs" / digest_text("\n".join(wishes))
        self._ready = self._folder / "ready"
        self.python = self._folder / (
            "Scripts/python.exe" if sys.platform == "win32" else "bin/python"
        )

    @property
    def is_ready(self) -> bool:
        return self._ready.exists() and self.python.exists()

    def create(self, name: str, variables: Mapping[str, str]) -> None:
        """In its final place, since a venv cannot be moved."""
        self._folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(self._folder.with_suffix(".lock")):
            if self.is_ready:
                return
            log.info(f"Installing the Python packages of {name} with pip into {self._folder}")
            atomic.discard(self._folder)
            root = Path(variables["ROOT_DIR"])
            _install(name, "venv", [self._base, "-I", "-m", "venv", self._folder], root, variables)
            # One at a time: together, two filters' pins of one package would be refused.
            for path, program in self._users.items():
                pip: list[str | Path] = [
                    self.python,
                    "-m",
                    "pip",
                    "install",
                    "--disable-pip-version-check",
                ]
                own = {**variables, "FILTER_DIR": str(program.folder)}
                _install(name, "pip", [*pip, "-r", path], path.parent, own)
            self._ready.touch()


class Packages(NamedTuple):
    """What a package manager installs for the filter `name`, as `manifest` lists it."""

    name: str
    manager: str
    manifest: Path

    @classmethod
    def of(cls, name: str, program: Program) -> "Packages | None":
        if program.runtime not in ("nodejs", "bun", "nim"):
            return None
        folder = program.requirements_or(program.file.parent)
        if program.runtime == "nim":
            return next((cls(name, "nimble", path) for path in folder.glob("*.nimble")), None)
        manager, folder = ("bun", program.folder) if program.runtime == "bun" else ("npm", folder)
        manifest = folder / "package.json"
        return cls(name, manager, manifest) if manifest.is_file() else None

    def is_installed(self, marks: Path) -> bool:
        wanted = {**self._field("dependencies"), **self._field("devDependencies")}
        modules = self.manifest.with_name("node_modules")
        with suppress(FileNotFoundError):
            return self._mark(marks).read_text() == self._state and (not wanted or modules.is_dir())
        return False

    def are_present(self, marks: Path) -> bool:
        """Whether the user installed them, before we ever did."""
        wanted = [*self._field("dependencies"), *self._field("devDependencies")]
        modules = self.manifest.with_name("node_modules")
        is_new = self.manager != "nimble" and not self._mark(marks).exists()
        return is_new and all((modules / name).exists() for name in wanted)

    @property
    def has_hook(self) -> bool:
        return "postinstall" in self._field("scripts")

    def install(self, variables: Mapping[str, str]) -> None:
        folder = log.shown(self.manifest.parent)
        log.info(f"Installing the packages of {self.name} with {self.manager} into {folder}")
        self._manage(_INSTALL_ARGUMENTS[self.manager], variables)

    def run_hook(self, variables: Mapping[str, str]) -> None:
        log.info(f"Running the install script of {self.name} for this project")
        self._manage(["run", "postinstall"], variables)

    def note_installed(self, marks: Path) -> None:
        with atomic.replacing(self._mark(marks)) as file:
            file.write(self._state.encode())

    @property
    def _state(self) -> str:
        return str(digest_file(self.manifest))

    def _mark(self, marks: Path) -> Path:
        return marks / f"{digest_text(str(self.manifest))}.installed"

    def _field(self, key: str) -> dict[str, Any]:
        # The package manager has the better words for a broken manifest.
        with suppress(UnreadableText):
            if isinstance(value := read_json_object(self.manifest).get(key), dict):
                return value
        return {}

    def _manage(self, arguments: list[str], variables: Mapping[str, str]) -> None:
        manager = require_tool(self.manager, variables, self.name)
        _install(self.name, self.manager, [manager, *arguments], self.manifest.parent, variables)


def _install(
    name: str, tool: str, command: list[str | Path], folder: Path, variables: Mapping[str, str]
) -> None:
    """Its output is of interest only if it fails."""
    lines: list[str] = []
    title = f"Installing the packages of {name}: {tool}"
    try:
        Processes().run(title, list(map(str, command)), folder, variables, lines.append)
    except BuildError:
        for line in lines:
            shown_under(name)(line)
        raise


def _wishes(requirements: Path, seen: set[Path]) -> Iterator[str]:
    """What tells this file's packages from another's."""
    seen.add(requirements.resolve())
    with suppress(OSError, UnreadableText):
        yield (text := read_text(requirements, lossy=True))
        if re.search(_LOCAL_PACKAGE, text):
            yield str(requirements)
        for name in re.findall(_INCLUDED, text):
            if (requirements.parent / name).resolve() not in seen:
                yield from _wishes(requirements.parent / name, seen)
