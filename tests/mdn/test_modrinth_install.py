"""Installing and exporting from Modrinth, what that costs, and what can go wrong."""

import json
import shutil
import zipfile

import pytest
from stand_in import DROP, Reply
from support import contents


@pytest.fixture
def installed(user, site):
    site.add("a 1")
    user.write({"run/mods/mine.jar": "mine"}).wants("a")("mdn-install")
    return user


@pytest.mark.windows
def test_an_install_from_a_lock_makes_no_api_call(installed, site, tmp_path):
    for name in ("run", ".mctasks", tmp_path / "home/cache"):
        shutil.rmtree(installed.root / name)
    site.forget_requests()
    installed("mdn-install", "--locked")
    assert contents(installed / "run") == {"mods/a-1.jar": site.jar_path("a 1").read_bytes()}
    assert (site.requests, len(site.cdn.requests), installed.lock["version"]) == ([], 1, 1)


def test_requests_do_not_grow_with_the_mods(user, site):
    names = [f"a-mod-with-a-long-name-{number:060}"[-60:] for number in range(60)]
    for number, name in enumerate(names):
        site.add(f"lib{number % 5} 1").add(f"{name} 1", f"required lib{number % 5}")
    site.add("trial 1", version_type="beta").add("pinned 1").add("pinned 2")
    user.wants(dict.fromkeys([*names, "trial"], "*") | {"pinned": "1"})("mdn-install")
    assert len(site.requests) <= 10
    assert len(site.cdn.requests) == len(user.mods()) == 67
    site.forget_requests()
    user("mdn-lock", "mdn-install")
    assert site.requests == []
    assert "Nothing is outdated" in user("mdn-outdated")
    assert (len(site.requests), site.cdn.requests) == (2, [])


def test_outdated_lists_what_update_would_move(user, site):
    site.add("held 1").add("old 1").add("a 1", "required old").add(
        "b 1", jar={"depends": {"held": "1"}}
    )
    assert "Run mdn-lock" in user.wants("a b held")("mdn-outdated", code=1)
    user("mdn-lock")
    before = user.lock
    site.add("held 2").add("new 1").add("a 2", "required new").add("b 2", version_type="beta")
    user("mdn-outdated", "--json")
    assert json.loads(user.stdout)["outdated"] == [
        {"id": "modrinth:a", "locked": "1", "update": "2"},
        {"id": "modrinth:new", "locked": None, "update": "1"},
        {"id": "modrinth:old", "locked": "1", "update": None},
    ]
    assert "~ modrinth:a 1 -> 2" in user("mdn-outdated")
    assert user.lock == before
    user("mdn-lock", "--update")
    assert user.locked() == "a 2, b 1, held 1, new 1"


def test_export(user, site):
    site.add("a 1", jar={"depends": {"fabricloader": ">=0.15"}})
    site.add("zoom 1", environment="client_only", jar={"depends": {"fabricloader": ">=0.16.5"}})

    def index():
        with zipfile.ZipFile(user / "dist/my-server-0.0.0.mrpack") as pack:
            return json.loads(pack.read("modrinth.index.json"))

    assert "Set mdn.loaderVersion" in user.wants("a zoom")("mdn-export")
    assert index()["dependencies"] == {"minecraft": "1.21.1", "fabric-loader": "0.16.5"}
    (file,) = site["zoom 1"]["files"]
    assert index()["files"][1] == {
        "path": "mods/zoom-1.jar",
        "hashes": file["hashes"],
        "env": {"client": "required", "server": "unsupported"},
        "downloads": [file["url"]],
        "fileSize": file["size"],
    }
    assert "loaderVersion" not in user.wants("a", loaderVersion="0.16.9")("mdn-export")
    assert index()["dependencies"]["fabric-loader"] == "0.16.9"


def _file(site, **keys):
    site.add("b 1")["b 1"]["files"][0].update(keys)


REFUSED = {
    "wrong hash": (lambda s: _file(s, hashes={"sha1": "0" * 40, "sha512": "0" * 128}), "hash is"),
    "hash as a path": (lambda s: _file(s, hashes={"sha1": "..", "sha512": "../x"}), "a hash"),
    "file address": (lambda s: _file(s, url=s.jar_path("a 1").as_uri()), "no file with a web"),
    "no file": (lambda s: s.add("b 1", files=[]), "no file with a web"),
    **{
        name: (lambda s, name=name: _file(s, filename=name), "would not stay in mods/")
        for name in ("../b.jar", "..\\b.jar", "/b.jar", "g:b:1")
    },
    "other game": (
        lambda s: s.add("b 1", game_versions=["1.20.1", "1.20.4", "24w14a"]),
        "b has no build for Minecraft 1.21.1 with fabric. It has builds for fabric; the newest "
        "games are 1.20.4, 1.20.1.",
    ),
    "dependency for another game": (
        lambda s: s.add("b 1", "required lib").add("lib 1", game_versions=["1.20.1"]),
        "modrinth:lib has no build for Minecraft 1.21.1",
    ),
    "hidden dependency": (lambda s: s.add("b 1", "required gone"), "it is hidden or deleted"),
    "modpack": (lambda s: s.add("b 1").project("b", project_type="modpack"), "mdn-require --from"),
    "unknown slug": (lambda s: s.add("bb 1"), "no project b. Did you mean modrinth:bb?"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_changes_nothing(installed, site, case):
    prepare, reason = REFUSED[case]
    prepare(site)
    before = contents(installed / "run"), installed.lock
    said = installed.wants("a b")("mdn-install", code=1)
    assert said.count(reason) == 1
    assert (contents(installed / "run"), installed.lock) == before


def test_a_deleted_version(user, site):
    site.add("a 1").add("a 2").add("b 1")
    user.wants("a")("mdn-lock")
    site.delete("a 2")
    shutil.rmtree(user.root.parent / "home/cache")
    assert "run mdn-lock --update modrinth:a" in user("mdn-install", code=1)
    assert not (user / "run").exists()
    assert "no longer has the locked version of modrinth:a" in user.wants("a b")("mdn-install")
    assert user.mods() == ["a-1.jar", "b-1.jar"]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"minecraft": None}, "need mdn.minecraft and mdn.loader"),
        ({"minecraft": "1.21.x"}, "must be one version"),
        ({"modrinth": {"apiUrl": "http://[::1/v2"}}, "API is malformed"),
        ({"also": ["lithium"], "network": None}, "write modrinth:lithium"),
    ],
)
def test_refused_config(user, settings, reason):
    assert reason in user.wants("a", **settings)("mdn-lock", code=2)


def test_offline_installs_but_does_not_lock(installed, site):
    site.add("b 1").forget_requests()
    shutil.rmtree(installed / "run")
    installed("mdn-install", "--offline")
    assert "--offline forbids" in installed.wants("a b")("mdn-install", "--offline", code=1)
    assert (site.requests, site.cdn.requests, installed.mods()) == ([], [], ["a-1.jar"])


def test_each_request_failing_in_turn(installed, site):
    site.add("lib 1").add("lib 2").add("b 1", "required lib", jar={"depends": {"lib": "1"}})
    site.add("c 1").add("d 1")
    installed.wants("a b c d")
    before = contents(installed / "run"), installed.lock
    for failing in range(6):
        site.forget_requests()
        fault = [Reply(500), DROP, Reply(200, b"<html>")][failing % 3]
        site.intercept = lambda request, commit, failing=failing, fault=fault: (
            fault if len(site.requests) > failing else commit()
        )
        assert "Cannot " in installed("mdn-install", code=1)
        assert (contents(installed / "run"), installed.lock) == before
    site.forget_requests()
    site.intercept = lambda request, commit: Reply(503) if len(site.requests) % 2 else commit()
    installed("mdn-install")
    assert len(site.requests) == 2 * 6
    assert installed.locked() == "a 1, b 1, c 1, d 1, lib 1"


def test_the_rate_limit_is_waited_out(user, site, monkeypatch):
    pauses = []
    monkeypatch.setattr("mctasks.net.api.pause", pauses.append)
    monkeypatch.setenv("MODRINTH_TOKEN", "mrp_dummy")
    limit = {"X-Ratelimit-Remaining": 0, "X-Ratelimit-Reset": 30}
    site.add("a 1").intercept = lambda request, commit: (
        commit() if pauses else Reply(429, {}, limit)
    )
    user.wants("a")("mdn-lock")
    assert [round(seconds) for seconds in pauses] == [31]
    assert user.locked() == "a 1"
