"""Sets up .venv in this checkout, then runs something in it. Needs only Python.

python3 run.py pack          any doit arguments, run on the example add-on
python3 run.py test          the tests; further arguments go to pytest
python3 run.py test-windows  the tests on Windows CPython, under Wine; arguments likewise
python3 run.py lint          ruff, mypy and import-linter
python3 run.py generate      the schemas and references, after a change to a task or setting
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
# One more than the cores, since many tests wait for a child process or a file event.
PYTEST = ("-m", "pytest", f"--numprocesses={min((os.cpu_count() or 1) + 1, 8)}")


def call(*command: str) -> None:
    if code := subprocess.call(command, cwd=ROOT):
        sys.exit(code)


def succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def find_pip() -> list[str]:
    if not shutil.which("python", path=PROGRAMS):
        call(sys.executable, "-m", "venv", "--without-pip", str(VENV))
    if succeeds(PYTHON, "-m", "pip", "--version") or succeeds(PYTHON, "-m", "ensurepip"):
        return [PYTHON, "-m", "pip"]
    # Debian and Ubuntu ship ensurepip apart from Python; their own pip can fill the venv too.
    if succeeds(sys.executable, "-m", "pip", "--python", PYTHON, "--version"):
        return [sys.executable, "-m", "pip", "--python", PYTHON]
    sys.exit("This Python comes without pip. On Debian or Ubuntu: sudo apt install python3-venv")


def install(*extras: str) -> None:
    # Without Node.js, the `node` extra supplies the npm that fetches esbuild.
    wanted = ",".join(extras if shutil.which("npm") and shutil.which("node") else (*extras, "node"))
    needs = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{wanted}".encode()
    done = VENV / f"installed-{hashlib.sha256(needs).hexdigest()[:16]}"
    if not done.exists():
        print("Installing mctasks into .venv ...", flush=True)
        call(*find_pip(), "install", "--quiet", "--editable", f".[{wanted}]" if wanted else ".")
        # Before 3.13, Python reads a .pth in the system's code page, which garbles a name like Zoë.
        for link in VENV.glob("**/site-packages/_*mctasks.pth"):
            link.write_text(os.path.relpath(ROOT, link.parent), "ascii")
        done.touch()


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("mctasks needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("test")
        call(PYTHON, *PYTEST, *arguments[1:])
    elif arguments[:1] == ["test-windows"]:
        install("test")
        call(PYTHON, "tests/helpers/wine.py", *PYTEST, *(arguments[1:] or ["-m", "windows"]))
    elif arguments == ["lint"]:
        install("test", "lint")
        call(PYTHON, "-m", "ruff", "check")
        call(PYTHON, "-m", "ruff", "format", "--check")
        call(PYTHON, "-m", "mypy")
        call(str(PROGRAMS / "lint-imports"))
    elif arguments == ["generate"]:
        install()
        call(PYTHON, "tools/generate.py")
    else:
        install()
        call(PYTHON, "-m", "doit", *arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
