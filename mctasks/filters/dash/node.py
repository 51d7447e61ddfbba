"""The Node process that hosts Dash. Its side of the conversation is in host/."""

import json
import os
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.programs.finding import find_program
from mctasks.programs.npm import GET_NODE, Installation

_ALTERNATIVE = "Or pass --skip-filters to build without Dash's plugins."
_MARK = b"mctasks-answer:"

DASH = Installation(
    title="Dash 0.11.7",
    name="dash-0.11.7",
    packages=(
        "@bridge-editor/dash-compiler@0.11.7",
        # The host reaches into these, so they are pinned as well.
        "@bridge-editor/common-utils@0.3.3",
        "@bridge-editor/js-runtime@0.4.5",
        "@bridge-editor/mc-project-core@0.4.0",
        "@bridge-editor/molang@2.0.2",
    ),
    proof="node_modules/@bridge-editor/dash-compiler/package.json",
    finish=lambda node_modules: node_modules.parent,
    alternative=_ALTERNATIVE,
)


class Node:
    """Started by the first build, and again by the one after a crash. Leaving it ends it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Node":
        return self

    def __exit__(self, *_: object) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass

    def build(self, request: dict[str, Any], environment: Mapping[str, str]) -> dict[str, Any]:
        if self._process is None or self._process.poll() is not None:
            self.__exit__()
            self._process = _start(environment)
        try:
            return _ask(self._process, request)
        except BaseException:
            self.__exit__()
            raise


def _start(environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    if not (node := find_program("node", environment)):
        raise BuildError(f"This project's Dash plugins need Node.js. {GET_NODE} {_ALTERNATIVE}")
    main = Path(__file__).parent / "host" / "main.mjs"
    modules = DASH.ensure(environment) / "node_modules"
    # It inherits the shell's variables, and so none of the secrets in .env.local.
    return subprocess.Popen(
        [node, main, modules, str(os.getpid()), _MARK.decode()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


def _ask(process: subprocess.Popen[bytes], request: dict[str, Any]) -> dict[str, Any]:
    assert process.stdin
    assert process.stdout
    # If it has ended, its output says why.
    with suppress(OSError):
        process.stdin.write(json.dumps(request).encode() + b"\n")
        process.stdin.flush()
    for line in process.stdout:
        printed, _, answer = line.partition(_MARK)
        if printed.strip():
            with log.everything():
                log.info(f"Dash: {printed.decode(errors='replace').rstrip()}")
        if answer.endswith(b"\n"):
            return dict(json.loads(answer))
    raise BuildError(f"Dash ended with exit code {process.wait()} before it had finished.")
