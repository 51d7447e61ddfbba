"""A Regolith project whose filters run in this process's own steps, and a git host for filters."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from programs import needed
from support import IS_WINE, STANDARD, Folder, contents

from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.run import Workshop
from mctasks.filters.regolith.running.environment import Circumstances
from mctasks.project.loading.loader import load_config

PYTHON = "import json, os, shutil, sys\nfrom pathlib import Path\n"
NODE = 'const fs = require("fs");\n'


def files_in(folder):
    return {name: data for name, data in contents(folder).items() if data is not None}


def has_ended(pid):
    for _ in range(500):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


class Filtering(Folder):
    def __init__(self, root):
        super().__init__(root)
        self.definitions, self.profiles, self.settings, self.section = {}, {}, {}, {}
        self.last = None

    def script(self, name, code, runtime="python", **definition):
        """Defines a filter. `runtime` may also be an ending for Node: js or mjs."""
        path = f"filters/{name}.{'py' if runtime == 'python' else runtime}"
        self.write({path: {"python": PYTHON, "js": NODE}.get(runtime, "") + code})
        if runtime != "python":
            needed("node")
        run_with = "python" if runtime == "python" else "nodejs"
        return self.define(name, runWith=run_with, script=path, **definition)

    def define(self, name, **definition):
        self.definitions[name] = definition
        return self

    def profile(self, *entries, name="default", **more):
        filters = [{"filter": entry} if isinstance(entry, str) else entry for entry in entries]
        self.profiles[name] = {"filters": filters, "export": {"target": "local"}} | more
        return self.save()

    def only(self, code, runtime="python", **entry):
        return self.script("one", code, runtime).profile({"filter": "one"} | entry)

    def save(self, **settings):
        self.settings |= settings
        section = {"dataPath": "./data", "filterDefinitions": self.definitions}
        section |= {"profiles": self.profiles} | self.section
        return self.write(
            {"config.json": STANDARD | {"regolith": section, "mctasks": self.settings}}
        )

    def begin(self, profile=None, *, watch=None, clean=False):
        """`watch` is a dict that lasts from round to round."""
        project = load_config(self.root)
        chosen = Profile(project, profile)
        workshop = Workshop(project, chosen.name)
        if watch is not None:
            workshop = watch.setdefault("workshop", workshop)
        circumstances = Circumstances(watching=watch is not None, clean=clean)
        self.last = workshop.start(project, chosen, circumstances)
        return self.last

    def filter(self, profile=None, **options):
        """Runs what must run. Returns each filter that did, with its reason."""
        run, reasons = self.begin(profile, **options), {}
        for name in run.step_names:
            if reason := run.why(name):
                run.run(name)
                reasons |= {name.removeprefix("filter:"): reason} if "filter:" in name else {}
        return reasons

    def made(self):
        """The bytes of the resulting packs' files."""
        trees = self.last.result().trees
        files = {kind: files_in(Path(tree.folder)) for kind, tree in trees.items()}
        assert all(files[kind].keys() == trees[kind].stamps.keys() for kind in trees)
        return {f"{kind}/{name}": data for kind in files for name, data in files[kind].items()}

    def text(self, name="BP/out.txt"):
        return self.made()[name].decode().strip()


@pytest.fixture
def filtering(addon, monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"])
    return Filtering(addon.root)


class Host(Folder):
    """A repository that git reaches in place of `URL`. Any other address fails at once."""

    URL = "filters.test/library"

    def git(self, *arguments):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        command = [needed("git"), *identity, *arguments]
        done = subprocess.run(command, cwd=self.root, check=True, capture_output=True, text=True)
        return done.stdout.strip()

    def publish(self, name, code, tag=None, files=(), **description):
        description = {"filters": [{"runWith": "python", "script": "./main.py"}]} | description
        own = {"filter.json": description, "main.py": PYTHON + code, **dict(files)}
        self.write({f"{name}/{path}": content for path, content in own.items()})
        self.git("add", "-A")
        self.git("commit", "-qm", "Change")
        if tag:
            self.git("tag", "-am", tag, tag)
        return self.git("rev-parse", "HEAD")


@pytest.fixture
def host(tmp_path, monkeypatch):
    repository = Host(tmp_path / "host")
    address = repository.root.as_posix()
    if IS_WINE:
        # Its git is the one outside.
        address = address.replace("C:", f"{os.environ['WINEPREFIX']}/drive_c")
    variables = {
        "GIT_CONFIG_NOSYSTEM": "1",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{address}.insteadOf",
        "GIT_CONFIG_VALUE_0": f"https://{Host.URL}",
        "GIT_ALLOW_PROTOCOL": "file",
    }
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    repository.git("init", "-q")
    return repository
