import pytest
from mojang_packages import PACKAGES
from scaffold_support import Launcher, pack_manifest
from support import DODO, STANDARD


@pytest.fixture(autouse=True)
def outside_ci_and_offline(monkeypatch):
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    # Without npm, nothing is fetched and nothing waits for it to fail.
    monkeypatch.setattr("mctasks.programs.npm.find_program", lambda *_: None)


@pytest.fixture
def cli(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder.root)
    return Launcher(capsys)


@pytest.fixture
def sound(folder):
    """A project in which `check` finds nothing."""
    return folder.write(
        {
            "dodo.py": DODO,
            "config.json": STANDARD,
            "BP/manifest.json": pack_manifest("BP", needs="RP"),
            "RP/manifest.json": pack_manifest("RP", needs="BP"),
            "BP/pack_icon.png": b"png",
            "RP/pack_icon.png": b"png",
            "BP/texts/en_US.lang": "pack.name=Demo\n",
            "RP/texts/en_US.lang": "pack.name=Demo\n",
            "RP/textures/items/ruby.png": b"png",
        }
    )


@pytest.fixture
def learned(sound):
    """The same, with Mojang's packages in its node_modules."""
    for name, files in PACKAGES.items():
        sound.write({f"node_modules/{name}/{path}": text for path, text in files.items()})
    return sound
