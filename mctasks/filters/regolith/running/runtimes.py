"""The programs that run filters, and the command line that each is given."""

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mctasks.errors import BuildError
from mctasks.filters.regolith.config.definitions import Program
from mctasks.programs.finding import find_program

_GET_NODE = "Install Node.js from https://nodejs.org, or reinstall mctasks with its [node] extra."
_GET_NIM = "Install Nim from https://nim-lang.org."
HOW_TO_GET = {
    "node": _GET_NODE,
    "npm": _GET_NODE,
    "deno": "Install it from https://deno.com.",
    "bun": "Install it from https://bun.sh.",
    "java": "Install it from https://adoptium.net.",
    "dotnet": "Install it from https://dotnet.microsoft.com.",
    "nim": _GET_NIM,
    "nimble": _GET_NIM,
    "git": "Install it from https://git-scm.com.",
    "shell": "Put PowerShell, bash or sh on PATH.",
}

_OPTIONS = {
    "python": ["-u"],
    "deno": ["run", "--allow-all"],
    "bun": ["run"],
    "java": ["-jar"],
    "nim": ["-r", "c", "--hints:off", "--warnings:off", "--mm:orc"],
}
_IS_WINDOWS = sys.platform == "win32"
_ALTERNATIVES = {
    "python": ("python", "python3") if _IS_WINDOWS else ("python3", "python"),
    "shell": ("powershell", "cmd", "bash", "sh") if _IS_WINDOWS else ("powershell", "bash", "sh"),
}


def tool_of(program: Program) -> str | None:
    """What must be installed to run it."""
    return {"nodejs": "node", "exe": None}.get(program.runtime, program.runtime)


def find_tool(tool: str, variables: Mapping[str, str]) -> Path | None:
    candidates = (find_program(name, variables) for name in _ALTERNATIVES.get(tool, (tool,)))
    found = next(filter(None, candidates), None)
    # Where Python is not installed, Windows has a python.exe that opens its store.
    if tool == "python" and (not found or "WindowsApps" in found.parts):
        return Path(sys.executable)
    return found


def require_tool(tool: str, variables: Mapping[str, str], name: str) -> Path:
    if found := find_tool(tool, variables):
        return found
    raise BuildError(f"The filter {name} needs {tool}, which is not on PATH. {HOW_TO_GET[tool]}")


def command_line(program: Program, tool: Path | None, arguments: Sequence[str]) -> list[str] | str:
    """A string only for cmd.exe, which has quoting rules of its own."""
    if tool is None:
        file = program.file
        is_short = _IS_WINDOWS and not file.is_file()
        return [f"{file}.exe" if is_short else str(file), *arguments]
    if program.runtime != "shell":
        return [str(tool), *_OPTIONS.get(program.runtime, ()), str(program.file), *arguments]
    shell = tool.stem.lower()
    if shell == "cmd":
        quoted = ('"' + argument.replace('"', '\\"') + '"' for argument in arguments)
        return f'"{tool}" /d /s /c "{" ".join([program.target, *quoted])}"'
    if shell == "powershell":
        quoted = ("'" + argument.replace("'", "''") + "'" for argument in arguments)
        return [str(tool), "-NonInteractive", "-Command", " ".join([program.target, *quoted])]
    return [str(tool), "-c", " ".join([program.target, *map(shlex.quote, arguments)])]


def settings_argument(settings: Mapping[str, Any]) -> list[str]:
    """As Go writes JSON, which tells no 1.0 from 1. Empty settings give no argument."""
    plain = json.loads(json.dumps(settings), parse_float=_go_number)
    text = json.dumps(plain, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    escaped = {code: f"\\u{code:04x}" for code in (*b"<>&", *range(0xD800, 0xE000))}
    return [text.translate(escaped)] if settings else []


def _go_number(text: str) -> float:
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 1e21 else number
