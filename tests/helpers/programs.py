"""Programs that tests run: real ones from PATH or conda-forge, and stand-ins written in Python."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from functools import cache
from importlib.resources import files
from pathlib import Path

import pytest

from mctasks.files.lock import locked
from mctasks.programs.finding import search_path

INSTALLED = Path(__file__).resolve().parents[2] / ".programs"
CONDA_PACKAGES = {"weed": "seaweedfs", "actionlint": "actionlint"}
EXE = ".exe" if os.name == "nt" else ""

# As it was before any test changed it.
_SHELL = dict(os.environ)


@cache
def find(name):
    """The path of a program on PATH, or else from conda-forge; None if there is neither."""
    if found := shutil.which(name, path=search_path(_SHELL)):
        return found
    micromamba = shutil.which("micromamba", path=_SHELL["PATH"])
    if name not in CONDA_PACKAGES or not micromamba:
        return None
    prefix, channel = INSTALLED / name, ("--override-channels", "--channel=conda-forge")
    search = os.pathsep.join(str(prefix / folder) for folder in ("bin", "Library/bin"))
    INSTALLED.mkdir(exist_ok=True)
    with locked(INSTALLED / "lock"):
        if not shutil.which(name, path=search):
            shutil.rmtree(prefix, ignore_errors=True)
            create = [micromamba, "create", "--yes", "--quiet", f"--prefix={prefix}", *channel]
            subprocess.run([*create, CONDA_PACKAGES[name]], env=_SHELL, stdin=subprocess.DEVNULL)
    return shutil.which(name, path=search)


def needed(name):
    """As `find`. Without the program the test is skipped, or fails if TEST_PROGRAMS is `required`."""
    if found := find(name):
        return found
    reason = f"needs {name} on PATH"
    if name in CONDA_PACKAGES:
        reason += f", or micromamba to install conda-forge's {CONDA_PACKAGES[name]} with"
    return (pytest.fail if _SHELL.get("TEST_PROGRAMS") == "required" else pytest.skip)(reason)


def python_program(source, python=sys.executable):
    """The bytes of a program that runs `source` without site-packages. Name it with `EXE`."""
    if not python.endswith(".exe"):
        return f"#!{python} -S\n{source}".encode()
    # The launcher that pip gives to scripts. It runs the archive at its own end.
    launcher = files("distlib").joinpath("t64.exe").read_bytes()
    with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), source)
    return launcher + f'#!"{python}" -S\n'.encode() + script.getvalue()


def write_program(path, source):
    """Writes a `python_program` at `path`, adding `.exe` on Windows. Returns where it is."""
    path = Path(f"{path}{EXE}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(python_program(source))
    path.chmod(0o755)
    return path
