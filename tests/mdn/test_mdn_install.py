import hashlib
import json
import os
import re
import shutil
import threading
from itertools import product

import pytest
from mod_jars import fabric_jar
from networks import checks
from support import contents, identities, needs_links

from mctasks.files import atomic
from mctasks.mdn.locks import layout
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.reading import read_version

EMPTY = hashlib.sha1(b"").hexdigest()


@pytest.fixture
def stack(network):
    """A game, a loader and two mods."""
    libraries = [
        network.library("org.gl:gl:3", "org/gl/gl/3/gl-3.jar", side="client"),
        network.library("org.gl:gl:3", "org/gl/gl/3/gl-3-sources.jar", type="sources"),
        network.library("org.gl:gl:3", "org/gl/gl/3/gl-3-natives-linux.jar", type="natives-linux", side="client"),
        network.library("org.gl:gl:3:natives-osx", "org/gl/gl/3/gl-3-natives-osx.jar", type="natives-macos", side="client"),
    ]  # fmt: skip
    shared = network.library("org.asm:asm:9", "org/asm/asm/9/asm-9.jar")
    network.add(
        "game 1",
        type="minecraft",
        artifacts=[
            {"type": "direct", "id": network.serve(f"{side}.jar", side), "side": side}
            for side in ("server_mappings", "client", "server")
        ],
        client=checks(b"client") | {"filename": "com.mojang:minecraft:client:1@jar"},
        server=checks(b"server") | {"filename": "server.jar"},
        libraries=[*libraries, shared],
    )
    network.add(
        "loader 2", "required game", type="modloader", filename="n.f:loader:2", libraries=[shared]
    )
    return network.add("a 1", "required loader").add("zoom 1", side="client", filename="Zoom 1.jar")


@pytest.fixture
def installed(player, network):
    """Two mods are installed beside the user's own jar, and an upgrade of both is on offer."""
    network.add("a 1").add("b 1", filename="b.jar")
    player.write({"run/mods/mine.jar": "mine"}).wants("a b")("mdn-install")
    network.add("a 2").add("b 2", filename="b.jar")
    return player.wants({"a": "2", "b": "2"})


UPGRADED = {"mods/a-2.jar": "a 2", "mods/b.jar": "b 2", "mods/mine.jar": "mine"}


@pytest.mark.windows
def test_layout_by_side_and_system(player, stack, monkeypatch):
    both = {
        "mods/a-1.jar": "a 1",
        "libraries/n/f/loader/2/loader-2.jar": "loader 2",
        "libraries/org/asm/asm/9/asm-9.jar": "org/asm/asm/9/asm-9.jar",
    }
    player.wants("a zoom")("mdn-install")
    assert player.game() == both | {"server.jar": "server"}
    lock = player.lock
    monkeypatch.setattr(layout, "system_of", lambda: "macos")
    player("mdn-install", "--side", "client")
    assert player.game() == both | {
        "mods/Zoom 1.jar": "zoom 1",
        "libraries/com/mojang/minecraft/1/minecraft-1-client.jar": "client",
        "libraries/org/gl/gl/3/gl-3.jar": "org/gl/gl/3/gl-3.jar",
        "libraries/org/gl/gl/3/gl-3-natives-osx.jar": "org/gl/gl/3/gl-3-natives-osx.jar",
    }
    assert player.lock == lock


def test_systems():
    assert list(map(layout.system_of, ["win32", "darwin", "linux"])) == [
        "windows",
        "macos",
        "linux",
    ]


def test_under_doit_a_rerun_does_nothing_and_clean_removes_only_ours(player, stack):
    player("mdn-index")
    player.write({"run/mods/mine.jar": "mine"}).wants("a", network=stack.url)
    player.doit()
    assert not stack.host.requests
    player.doit("mdn-lock", "--update", "mdn-install")
    before = identities(player / "run")
    stack.host.requests.clear()
    assert "up to date" in player.doit("mdn-install").stdout
    assert (stack.host.requests, identities(player / "run")) == ([], before)
    player("clean", "mdn-install", "mdn-lock")
    assert contents(player / "run") == {"mods/mine.jar": b"mine"}
    assert player.lock


def test_the_lock_is_a_step_that_doit_can_explain(player, network):
    network.add("a 1").add("b 1")
    player.wants("a")("mdn-install")
    assert "mdn-lock" not in player("mdn-install")
    (player / "run/mods/a-1.jar").unlink()
    info = player.doit("info", "mdn-install", code=1).stdout
    assert "run lacks the locked mods/a-1.jar" in info
    assert re.search(r"file_dep.*\n.*mdn.lock.json\n[\s\S]*task_dep.*\n.*mdn-lock", info)
    player.wants("a b")
    info = player.doit("info", "mdn-export", code=1).stdout
    assert "mdn-lock: mdn.lock.json does not cover mdn.requires as it is now" in info
    assert player.locked() == ["a 1"]
    assert "Run mdn-lock" in player.doit("-s", "mdn-install", code=1).stderr
    player.doit("-n", "2", "mdn-install", "--side", "client")
    assert len(player.game()) == 2


def test_loading_the_tasks_imports_nothing_heavy(player):
    player("mdn-lock")
    player("mdn-lock")
    imported = player.doit("list", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "mctasks.tasks.mdn" in imported
    assert not [name for name in ("mctasks.mdn", "pydantic", "requests") if f" {name}" in imported]


def test_with_the_network_down_the_cache_installs(player, stack):
    player("mdn-index")
    player.wants("a", network=stack.url)("mdn-install")
    before = player.game()
    stack.host.stop()
    for has_lock, flags in product([True, False], [[], ["--offline"]]):
        if not has_lock:
            (player / "mdn.lock.json").unlink()
        shutil.rmtree(player / "run")
        shutil.rmtree(player / ".mctasks")
        player("mdn-install", *flags)
        assert player.game() == before
    assert "ConnectionError" in player("mdn-lock", "--update", code=1)


def test_offline_and_locked_say_what_is_lacking(player, network):
    network.add("a 1")
    player("mdn-index")
    player.wants("a", network=network.url)
    assert "does not exist, and --locked" in player("mdn-install", "--locked", code=1)
    assert "index.json is not in the cache" in player("mdn-install", "--offline", code=1)
    assert not network.host.requests
    player("mdn-lock")
    assert "not in the cache" in player("mdn-install", "--offline", code=1)
    assert not (player / "run").exists()


def test_upgrade_and_removal_leave_the_users_jar(installed):
    installed("mdn-install")
    assert installed.game() == UPGRADED
    installed.wants({})("mdn-install")
    assert (installed.game(), installed.rescued()) == ({"mods/mine.jar": "mine"}, {})


@pytest.mark.windows
def test_edited_files_are_rescued(installed):
    installed.write({"run/mods/a-1.jar": "edited a", "run/mods/b.jar": "edited b"})("mdn-install")
    assert installed.game() == UPGRADED
    assert installed.rescued() == {"a-1.jar": b"edited a", "b.jar": b"edited b"}


def test_the_users_file_in_the_way_stops_the_install(installed):
    before = installed.write({"run/mods/a-2.jar": "my own build"}).game()
    assert "mctasks did not put it there" in installed("mdn-install", code=1)
    assert installed.game() == before


def test_the_users_identical_jar_is_used_and_never_deleted(player, network):
    network.add("a 1").add("a 2").add("b 1")
    player.write({"run/mods/a-1.jar": "a 1", "run/mods/b-1.jar": "b 1"})
    player.wants({"a": "1", "b": "1"})("mdn-install")
    assert not network.host.requests
    assert "left as your own: mods/b-1.jar" in player.wants({"a": "2"})("mdn-install")
    assert player.game() == {"mods/a-2.jar": "a 2", "mods/b-1.jar": "b 1"}
    assert player.rescued() == {"a-1.jar": b"a 1"}


def test_damage_in_the_cache_and_the_folder_is_mended(installed, tmp_path):
    installed("mdn-install")
    (installed / "run/mods/a-2.jar").unlink()
    for path in (tmp_path / "home/cache").glob("*/files/*/*"):
        path.write_text("rot")
    installed("mdn-install")
    assert installed.game() == UPGRADED


def test_mirrors_are_tried_in_order(player, network):
    good = network.serve("maven/g/a/1/a-1.jar", "a 1")
    artifacts = [
        {"type": "curseforge", "id": "1"},
        {"type": "DIRECT", "id": f"{network.url}/absent"},
        {"type": "direct", "id": network.serve("wrong one.jar", "a 2").replace("%20", " ")},
        {"type": "maven", "id": "g:a:1"},
    ]
    network.add("a 1", artifacts=artifacts)
    player.wants("a", mavenRepositories=[good.partition("g/a")[0]])("mdn-install")
    assert network.host.requests == [
        "network/absent",
        "files/wrong one.jar",
        "files/maven/g/a/1/a-1.jar",
    ]
    assert player.game() == {"mods/a-1.jar": "a 1"}


def test_downloads_run_side_by_side(player, network):
    together = threading.Barrier(8)
    for number in range(8):
        network.add(f"m{number} 1")
    network.host.on_request = lambda name: together.wait(60)
    player.wants(" ".join(f"m{number}" for number in range(8)))("mdn-install")
    assert len(player.game()) == 8


def test_a_modpack_is_its_relationships(player, network):
    network.add("pack 1", "required a 1", "required lib", type="modpack").add("a 1").add("a 2")
    network.add("lib 1", type="library")
    player.wants("pack")("mdn-install")
    assert player.game() == {"mods/a-1.jar": "a 1", "libraries/lib-1.jar": "lib 1"}


REFUSED = {
    "sha256": ({"hashes": {"sha256": "0" * 64}}, [], "SHA-256 hash is"),
    "second hash": ({"hashes": checks(b"b 2")["hashes"] | {"MD5": "0" * 32}}, [], "MD5 hash is"),
    "murmur2": ({"hashes": checks(b"b 2")["hashes"] | {"murmur2": "1"}}, [], "murmur2 hash is"),
    "no hash": ({"hashes": {"crc32": "0"}}, [], "no hash"),
    "empty digest": (
        {"hashes": checks(b"b 2", "md5")["hashes"] | {"sha1": EMPTY}},
        [],
        "empty input",
    ),
    "size": ({"size": 4}, [], "size is 3 bytes, not 4"),
    "truncated": ({}, ["cut"] * 9, "truncated"),
    "endless": ({}, ["endless"], "larger than its stated size"),
    "gone": ({}, [404], "404"),
    "one name": ({"filename": "A-2.jar"}, [], "a 2 and b 2: both have the file name"),
    "id": ({"id": "../2"}, [], "stays in its folder"),
    "jarMod": ({"installType": "jarMod"}, [], "it is a jarMod"),
    "no artifact": ({"artifacts": [{"type": "curseforge", "id": "1"}]}, [], "no direct or maven"),
    "maven": ({"artifacts": [{"type": "maven", "id": "g:b:2"}]}, [], "mavenRepositories"),
    "file": (
        {"artifacts": [{"type": "direct", "id": "FILE:///b.jar"}]},
        [],
        "may not name a file: URL",
    ),
    "file name": ({"filename": "../b.jar"}, [], "stay in its folder"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_changes_nothing(installed, network, case):
    keys, faults, reason = REFUSED[case]
    network.add("b 2", **{"filename": "b.jar"} | keys).host.faults["files/b 2.jar"] = list(faults)
    installed("mdn-index")
    installed.wants({"a": "2", "b": "2"}, network=network.url)
    before = identities(installed / "run"), contents(installed / "run")
    assert reason in installed("mdn-install", code=1)
    assert (identities(installed / "run"), contents(installed / "run")) == before


@pytest.mark.parametrize(
    "name", ["..\\b.jar", "/b.jar", "C:b.jar", "..", "nul.jar", "g:..:1", "a\nb"]
)
def test_other_file_names_are_refused_likewise(name):
    document = {"specVersion": 0.3, "id": "2", "artifacts": [], "filename": name}
    obstacle = read_version(json.dumps(document).encode(), "b", "mod", "2").obstacle
    assert (obstacle.kind, obstacle.key) == ("unsafe-name", "filename")


def test_the_game_may_put_only_a_jar_at_the_top(player, network):
    network.add("game 1", type="minecraft", filename="ops.json")
    assert "no safe file name" in player.wants("game")("mdn-install", code=1)


def test_two_different_libraries_at_one_path(player, network):
    library = network.library("g:l:1", "g/l/1/l-1.jar")
    network.add("game 1", type="minecraft", libraries=[library])
    network.add("loader 1", type="modloader", libraries=[library | checks(b"other", "sha1")])
    assert "both have the file name" in player.wants("game loader")("mdn-install", code=1)


@needs_links
def test_links(player, stack, tmp_path):
    for name in ("mods", "libraries/org"):
        (tmp_path / "outside" / name).mkdir(parents=True)
        (player / "run" / name).parent.mkdir(exist_ok=True)
        (player / "run" / name).symlink_to(tmp_path / "outside" / name)
    assert "a link leads it out" in player.wants("a")("mdn-install", code=1)
    (player / "run/libraries/org").unlink()
    player("mdn-install")
    assert contents(tmp_path / "outside") == {"mods/a-1.jar": b"a 1", "libraries/org": None}


def test_file_addresses_work_only_from_a_folder(player, network):
    network.add(
        "a 1", artifacts=[{"type": "direct", "id": (network.host.root / "files/a 1.jar").as_uri()}]
    )
    player.wants("a")("mdn-install", "--offline")
    assert player.game() == {"mods/a-1.jar": "a 1"}
    assert "file: URL" in player.wants("a", network=network.url)("mdn-install", code=1)


def test_empty_digests_can_be_ignored(player, network):
    network.add("a 1", hashes=checks(b"a 1", "md5")["hashes"] | {"sha1": EMPTY})
    player.wants("a", ignoreEmptyDigests=True)("mdn-install")
    assert player.game() == {"mods/a-1.jar": "a 1"}


@pytest.mark.parametrize(
    ("data", "fingerprint"), [(b"", "1540447798"), (b"Hello, World!\r\n", "1961219979")]
)
def test_murmur2(tmp_path, monkeypatch, data, fingerprint):
    monkeypatch.setattr(digests, "CHUNK_BYTES", 5)
    (tmp_path / "f").write_bytes(data)
    assert digests.murmur2(tmp_path / "f") == fingerprint


@pytest.mark.parametrize("error", [PermissionError(13, "in use"), KeyboardInterrupt()], ids=repr)
def test_a_failure_at_any_rename_is_rolled_back(installed, monkeypatch, error):
    installed.write({"run/mods/b.jar": "edited"})("mdn-lock")
    before, replace = contents(installed / "run"), atomic.replace
    for failing in range(3):
        countdown = iter(range(failing, -99, -1))

        def flaky(source, destination, countdown=countdown):
            if "mods" in os.fspath(destination).split(os.sep) and next(countdown) == 0:
                raise error
            replace(source, destination)

        monkeypatch.setattr(atomic, "replace", flaky)
        installed("mdn-install", code=1 if isinstance(error, OSError) else 130)
        assert contents(installed / "run") == before
    monkeypatch.setattr(atomic, "replace", replace)
    installed("mdn-install")
    assert installed.game() == UPGRADED


KILLER = """
import os, mctasks
from mctasks.files import atomic
replace = atomic.replace
def replace_then_die(source, destination):
    replace(source, destination)
    if os.fspath(destination).endswith("a-2.jar"):
        os._exit(9)
atomic.replace = replace_then_die
tasks = mctasks.project_tasks()
"""


def test_the_run_after_a_kill_knows_what_is_ours(installed):
    installed.write({"killer.py": KILLER}).doit("-f", "killer.py", "mdn-install", code=9)
    installed.wants({"b": "1"})("mdn-install")
    assert contents(installed / "run") == {"mods/b.jar": b"b 1", "mods/mine.jar": b"mine"}
    assert installed.rescued() == {}


@pytest.mark.parametrize(
    ("lost", "steps"),
    [
        (".mctasks", "lock, lose, install"),
        (".mctasks cache", "lose, install"),
        (".mctasks cache", "lose, lock, install"),
        (".mctasks mdn.lock.json", "lose, install"),
    ],
)
def test_lost_state_leaves_no_old_jar(installed, tmp_path, lost, steps):
    for step in steps.split(", "):
        for name in lost.split() if step == "lose" else ():
            path = tmp_path / "home/cache" if name == "cache" else installed / name
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        if step != "lose":
            installed(f"mdn-{step}")
    assert (installed.game(), installed.rescued()) == (UPGRADED, {})


def test_another_jar_of_a_locked_mod_is_rescued(player, network):
    old = fabric_jar(id="a", version="0")
    network.add_jar("a 1", fabric_jar(id="a"))
    player.write({"run/mods/old.jar": old, "run/mods/mine.jar": fabric_jar(id="mine")})
    player.wants("a")("mdn-install")
    assert sorted(os.listdir(player / "run/mods")) == ["a-1.jar", "mine.jar"]
    assert player.rescued() == {"old.jar": old}


def test_a_first_install_downloads_while_it_locks(player, network):
    network.add("a 1", "required lib").add("lib 1")
    player("mdn-index")
    downloading, waited = threading.Event(), []

    def on_request(name):
        if name == "files/a 1.jar":
            downloading.set()
        elif name == "network/lib/1.json":
            waited.append(downloading.wait(20))

    network.host.on_request = on_request
    assert "(2 downloaded)" in player.wants("a", network=network.url)("mdn-install")
    assert waited == [True]
    assert network.host.requests.count("files/a 1.jar") == 1


def test_jars_that_nothing_tells_about_are_pointed_out(player, stack):
    player.write({"run/mods/a-0.jar": "a 0"}).wants("a")
    assert "mods/a-0.jar. Delete any" in player("mdn-install")
    assert "mods/a-0.jar" in player.game()


def test_someone_elses_index_json_is_not_overwritten(player, stack):
    (stack.root / "index.json").write_text('{"name": "my-site"}')
    assert "is not an MDN index" in player.wants("a")("mdn-index", code=1)
    assert (stack.root / "index.json").read_text() == '{"name": "my-site"}'
