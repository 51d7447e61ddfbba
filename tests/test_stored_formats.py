"""What earlier versions stored must still open. Each sample is a project that one of them left."""

import json

import pytest
from support import REPOSITORY, entries

import mctasks
from mctasks.files.records import read_record
from mctasks.worlds.local.contents import fingerprint
from mctasks.worlds.local.location import locate
from mctasks.worlds.local.origin import read_origin
from mctasks.worlds.local.pins import read_pins

pytestmark = pytest.mark.windows

SERVER = ".blr/bds/1.26.0.2/server"


@pytest.fixture(params=sorted((REPOSITORY / "tests/stored").glob("*.json")), ids=lambda p: p.stem)
def stored(request, folder):
    """A sample maps names to bytes as Latin-1, with `<ROOT>/` for the project's folder."""
    root = json.dumps((folder / "_").as_posix())[1:-2]
    files = json.loads(request.param.read_text("utf-8")).items()
    return folder.write(
        {name: text.replace("<ROOT>/", root).encode("latin-1") for name, text in files}
    )


def test_outputs_are_still_known_as_ours(stored):
    assert read_record(stored / ".mctasks/doit.jsonl")["tasks"].keys() >= {"deploy", "pack"}
    for name in ("old", "amended"):
        (stored / f"BP/{name}.json").unlink()
    (archive,) = mctasks.pack(stored.root)
    assert entries(archive).keys() == {"demo_BP/manifest.json", "demo_RP/manifest.json"}
    config = json.loads((stored / "config.json").read_text())
    mctasks.deploy(stored.write({"config.json": config | {"name": "renamed"}}).root)
    assert not (stored / "game/development_behavior_packs/demo").exists()
    assert stored.rescued() == {}


def test_the_server_remembers_what_came_from_the_project(stored):
    (stored / "server/server.properties").unlink()
    stored.configure().write({f"{SERVER}/worlds/Bedrock level/db/1.log": "played"})
    (stored / ".blr/state/world-state.json").unlink()
    mctasks.run("server-sync", stored.root, bds_platform="linux", bds_archive="deleted.zip")
    assert json.loads((stored / SERVER / "permissions.json").read_text()) == []
    assert "max-players=10" in (stored / SERVER / "server.properties").read_text()
    mctasks.run("world-capture", stored.root, bds_platform="linux")
    assert (stored / "worlds/Bedrock level/db/1.log").read_text() == "played"


def test_a_world_is_still_its_pinned_version(stored):
    project = mctasks.load_config(stored.root)
    world = locate(project)
    now = fingerprint(world.folder, project.state)
    origin = read_origin(project, world, now)
    assert (origin.version_id, origin.fingerprint) == ("v1", now)
    assert read_pins(project.root)[world.name].version_id == "v1"


def test_a_locked_set_of_mods_is_still_installed_and_ours(stored):
    mods, lock = stored / "mods", (stored / "mods/mdn.lock.json").read_bytes()
    mctasks.run("mdn-install", mods, offline=True, locked=True)
    assert (mods / "mdn.lock.json").read_bytes() == lock
    assert len(list(mods.glob("run/mods/*.jar"))) == 1
    config = json.loads((mods / "config.json").read_text())
    config["mctasks"]["mdn"]["requires"] = {}
    stored.write({"mods/config.json": config})
    mctasks.run("mdn-install", mods)
    assert list(mods.rglob("*.jar")) == []


def test_a_workflow_is_still_known_as_unedited(stored):
    config = json.loads((stored / "mod/config.json").read_text())
    config["mctasks"]["release"]["workflows"] = {"branches": ["trunk"]}
    stored.write({"mod/config.json": config})
    mctasks.run("release-workflows", stored / "mod")
    assert "trunk" in (stored / "mod/.github/workflows/dev.yml").read_text()
