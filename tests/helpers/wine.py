"""Runs Windows CPython under Wine. `python3 run.py test-windows` is the way in.

As a script it passes its arguments to python.exe, and each variable INSIDE_NAME as NAME.
Everything is kept in .wine/, for one run at a time.
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from programs import python_program
from wine_relay import lending

from mctasks.files.lock import locked

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".wine"
PYTHON, PREFIX, PROGRAMS = HOME / "python", HOME / "prefix", HOME / "programs"
PACKAGES = PYTHON / "Lib/site-packages"

# On later versions Wine 8 aborts in shutil.copy2 and venv, and Node crashes.
_CONDA_PACKAGES = ("python=3.11", "nodejs=20")
_LINKER = "x86_64-w64-mingw32-ld"
_HOW_TO_GET = {
    "wine": "sudo apt install wine wine64",
    _LINKER: "sudo apt install binutils-mingw-w64-x86-64",
    "micromamba": "see https://mamba.readthedocs.io",
}


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def environment():
    kept = ("PATH", "USER", "CI", "NO_COLOR", "TEST_PROGRAMS")
    return {name: os.environ[name] for name in kept if name in os.environ} | {
        # Wine links the user's Documents and the like into the prefix.
        "HOME": str(HOME),
        "LC_ALL": "C.UTF-8",
        "WINEPREFIX": str(PREFIX),
        "WINEPATH": ";".join(map(windows_path, (PROGRAMS, PYTHON, PYTHON / "Scripts"))),
        "WINEDEBUG": "-all",
        # No Mono, Gecko or crash dialogue. Wine's own C library sets no errno for a held lock.
        "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe,winemenubuilder.exe=;ucrtbase=n,b",
    }


def quietly(*command, env=None):
    # Not a pipe, which Wine's background programs would hold open.
    with tempfile.TemporaryFile("w+") as log:
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        if subprocess.run(command, env=env, timeout=900, **streams).returncode:
            log.seek(0)
            sys.exit(f"{command[0]} failed:\n{log.read()}")


def once(folder, recipe, make):
    done = folder / f"made-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:16]}"
    if not done.exists():
        print(f"Setting up {folder.relative_to(ROOT)} ...", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        make()
        done.touch()


def make_python():
    channel = ("--platform=win-64", "--override-channels", "--channel=conda-forge")
    quietly("micromamba", "create", "--yes", f"--prefix={PYTHON}", *channel, *_CONDA_PACKAGES)
    # micromamba lays these out for Linux, and to Windows `lib` and `Lib` are one name.
    for name in ("lib", "bin"):
        shutil.rmtree(PYTHON / name, ignore_errors=True)
    for launcher in PYTHON.glob("np[mx]*"):
        launcher.unlink()


def make_packages():
    target = ("--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:")
    # pip reads markers for this system, so what only Windows needs is named here.
    wanted = (f"{ROOT}[test]", "colorama")
    quietly(sys.executable, "-m", "pip", "install", *target, f"--target={PACKAGES}", *wanted)
    shutil.rmtree(PACKAGES / "mctasks")
    # pip wrote Linux's kind of script.
    (PYTHON / "Scripts").mkdir(exist_ok=True)
    for name in ("doit", "mctasks"):
        source = f"import runpy, site\nsite.main()\nrunpy.run_module({name!r}, run_name='__main__')"
        (PYTHON / f"Scripts/{name}.exe").write_bytes(python_program(source, "python.exe"))


def make_prefix():
    quietly("wine", "winecfg", "-v", "win10", env=environment())
    # Go and Rust programs, so esbuild and pydantic, need this one function, which Wine 8 lacks.
    library = PREFIX / "drive_c/windows/system32/bcryptprimitives.dll"
    if not library.exists():
        exports = PREFIX / "exports.def"
        exports.write_text("EXPORTS\nProcessPrng=advapi32.SystemFunction036\n")
        quietly(_LINKER, "--shared", "-e", "0", exports, "-o", library)
    quietly("wineserver", "--wait", env=environment())


def set_up():
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("This needs Linux on x86-64. On Windows itself: py run.py test")
    if missing := [
        f"  {name}: {how}" for name, how in _HOW_TO_GET.items() if not shutil.which(name)
    ]:
        sys.exit("\n".join(["To run Windows CPython here, install:", *missing]))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    once(PYTHON, _CONDA_PACKAGES, make_python)
    once(PACKAGES, project, make_packages)
    once(PREFIX, subprocess.check_output(["wine", "--version"], env=environment()), make_prefix)
    # As an editable install would.
    (PACKAGES / "checkout.pth").unlink(missing_ok=True)
    (PACKAGES / "checkout.pth").write_text(windows_path(ROOT), "utf-8")


def run(arguments):
    given = {name[7:]: text for name, text in os.environ.items() if name.startswith("INSIDE_")}
    variables = environment() | given
    with lending(PROGRAMS, windows_path(PYTHON / "python.exe"), PREFIX / "drive_c"):
        # Wine's Python takes a terminal or a file for a broken stream, so it gets a pipe.
        python = subprocess.Popen(
            ["wine", PYTHON / "python.exe", "-u", *arguments],
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        with subprocess.Popen(["cat"], stdin=python.stdout):
            try:
                return python.wait()
            finally:
                # This prefix's server, and whatever still runs in it.
                subprocess.run(["wineserver", "--kill"], env=variables)


if __name__ == "__main__":
    HOME.mkdir(exist_ok=True)
    with locked(HOME / "lock", lambda: print("Waiting for another run under Wine ...")):
        set_up()
        sys.exit(run(sys.argv[1:]))
