"""What esbuild says of a script, worded for the user."""

import difflib
import os
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.console.excerpt import excerpt
from mctasks.errors import BuildError, ConfigError, MctasksError
from mctasks.project.game_modules import GAME_MODULES, NPM_ONLY

_MOJANG = "@minecraft/"
_MOJANGS_MODULES = [name.removeprefix(_MOJANG) for name in (*GAME_MODULES, *NPM_ONLY)]
_BAD_TARGET = r"Invalid (target|version)|Transforming .* to the configured target"
_ADVICE = (
    # What esbuild makes of UTF-16, which PowerShell's `>` writes, or of a legacy code page.
    (r'Unexpected "\\x[89a-f][0-9a-f]"$', "Save the file as UTF-8."),
    (r'Could not resolve "[^./]', "If that is an npm package, run `npm install`."),
    (r"The glob pattern", "Correct the path, or add the scripts that it is to load."),
    (r'This "import" expression', "For a script to ship, start the path with a literal ./ or ../."),
    (_BAD_TARGET, "See runtime.target."),
)
_IN_LOG = r"(?ms)^\S+ \[(ERROR|WARNING)\] (.*?)$(?:\n\n {4}(\S[^\n]*):(\d+):(\d+):$)?"
_MOST_EXCERPTS = 5


class Message(NamedTuple):
    text: str
    path: Path | None = None
    line: int = 0
    column: int = 0
    """In bytes, from 0."""

    @property
    def unresolved(self) -> str | None:
        """The import that esbuild could not find, if that is what this says."""
        match = re.match(r'Could not resolve "(.*?)"', self.text)
        return match[1] if match else None

    @property
    def advice(self) -> str:
        """A sentence on what to do, or nothing."""
        if self.unresolved and (meant := _meant_module(self.unresolved)):
            return f"Did you mean {meant}?"
        if self.path and self.unresolved and _is_in_empty_submodule(self.path, self.unresolved):
            return "Its folder is empty: run `git submodule update --init`."
        return next((advice for sign, advice in _ADVICE if re.match(sign, self.text)), "")

    def worded(self, *, with_line: bool = True) -> str:
        text = f"{self.text}. {self.advice}" if self.advice else self.text
        if not self.path:
            return text
        text = f"{log.shown(self.path)}:{self.line}:{self.column}: {text}"
        with suppress(OSError), open(self.path, "rb") as file:
            for line in islice(file, self.line - 1, self.line) if with_line else ():
                column = len(line[: self.column].decode(errors="replace"))
                text += "\n" + excerpt(line.decode(errors="replace").rstrip(), self.line, column)
        return text


class ScriptError(BuildError):
    """The scripts do not compile."""

    def __init__(self, messages: list[Message]) -> None:
        super().__init__(messages)
        self.messages = messages

    def __str__(self) -> str:
        texts = (
            message.worded(with_line=index < _MOST_EXCERPTS)
            for index, message in enumerate(self.messages)
        )
        return "Script error: " + "\n  ".join(texts)


class TooOld(BuildError):
    """This esbuild does not know one of our flags."""


def message_at(root: Path, text: str, file: str = "", line: int = 0, column: int = 0) -> Message:
    """esbuild names files from `root`, which need not be the working folder."""
    return Message(text, Path(os.path.normpath(root / file)) if file else None, line, column)


def read_log(output: str, kind: str, root: Path) -> list[Message]:
    """The messages of one kind, ERROR or WARNING, in what esbuild printed."""
    return [
        message_at(root, text, file, int(line or 0), int(column or 0))
        for found, text, file, line, column in re.findall(_IN_LOG, output)
        if found == kind
    ]


def failure(errors: list[Message]) -> MctasksError:
    first = errors[0]
    if not first.path and re.match(_BAD_TARGET, first.text):
        return ConfigError(f"Config validation failed: esbuild says: {first.worded()}")
    if not first.path and first.text.startswith("Invalid build flag"):
        return TooOld(f"This esbuild is too old: {first.text}.")
    return ScriptError(errors)


def _is_in_empty_submodule(script: Path, name: str) -> bool:
    wanted = Path(os.path.normpath(script.parent / name))
    nearest = next((folder for folder in (wanted, *wanted.parents) if os.path.isdir(folder)), None)
    return bool(
        nearest
        and not os.listdir(nearest)
        and any(os.path.isfile(folder / ".gitmodules") for folder in nearest.parents)
    )


def _meant_module(name: str) -> str | None:
    scope, _, package = name.partition("/")
    if f"{scope}/" == _MOJANG and package.partition("/")[0] in _MOJANGS_MODULES:
        return None
    # The two halves are compared apart, or the shared scope would make any name seem near.
    is_mojangs = difflib.get_close_matches(f"{scope.lower()}/", [_MOJANG], cutoff=0.8)
    near = difflib.get_close_matches(package.lower(), _MOJANGS_MODULES, n=1, cutoff=0.8)
    return _MOJANG + near[0] if is_mojangs and near else None
