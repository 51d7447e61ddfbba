"""A project folder to write files into and run real commands in."""

import json
import os
import subprocess
import sys
import sysconfig
import uuid
import zipfile
from pathlib import Path

import pytest
from fork_server import Forked, can_fork
from programs import needed

REPOSITORY = Path(__file__).resolve().parents[2]
PROGRAMS = sysconfig.get_path("scripts")
DODO = "import mctasks\nDOIT_CONFIG = mctasks.DOIT_CONFIG\ntasks = mctasks.project_tasks()\n"
STANDARD = {"name": "demo", "packs": {"behaviorPack": "./BP", "resourcePack": "./RP"}}
BLR = {"schemaVersion": 1, "projectVersion": 1, "namespace": "demo"}

IS_WINDOWS = os.name == "nt"
IS_WINE = IS_WINDOWS and "WINEPREFIX" in os.environ


def not_on_windows(reason):
    return pytest.mark.skipif(IS_WINDOWS, reason=reason)


def not_under_wine(reason):
    return pytest.mark.skipif(IS_WINE, reason=f"Wine: {reason}")


windows_only = pytest.mark.skipif(not IS_WINDOWS, reason="needs Windows: run.py test-windows")
needs_links = not_on_windows("Windows lets few users make symbolic links, and Wine makes none")
needs_terminal = not_on_windows("Windows has no pseudo-terminal that Python can open")


def manifest(label="BP", entry=None, version=(1, 2, 3), imports=()):
    def identifier(part):
        return str(uuid.uuid5(uuid.NAMESPACE_OID, label + part))

    module = {"type": "script", "entry": entry} if entry else {"type": "data"}
    return {
        "format_version": 2,
        "header": {"name": "pack.name", "uuid": identifier("header"), "version": version},
        "modules": [module | {"uuid": identifier("module"), "version": version}],
        "dependencies": [{"module_name": name, "version": "1.0.0"} for name in imports],
    }


def contents(folder):
    """Each file's bytes by its name; an empty folder is there too, as None."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in Path(folder).rglob("*")
        if not path.is_dir() or not any(path.iterdir())
    }


def entries(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def identities(folder):
    """Differs for any file that was written again, even with the same bytes."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix(): (path.stat().st_ino, path.stat().st_ctime_ns)
        for path in files
    }


def rewritten(before, folder):
    return {name for name, identity in identities(folder).items() if before.get(name) != identity}


def run_script(path):
    """What a bundle prints when it is really run."""
    result = subprocess.run(
        [needed("node"), "--input-type=module"], input=path.read_bytes(), capture_output=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.decode().strip()


class Folder:
    def __init__(self, root):
        self.root = root
        root.mkdir(parents=True, exist_ok=True)

    def __truediv__(self, name):
        return self.root / name

    def write(self, files):
        for name, content in files.items():
            data = json.dumps(content, indent=2) if isinstance(content, dict | list) else content
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        return self

    def configure(self, **settings):
        return self.write({"config.json": STANDARD | {"mctasks": settings}})

    def start(
        self,
        program,
        *arguments,
        cwd="",
        env=None,
        stdin=subprocess.DEVNULL,
        fresh=False,
        **options,
    ):
        """`fresh` asks for a new Python, as a test of imports or memory needs, instead of a fork."""
        variables = os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {})
        is_forked = not fresh and not options and stdin is not None and can_fork(program, variables)
        return (Forked if is_forked else subprocess.Popen)(
            [sys.executable, "-m", program, *map(str, arguments)],
            cwd=self.root / cwd,
            env=variables,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            **options,
        )

    def run(self, program, *arguments, code=0, **options):
        with self.start(program, *arguments, **options) as process:
            try:
                out, err = process.communicate(timeout=120)
            finally:
                process.kill()
        assert "Traceback" not in out + err, out + err
        assert process.returncode == code, out + err
        return subprocess.CompletedProcess(arguments, code, out, err)

    def doit(self, *arguments, **options):
        return self.run("doit", *arguments, **options)

    def mctasks(self, *arguments, **options):
        return self.run("mctasks", *arguments, **options)

    def rescued(self):
        """The bytes of every rescued file, by its base name."""
        found = (path for path in (self / ".mctasks/rescued").rglob("*") if path.is_file())
        return {path.name: path.read_bytes() for path in found}
