import json
import shutil

import pytest
from mod_jars import fabric_jar, jar_of
from support import contents


@pytest.fixture(autouse=True)
def mods(site):
    site.add("lib 1").add("lib 2").add("a 1", "required lib").add("a 2+x", "required lib").add(
        "b 1"
    )


@pytest.mark.parametrize(
    ("word", "range", "version"),
    [
        ("modrinth:a", "*", "2+x"),
        ("a@<2", "<2", "1"),
        ("modrinth:a@>=2", ">=2", "2+x"),
        ("https://modrinth.com/mod/a/versions?g=1.21.1&l=fabric", "*", "2+x"),
        ("modrinth.com/mod/a/@1", "1", "1"),
        ("https://www.modrinth.com/mod/a/version/2%2Bx#files", "2+x", "2+x"),
    ],
)
def test_adding(user, word, range, version):
    user("mdn-require", word)
    assert (user.mdn["requires"], user.locked()) == ({"modrinth:a": range}, f"a {version}, lib 2")
    assert not (user / "run").exists()


def test_only_the_edited_value_changes(user, site):
    text = json.dumps(json.loads((user.wants("b") / "config.json").read_bytes()), indent="\t")
    text = ("// mine\n" + text).replace("\n", "\r\n")
    user.write({"config.json": text.encode()}).doit("mdn-require", "a@>=2", "mdn-install")
    assert user.mods() == ["a-2+x.jar", "b-1.jar", "lib-2.jar"]
    assert "covers that already" in user("mdn-require", "A")
    assert "It is there for modrinth:a" in user("mdn-require", "--remove", "lib", code=1)
    user("mdn-require", site.project("a")["id"], "--remove")
    assert ((user / "config.json").read_bytes(), user.locked()) == (text.encode(), "b 1")


@pytest.mark.parametrize(
    ("words", "code", "reason"),
    [
        (["a", "libb"], 1, "Did you mean modrinth:lib?"),
        (["a@3"], 1, "It has 2+x, 1."),
        (["a@>= 1"], 2, "must be joined to a version"),
        (["../a"], 2, "modrinth:../a' is not"),
        (["https://example.org/mod/a"], 1, "neither an id nor"),
        (["https://modrinth.com/"], 1, "is not the address of a project"),
        (["b", "a", "--remove"], 1, "modrinth:a is not in mdn.requires"),
        (["--from", "absent"], 1, "absent. Name a mods folder"),
        ([], 1, "Give mdn-require"),
    ],
)
def test_all_or_nothing(user, words, code, reason):
    user("mdn-require", "b")
    before = user.mdn, user.lock
    assert reason in user("mdn-require", *words, code=code)
    assert (user.mdn, user.lock) == before


def test_a_package_of_the_network(player, network):
    network.add("c 1").add("c 2")
    player("mdn-require", "c@1")
    assert player.locked() == ["c 1"]
    player("mdn-require", "c@*")
    assert "~ c 1 -> 2" in player("mdn-outdated")


@pytest.mark.windows
def test_adopting_the_game_folder(user, site):
    site.add("old 1", game_versions=["1.20.1"])
    own = {"mods/mine.jar": fabric_jar(id="mine"), "mods/notes.txt": b"notes"}
    jars = {"mods/renamed.jar": "a 1", "mods/lib-1.jar": "lib 1", "mods/b-1.jar": "b 1"}
    files = own | {name: site.jar_path(version).read_bytes() for name, version in jars.items()}
    user.write({f"run/{name}": data for name, data in files.items()})
    user.wants("", minecraft=None, loader=None)
    said = user("mdn-require", "--from", user / "run/mods")
    assert ("no such mod: mine.jar" in said, "✅" in said) == (True, False)
    assert (user.mdn["minecraft"], user.mdn["loader"]) == ("1.21.1", "fabric")
    assert user.mdn["requires"] == {"modrinth:a": "*", "modrinth:b": "*", "modrinth:lib": "*"}
    assert (user.locked(), contents(user / "run")) == ("a 1, b 1, lib 1", files)
    user("mdn-require", "b", "--remove")
    assert "2 removed (mods/b-1.jar, mods/renamed.jar)" in user("mdn-install")
    assert user.mods() == ["a-1.jar", "lib-1.jar", "mine.jar", "notes.txt"]
    assert user.rescued() == {}
    shutil.copy(site.jar_path("old 1"), user / "run/mods/old.jar")
    said = user("mdn-require", "--from", user / "run")
    assert "does not list it for Minecraft 1.21.1 with fabric: old.jar" in said


def test_adopting_a_pack(user, site, tmp_path):
    listed = {"mods/a.jar": site["a 1"]["files"][0]["hashes"], "mods/x.jar": {"sha512": "0" * 128}}
    index = {
        "files": [{"path": path, "hashes": hashes} for path, hashes in listed.items()],
        "dependencies": {"minecraft": "1.21.1", "fabric-loader": "0.16.9"},
    }
    inside = {"overrides/mods/lib.jar": site.jar_path("lib 1").read_bytes()}
    pack = tmp_path / "p.mrpack"
    pack.write_bytes(jar_of({"modrinth.index.json": index} | inside))
    user.wants("", minecraft="1.20.1")
    assert "The pack is for 1.21.1" in user("mdn-require", "--from", pack, code=2)
    user.wants("a", minecraft="1.21.1")("mdn-lock")
    assert "no such mod: mods/x.jar" in user("mdn-require", "--from", pack)
    assert (user.locked(), user.mdn["loaderVersion"]) == ("a 1, lib 1", "0.16.9")
    for damaged in (
        b"<html>",
        jar_of({"manifest.json": "{}"}),
        jar_of({"modrinth.index.json": "[]"}),
    ):
        pack.write_bytes(damaged)
        assert "nor a readable .mrpack" in user("mdn-require", "--from", pack, code=1)
