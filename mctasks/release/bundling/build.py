"""Runs the project's own build."""

import os
import shlex
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files.stamps import Fingerprint
from mctasks.programs.finding import find_program
from mctasks.release import tokens
from mctasks.release.bundling.sources import find_jar
from mctasks.release.planning.plan import Plan, Target
from mctasks.release.planning.templates import fill

_WINDOWS_ENDINGS = (".bat", ".cmd", ".exe")


def build_commands(plan: Plan) -> dict[tuple[str, ...], list[Target]]:
    """Each distinct command, with the targets that it builds."""
    commands: dict[tuple[str, ...], list[Target]] = {}
    for target in plan.targets if plan.settings.build else ():
        values = plan.placeholders(target.minecraft, target.loader)
        words = (fill(word, values, "build", is_command=True) for word in plan.settings.build or ())
        commands.setdefault(tuple(words), []).append(target)
    return commands


def run_build(plan: Plan) -> None:
    built: dict[Path, tuple[Fingerprint, Target]] = {}
    for command, targets in build_commands(plan).items():
        _run(command, plan)
        for path, (fingerprint, target) in built.items():
            if not fingerprint.matches(path):
                raise BuildError(
                    f"`{shlex.join(command)}` changed {log.shown(path)}, which was built for "
                    f"{target.loader} {target.minecraft}. Give each build a folder or file name "
                    "of its own, or release one at a time with --mc."
                )
        for target in targets:
            # A missing jar is for `release` to report.
            with suppress(BuildError):
                path = find_jar(plan, target, target.artifacts[0])
                built[path] = Fingerprint.take(path), target


def program_path(
    name: str, root: Path, environment: Mapping[str, str], platform: str = sys.platform
) -> str:
    """A path is taken from the project's root. On Windows, `./gradlew` means gradlew.bat."""
    if "/" not in name and "\\" not in name:
        found = find_program(name, environment, endings=_WINDOWS_ENDINGS)
        # Windows users write a bare `gradlew` for the one in the root.
        if found or platform != "win32":
            return str(found or name)
    path = os.path.normpath(root / name)
    endings = _WINDOWS_ENDINGS if platform == "win32" else ()
    return next((path + ending for ending in endings if os.path.isfile(path + ending)), path)


def _run(command: tuple[str, ...], plan: Plan) -> None:
    shown, root = shlex.join(command), plan.project.root
    # A build runs the code of every plug-in that it names, and none of them is to publish.
    environment = {
        name: text
        for name, text in plan.project.environment.items()
        if name not in tokens.VARIABLES
    }
    log.info(f"Running {shown}", "🔨")
    program = program_path(command[0], root, environment)
    try:
        code = subprocess.call(
            [program, *command[1:]], cwd=root, env=environment, stdin=subprocess.DEVNULL
        )
    except OSError as error:
        mend = "Make it executable" if isinstance(error, PermissionError) else "Check release.build"
        raise BuildError(f"Cannot run {command[0]}: {error.strerror}. {mend}.") from None
    if code:
        raise BuildError(f"`{shown}` failed with exit code {code}; its output says why.")
