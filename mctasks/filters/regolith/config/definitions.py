"""What a filter is: a program of the project's, or a folder of a git repository."""

import re
from pathlib import Path
from typing import NamedTuple

from mctasks.files.paths import absolute
from mctasks.filters.regolith.config.nodes import Node

_STANDARD_LIBRARY = "github.com/Bedrock-OSS/regolith-filters"
# The keys that may name what to run, by `runWith`.
_TARGET_KEYS = dict.fromkeys(("python", "nodejs", "deno", "bun", "nim"), ("script",)) | {
    "shell": ("command",),
    "exe": ("exe",),
    "java": ("path", "script"),
    "dotnet": ("path",),
}
# These become folder names and arguments of git.
_NAME = r"\w[\w .+@-]*(?<![ .])"
_URL = r"(?!.*/\.\.)[A-Za-z0-9][\w.:@-]*(/[\w.~%+@-]+)+"
_VERSION = r"(?!.*\.\.)\w[\w.+@/-]*"


class Program(NamedTuple):
    """A local filter, or one of the sub-filters of a remote one."""

    runtime: str
    target: str
    """The command for `shell`; for the others, a path from `folder`."""
    folder: Path
    requirements: str
    venv_slot: int

    @property
    def file(self) -> Path:
        return absolute(self.target.replace("\\", "/"), self.folder)

    def requirements_or(self, default: Path) -> Path:
        named = self.requirements.replace("\\", "/")
        return absolute(named, self.folder) if named else default


class Remote(NamedTuple):
    name: str
    url: str
    version: str
    venv_slot: int

    @property
    def key(self) -> str:
        return f"regolith.filterDefinitions.{self.name}"


def read_definition(name: str, node: Node, root: Path) -> Program | Remote:
    if node.at("runWith").value:
        return read_program(node, root, _venv_slot(node))
    url = node.at("url").text(_STANDARD_LIBRARY).strip().removeprefix("https://").rstrip("/")
    version = node.at("version").text().strip()
    if not re.fullmatch(_NAME, name):
        raise node.error("is a remote filter, so its name must be that of one folder.")
    if not re.fullmatch(_URL, url):
        raise node.at("url").error(f"must be a repository's address, such as {_STANDARD_LIBRARY}.")
    if not re.fullmatch(_VERSION, version):
        raise node.at("version").error("must be a version, latest, HEAD, a tag or a commit.")
    return Remote(name, url, version, _venv_slot(node))


def read_program(node: Node, folder: Path, venv_slot: int) -> Program:
    runtime = node.at("runWith").one_of(_TARGET_KEYS, "runtime")
    keys = _TARGET_KEYS[runtime]
    target = node.at(next((key for key in keys if key in node.mapping()), keys[0])).text()
    return Program(runtime, target, folder, node.at("requirements").text(""), venv_slot)


def _venv_slot(node: Node) -> int:
    slot = node.at("venvSlot").value
    return slot if isinstance(slot, int) else 0
