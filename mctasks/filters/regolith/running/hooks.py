"""Runs a profile's `preShell` or `postShell`."""

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from mctasks.filters.regolith.running.processes import Processes, shown_under

_MARK = "mctasks-variables:"
_REPORT = f"import json,os;print('{_MARK}'+json.dumps(dict(os.environ)))"
_SHELLS_OWN = ("_", "PWD", "OLDPWD", "SHLVL")


def run_hook(
    key: str, commands: Sequence[str], root: Path, variables: Mapping[str, str]
) -> dict[str, str]:
    """Run the commands as one script. Returns the variables that it leaves."""
    left, show = dict(variables), shown_under(key)

    def read(line: str) -> None:
        text, is_report, report = line.partition(_MARK)
        if text or not is_report:
            show(text)
        if is_report:
            left.update((k, v) for k, v in json.loads(report).items() if k not in _SHELLS_OWN)

    # A hook may well start the game or a server.
    Processes().run(key, hook_command(commands), root, variables, read, may_leave_children=True)
    return left


def hook_command(commands: Sequence[str], platform: str = sys.platform) -> list[str]:
    report = [sys.executable, "-I", "-S", "-c", _REPORT]
    if platform != "win32":
        return ["/bin/sh", "-c", "\n".join(["set -e", *commands, shlex.join(report)])]
    call = " ".join(["&", *("'" + word.replace("'", "''") + "'" for word in report)])
    script = "; ".join([*commands, call])
    return ["powershell.exe", "-NoProfile", "-NonInteractive", "-Command", script]
