import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from doit.plugin import PluginDict
from hypothesis import settings
from s3_server import client_for, running_s3
from support import BLR, DODO, REPOSITORY, STANDARD, Folder, manifest

from mctasks.packs.scripts.esbuild_binary import ensure_esbuild

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

_FOREIGN = (
    "BLR_",
    "MCTASKS_",
    "COM_MOJANG",
    "AWS_",
    "WSL_",
    "DOIT_",
    "XDG_",
    "APPDATA",
    "LOCALAPPDATA",
)


@pytest.fixture(scope="session")
def esbuild():
    """Set-up, not a test: on a new machine this fetches esbuild with npm, once."""
    return ensure_esbuild(REPOSITORY, os.environ)


@pytest.fixture(scope="session", autouse=True)
def plugins_listed_once():
    """doit reads every installed package's entry points three times in each run."""
    read, known = PluginDict._from_entry_points, {}

    def read_once(plugins, category):
        if category not in known:
            known[category] = read(plugins, category)
        return dict(known[category])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PluginDict, "_from_entry_points", read_once)
        yield


@pytest.fixture(autouse=True)
def own_machine(tmp_path, monkeypatch, esbuild):
    """No test may find, let alone deploy to, the game of whoever runs it."""
    for name in [
        name for name in os.environ if name.startswith(_FOREIGN) or name.lower().endswith("_proxy")
    ]:
        monkeypatch.delenv(name)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("MCTASKS_CACHE_DIR", str(tmp_path / "home/cache"))
    monkeypatch.setenv("ESBUILD_BINARY_PATH", str(esbuild))
    monkeypatch.setenv("npm_config_offline", "true")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def folder(tmp_path):
    # Real paths hold spaces, non-ASCII letters and characters that mean something in a glob.
    return Folder(tmp_path / "my [1] пакет")


@pytest.fixture
def addon(folder):
    """A standard project with two packs and no script."""
    return folder.write(
        {
            "dodo.py": DODO,
            "config.json": STANDARD,
            "BP/manifest.json": manifest(),
            "BP/items/ruby.json": '{"ruby": 1}',
            "RP/manifest.json": manifest("RP"),
            "RP/textures/ruby.png": bytes(range(256)),
        }
    )


@pytest.fixture
def scripted(addon):
    return addon.write(
        {
            "BP/manifest.json": manifest(entry="scripts/main.js"),
            "src/main.ts": 'import { word } from "./word";\nconsole.log(word, process.env.NODE_ENV);\n',
            "src/word.ts": 'export const word: string = "hello";\n',
        }
    )


@pytest.fixture
def example(folder):
    """A copy of the add-on that the README packs."""
    built = shutil.ignore_patterns("dist", ".mctasks")
    source = REPOSITORY / "fixtures/compass-rose"
    shutil.copytree(source, folder.root, dirs_exist_ok=True, ignore=built)
    return folder.write({"dodo.py": DODO})


@pytest.fixture
def blr(folder):
    return folder.write(
        {
            "dodo.py": DODO,
            "blr.config.json": BLR,
            "package.json": {"name": "@team/my-game", "version": "0.4.0"},
            "behavior_packs/my-game/manifest.json": manifest(entry="scripts/main.js"),
            "behavior_packs/my-game/items/.gitkeep": "",
            "resource_packs/my-look/manifest.json": manifest("RP"),
            "src/main.ts": 'const word: string = "hello";\nconsole.log(word);\n',
        }
    )


@pytest.fixture
def game(tmp_path, monkeypatch) -> Path:
    path = tmp_path / "com.mojang"
    path.mkdir()
    monkeypatch.setenv("COM_MOJANG", str(path))
    return path


@pytest.fixture(scope="session")
def s3_endpoint(tmp_path_factory):
    with running_s3(tmp_path_factory.mktemp("s3")) as endpoint:
        yield endpoint


@pytest.fixture(scope="session")
def s3_client(s3_endpoint):
    with closing(client_for(s3_endpoint)) as client:
        yield client
