import json
import os
from hashlib import sha256

import pytest
from support import BLR, STANDARD, contents
from team import NAME, run_in, under, world_files

import mctasks
from mctasks.worlds.bucket.remote import Remote, remote_fingerprint
from mctasks.worlds.local import blr_state, pack_lists, pins
from mctasks.worlds.local.blr_formats import locale_order
from mctasks.worlds.local.identity import current_actor
from mctasks.worlds.local.location import locate
from mctasks.worlds.local.replace import copy_world


def test_blrs_test_vectors(blr):
    assert remote_fingerprint("my-bucket", "", "worlds/Bedrock level.zip") == (
        "sha256:9c0b2aeab201d5711f7d8d9f89879014373980cfff46a03d773c1f481fcecd7e"
    )
    assert remote_fingerprint("my-bucket", "http://localhost:9000", "worlds/demo/Café.zip") == (
        "sha256:bb9fa34961f3d8f93ea19aab20638d24ed37f712b78ed40c73ab0a82a13af9b4"
    )
    s3 = {"bucket": " b ", "keyPrefix": " worlds/ ", "endpoint": "http://127.0.0.1:1"}
    blr.write({"blr.config.json": BLR | {"world": {"backend": "s3", "s3": s3}}})
    project = mctasks.load_config(blr.root)
    remote = Remote(project, locate(project, "X"))
    assert (remote.object_key, remote.lock_key) == ("worlds//X.zip", "worlds//X.lock.json")
    cached = blr / ".blr/cache/worlds/b/X/M0xnN3lUNXdWNW1ONmJSNi5hXzE.zip"
    assert remote.cache_path("3Lg7yT5wV5mN6bR6.a_1") == cached


@pytest.mark.parametrize(
    ("variables", "actor"),
    [
        ({}, "unknown-user@unknown-host"),
        ({"USER": "u", "HOSTNAME": "h"}, "u@h"),
        ({"USER": "u", "USERNAME": "n", "HOSTNAME": "h", "COMPUTERNAME": "c"}, "n@c"),
        ({"USER": "u", "BLR_WORLD_ACTOR": " a "}, " a @unknown-host"),
        ({"BLR_WORLD_ACTOR": "a", "MCTASKS_WORLD_ACTOR": "m"}, "m@unknown-host"),
    ],
)
def test_the_actor_is_derived_as_blr_derives_it(blr, monkeypatch, variables, actor):
    for name in ("USER", "USERNAME"):
        monkeypatch.delenv(name, raising=False)
    for name, text in variables.items():
        monkeypatch.setenv(name, text)
    assert str(current_actor(mctasks.load_config(blr.root))) == actor


def test_names_sort_as_in_javascript():
    # The order that Node 20 gives with localeCompare.
    names = ["_x", "000005.ldb", "a b", "a_b", "a-b", "a.b", "a1", "ab", "Ab", "cafe", "Café"]
    names += ["CURRENT", "level.dat", "level.dat_old", "levelname.txt", "LOCK", "LOG", "lost", "Z"]
    assert sorted(sorted(names), key=locale_order) == names


def test_the_source_identity_is_blrs(folder):
    assert blr_state.source_identity(folder.root) is None
    folder.write({"db/LOG": "ab", "db/lost/x": "", "level.dat": "abc"})
    for name, time_ns in {"db/LOG": 10**18, "db/lost/x": 1_700_000_000_123_456_789}.items():
        os.utime(folder / name, ns=(time_ns, time_ns))
    os.utime(folder / "level.dat", ns=(0, 1_500_000))
    listing = (
        "dir:db\nfile:db/LOG:2:1000000000000\ndir:db/lost\nfile:db/lost/x:0:1700000000123.4568\n"
        "file:level.dat:3:1.5\n"
    )
    assert (
        blr_state.source_identity(folder.root) == f"sha256:{sha256(listing.encode()).hexdigest()}"
    )


def test_blrs_state_keeps_what_we_do_not_use(folder):
    path, root = folder / blr_state.STATE_FILE, folder.root
    state = {"schemaVersion": 1, "worlds": [{"name": "B", "later": 1}], "more": 2}
    folder.write({blr_state.STATE_FILE: state})
    with blr_state.recorded_session(root, "B", watch_world=True):
        with blr_state.recorded_session(root, "other", watch_world=False):
            blr_state.write_runtime_seed(root, "B", "sha256:1")
        assert blr_state.live_session(root) == (os.getpid(), "B", True)
    assert blr_state.read_runtime_seed(root, "B") == "sha256:1"
    blr_state.write_runtime_seed(root, "B", None)
    assert json.loads(path.read_bytes()) == state
    path.write_text("{ damaged")
    assert blr_state.read_materialized(root, "B") is None


def test_pins_stay_sorted_and_keep_what_we_do_not_use(folder):
    old = [{"name": "b", "note": "mine"}, {"name": "C", "versionId": "incomplete"}]
    text = json.dumps({"schemaVersion": 1, "worlds": old, "more": 1})
    folder.write({"worlds/worlds.json": text.encode("utf-16")})
    pin = pins.Pin("sha256:1", "v")
    assert [pins.write_pin(folder.root, name, pin) for name in "bAb"] == [True, True, False]
    fields = {"remoteFingerprint": "sha256:1", "versionId": "v"}
    assert json.loads((folder / "worlds/worlds.json").read_text()) == {
        "schemaVersion": 1,
        "worlds": [{"name": "A"} | fields, old[0] | fields, old[1]],
        "more": 1,
    }


def test_a_pack_is_attached_once_and_detached(folder):
    entry = {"pack_id": "a", "version": [1, 0, 0], "priority": 1}
    for _ in range(2):
        pack_lists.attach_pack(folder.root, "BP", entry, attached=True)
    assert json.loads((folder / "world_behavior_packs.json").read_bytes()) == [entry]
    pack_lists.attach_pack(folder.root, "BP", entry, attached=False)
    assert not contents(folder.root)


def test_a_copy_replaces_a_world_and_keeps_the_old_one(blr):
    blr.write(under("a", world_files("a")) | under("b", world_files("b") | {"db/old": b""}))
    state = mctasks.load_config(blr.root).state
    assert copy_world(blr / "a", blr / "b", state, blr / "backups/b.1") == blr / "backups/b.1"
    assert contents(blr / "b") == world_files("a")
    assert contents(blr / "backups/b.1") == world_files("b") | {"db/old": b""}


def test_use_edits_only_its_values(blr):
    text = '{\r\n\t// ours\r\n\t"namespace": "demo",\r\n\t"projectVersion": 1\r\n}\r\n'
    blr.write({"blr.config.json": text})
    for name in ("First", " My World (1) "):
        run_in(blr, "world", "use", name)
    assert (blr / "blr.config.json").read_bytes().startswith(text[:-5].encode())
    values = mctasks.load_config(blr.root).values
    assert values["dev.localServer.worldName"] == "My World (1)"
    assert values["dev.localServer.worldSourcePath"] == "worlds/My World (1)"
    assert contents(blr / "worlds/My World (1)") == {".gitkeep": b""}
    for bad in (["a/b"], [".."], ["dot."], ["two", "words"], ["worlds.json"]):
        run_in(blr, "world-use", *bad, code=2 if bad == ["worlds.json"] else 1)


def test_use_keeps_a_chosen_folder_and_finds_a_matched_one(addon):
    def used(name):
        run_in(addon, "world-use", name)
        return json.loads((addon / "config.json").read_bytes())["mctasks"]["dev"]["localServer"]

    addon.configure(dev={"localServer": {"worldSourcePath": "map"}})
    assert used("B") == {"worldSourcePath": "map", "worldName": "B"}
    addon.write({"config.json": STANDARD | {"worlds": ["maps/*"]}} | under("maps/a", world_files()))
    assert used("a")["worldSourcePath"] == "maps/a"
    assert used("b")["worldSourcePath"] == "worlds/b"


@pytest.mark.parametrize("path", ["worlds", "BP", "BP/world", ".git", ".blr/x", "src"])
def test_a_world_may_not_share_its_folder(addon, path):
    addon.configure(dev={"localServer": {"worldSourcePath": path}})
    assert "overlaps" in run_in(addon, "world-status", code=2)


def test_the_local_backend_loads_no_s3_client(addon):
    addon.write(under(f"worlds/{NAME}", world_files()) | under("worlds/b", world_files()))
    script = """
import sys
from mctasks.cli.launcher import main
codes = [main([task]) for task in ("world-status", "world-list", "package", "world-use", "world-pull")]
print(codes, "botocore" in sys.modules)
"""
    result = addon.write({"probe.py": script}).run("probe")
    assert "[0, 0, 0, 0, 1] False" in result.stdout
    assert f"{NAME}  worlds/{NAME}  (active)\nb  worlds/b\n" in result.stdout
    assert 'set world.backend to "s3"' in result.stderr
    status = json.loads(run_in(addon, "world-status", "absent", "--json"))
    assert (status["backend"], status["local"]["valid"], "s3" in status) == ("local", False, False)
