import json

import pytest
from networks import Player, checks

import mctasks


@pytest.fixture
def remote(player, network):
    """Call it once the network is complete."""

    def publish(requires, **settings):
        player("mdn-index", network.root)
        network.host.requests.clear()
        return player.wants(requires, network=network.url, **settings)

    return publish


# The versions of a package, a range, and the best in it.
BEST = [
    ({"1.9": {}, "1.10": {}, "2.0": {"releaseType": "beta"}}, "*", "1.10"),
    ({"1.9": {}, "2.0": {"releaseType": "beta"}, "2.1": {"releaseType": "beta"}}, ">1.9", "2.1"),
    ({"1": {}, "2": {}, "3": {}}, ["1", "2"], "2"),
    ({"r1": {"releaseTime": "2020-01-01T01:00Z"}, "9": {"releaseTime": "2020-01-01T02:00:00.5+02:00"}}, "*", "r1"),
    ({"1+a": {"releaseTime": "2021-01-01T00:00:00Z"}, "1+b": {}}, "1", "1+a"),
    ({"1+a": {}, "1+b": {}, "1+c": {}}, "1+b", "1+b"),
    ({"1.14 Pre-Release 5": {}, "1.14": {}}, "1.14 Pre-Release 5", "1.14 Pre-Release 5"),
    ({"1.12-5.05": {}, "1.12-5.71": {}, "1.12-5.9": {}}, "*", "1.12-5.71"),
    ({"1.12.2-2.0.9c": {}, "1.12.2-2.0.20.1": {}, "1.12-3.0": {}}, "*", "1.12.2-2.0.20.1"),
    ({"1.12-1.4.22-13": {}, "1.12-1.4.28": {}}, "*", "1.12-1.4.28"),
    ({"3.0.4": {}, "1.12.2-3.0.8-11": {}, "1.12.2-2.9": {}}, "*", "1.12.2-3.0.8-11"),
    ({"2-pre2": {}, "2-pre10": {}, "1": {}}, "*", "2-pre10"),
    ({"r9": {}, "r10": {}}, "*", "r10"),
]  # fmt: skip


def test_best_version(player, network, remote):
    cases = {f"p{number:02}": case for number, case in enumerate(BEST)}
    for package, (versions, _, _) in cases.items():
        for version, keys in versions.items():
            network.add(f"{package} {version}", **keys)
    remote({package: range for package, (_, range, _) in cases.items()})("mdn-lock")
    assert player.locked() == [f"{package} {best}" for package, (_, _, best) in cases.items()]


def test_a_dependents_literal_pin_picks_the_build(player, network):
    network.add("api 1+a").add("api 1+b").add("mod 1", "required api 1+a")
    player.wants("api mod")("mdn-lock")
    assert player.locked() == ["api 1+a", "mod 1"]


@pytest.mark.parametrize(
    ("tie", "requires", "expected"),
    [
        ("required b <2", "a", "a 2, b 1"),
        ("REQUIRED b", "a", "a 2, b 2"),
        ("required/client b", "a", "a 2"),
        ("required b 3", "a", "a 1"),
        ("required nothing", "a", "a 1"),
        ("suggested b 1", "a", "a 2"),
        ("suggested b 1", "a b", "a 2, b 1"),
        ("suggested nothing", "a", "a 2"),
        ("breaks b >=2", "a b", "a 2, b 1"),
        ("breaks b", "a b", "a 1, b 2"),
        ("breaks/client b", "a b", "a 2, b 2"),
        ("conflicts b 1", "a b", "a 2, b 2"),
    ],
)
def test_relationships(player, network, tie, requires, expected):
    network.add("a 1").add("a 2", tie).add("b 1").add("b 2")
    assert "conflicts with" not in player.wants(requires)("mdn-lock")
    assert ", ".join(player.locked()) == expected


def test_a_conflict_warns_when_locking_and_installing(player, network):
    network.add("a 1", "conflicts b >=2").add("b 1").add("b 2")
    player.wants("a b")
    for task in ("mdn-lock", "mdn-install"):
        assert "a 1 conflicts with b 2" in player(task)


def test_a_mod_for_the_other_side_brings_and_breaks_nothing(player, network):
    network.add("zoom 1", "required lib", side="client").add("lib 1").add(
        "a 1", "breaks/server zoom"
    )
    assert "Not for the server: lib, zoom" in player.wants("a zoom")("mdn-lock")
    assert (player.locked(), player.locked("client")) == (["a 1"], ["a 1", "lib 1", "zoom 1"])


def test_the_other_side_does_not_hold_this_one_back(player, network):
    network.add("a 1", "required/client nothing")
    said = player.wants("a")("mdn-lock")
    assert ("leaves out the client" in said, "no package nothing" in said) == (True, True)
    assert "✅" not in said
    assert player.lock["sides"] == ["server"]
    assert "no package nothing" in player("mdn-install", "--side", "client", code=1)


def test_adding_a_side_leaves_the_other_as_it_is(player, network):
    network.add("a 1", "required lib", "required/client zoom").add("lib 1").add("lib 2")
    player.wants("a")("mdn-lock")
    network.add("zoom 1", "required lib 1")
    assert "different versions of lib" in player("mdn-install", "--side", "client")
    assert (player.locked(), player.locked("client")) == (
        ["a 1", "lib 2"],
        ["a 1", "lib 1", "zoom 1"],
    )


def test_a_forced_move_is_made_on_both_sides(player, network):
    network.add("lib 1")
    player.wants("lib")("mdn-lock")
    network.add("lib 2").add("admin 1", "required lib 2", side="server")
    player.wants("admin lib")("mdn-lock")
    assert player.locked("client") == ["lib 2"]


def test_impossible_request_names_the_chain_and_keeps_the_lock(player, network):
    network.add("a 1", "required b").add("b 1", "breaks c").add("c 1").add("other 1")
    player.wants("a")("mdn-lock")
    said = player.wants("a c other")("mdn-lock", code=1)
    assert "the config requires a * -> a 1 requires b * -> b 1 breaks c *" in said
    assert "the config requires c *" in said
    assert "other" not in said
    assert player.locked() == ["a 1", "b 1"]


@pytest.mark.parametrize(
    ("requires", "code", "reason"),
    [
        ({"lib": "*"}, 1, "lib is a library, which cannot be requested directly"),
        ({"sodum": "*"}, 1, "no package sodum. Did you mean sodium?"),
        ({"sodium": ">1"}, 1, "It has 1."),
        ({"odd": "*"}, 1, "odd cannot be installed: odd/package.json: type"),
        ({"future": "*"}, 1, "Passed over future/1.json: specVersion"),
        ({"sodium": ">= 1"}, 2, "must be joined to a version"),
        ({"sodium": []}, 2, "an empty list"),
        ({"../sodium": "*"}, 2, "'../sodium' is not"),
    ],
)
def test_refused_request(player, network, requires, code, reason):
    network.add("lib 1", type="library").add("sodium 1").add("odd 1", type="plugin")
    network.add("future 1", specVersion=1)
    assert reason in player.wants(requires)("mdn-lock", code=code)
    assert not (player / "mdn.lock.json").exists()


def test_a_mod_that_names_no_game_version_is_pointed_out(player, network):
    network.add("game 1.14", type="minecraft").add("a 1").add("b 1", "required game 1.14")
    assert "no game version" not in player.wants("a")("mdn-lock")
    said = player.wants("a b game")("mdn-lock")
    assert "names no game version for a 1, which may not be for Minecraft 1.14" in said


def test_a_comma_is_named_as_no_syntax_and_the_newest_come_first(player, network):
    for version in ("1.0", "1.1", "1.9", "1.10", "1.10-pre1", "1.13", "19w01a"):
        network.add(f"game {version}", type="minecraft")
    said = player.wants({"game": ">=1.12, <1.14"})("mdn-lock", code=1)
    assert "It has 1.13, 1.10, 1.10-pre1, 1.9, 1.1 and 2 more. A comma" in said


def test_a_faulty_version_is_passed_over_aloud(player, network):
    network.add("a 1", changelog=5).write({"a/2.json": "{"})
    assert "Passed over a/2.json: line 1" in player.wants("a")("mdn-lock")
    assert player.locked() == ["a 1"]


def test_aliases(player, network):
    network.add("com.mojang.minecraft 1.14", type="minecraft").add("real 1")
    network.add("a 1", "required minecraft", "required nick")
    player.wants("a", aliases={"nick": "real"})("mdn-lock")
    assert player.locked() == ["a 1", "com.mojang.minecraft 1.14", "real 1"]


class TestRecommended:
    @pytest.fixture(autouse=True)
    def advice(self, player, network):
        network.add("a 1", "recommended b <2").add("b 1", "required c").add("b 2").add("c 1")
        player.wants("a")

    def test_flags_decide_and_are_remembered(self, player, network):
        player("mdn-lock", "--recommended")
        player("mdn-lock", "--update")
        assert player.locked() == ["a 1", "b 1", "c 1"]
        player("mdn-lock", "--no-recommended")
        assert "recommends" not in player("mdn-lock", "--update")
        assert player.locked() == ["a 1"]

    def test_asks_once_there_is_a_terminal(self, player, monkeypatch):
        assert "Pass --recommended or --no-recommended" in player("mdn-lock")
        assert player.locked() == ["a 1"]
        questions = []
        monkeypatch.setattr("mctasks.console.prompts.can_ask", lambda: True)
        monkeypatch.setattr(
            "mctasks.console.prompts.confirm", lambda q, **_: questions.append(q) or True
        )
        player("mdn-lock")
        player("mdn-lock")
        assert questions == ["a 1 recommends b <2. Add it?"]
        assert player.locked() == ["a 1", "b 1", "c 1"]

    def test_what_does_not_fit_costs_nothing(self, player, network):
        network.add("a 2", "recommended b 1", "breaks c", "recommended nothing")
        said = player("mdn-lock", "--recommended")
        assert "does not fit" in said
        assert "which the network lacks" in said
        assert player.locked() == ["a 2"]


def test_stable_until_asked(player, network):
    for name in ("a 1", "b 1", "c 1"):
        network.add(name, "required lib")
    network.add("lib 1")
    player.wants("a b")("mdn-lock")
    before = (player / "mdn.lock.json").stat()
    network.add("a 2", "required lib 2").add("b 2").add("lib 2").add("c 2", "required lib 2")
    player("mdn-lock")
    assert (player / "mdn.lock.json").stat().st_mtime_ns == before.st_mtime_ns
    player.wants("a b c")("mdn-lock")
    assert player.locked() == ["a 1", "b 1", "c 1", "lib 1"]
    assert "~ a 1 -> 2" in player("mdn-lock", "--update", "a")
    assert player.locked() == ["a 2", "b 1", "c 1", "lib 2"]
    assert "Did you mean lib?" in player("mdn-lock", "--update=libb", code=1)
    mctasks.run("mdn-lock", player.root, update=True)
    assert player.locked() == ["a 2", "b 2", "c 2", "lib 2"]


def test_changed_bytes_under_a_locked_version_are_refused(player, network):
    network.add("a 1").add("b 1")
    player.wants("a")("mdn-lock")
    network.add("a 1", **checks(b"swapped"))
    assert "mdn-lock --update a" in player.wants("a b")("mdn-lock", code=1)
    player("mdn-lock", "--update", "a")


def test_the_same_everywhere(player, network, remote, tmp_path, capsys):
    natives = [
        network.library("g:n:1", f"g/n/1/n-1-natives-{system}.jar", type=f"natives-{system}")
        for system in ("windows", "linux")
    ]
    network.add("game 1", type="minecraft", libraries=natives).add("b 1", "required game").add(
        "a 1"
    )
    remote("b a")
    player.doit("mdn-lock", env={"PYTHONHASHSEED": "1"})
    other = Player(tmp_path / "elsewhere", network, capsys).wants("a b", side="client")
    other("mdn-lock")
    text = (other / "mdn.lock.json").read_bytes()
    assert text == (player / "mdn.lock.json").read_bytes()
    assert json.loads(text)["version"] == 1
    assert b"natives-windows" in text
    assert b"natives-linux" in text


def test_reads_only_what_it_needs_and_caches_it(player, network, remote):
    for name in ("a 1", "a 2", "lib 1", "lib 2", "unrelated 1", "foe 1"):
        network.add(name)
    network.add("a 3", "required lib 1", "breaks foe", "suggested unrelated")
    remote("a")("mdn-lock")
    indexes = {"network/index.json", "network/a/index.json", "network/lib/index.json"}
    files = ("a/package", "a/3", "lib/package", "lib/1")
    assert sorted(network.host.requests) == sorted(
        {*indexes, *(f"network/{f}.json" for f in files)}
    )
    network.host.requests.clear()
    player("mdn-lock", "--update")
    assert sorted(network.host.requests) == sorted(indexes)


def test_a_new_version_is_seen_although_the_root_index_is_the_same(player, network, remote):
    network.add("a 1")
    remote("a")("mdn-lock")
    network.add("a 2")
    remote("a")("mdn-lock", "--update")
    assert player.locked() == ["a 2"]


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"a/1.json": "{}"}, "a/1.json does not have the sha256 hash that its index lists"),
        ({"index.json": "<html>"}, "Cannot read the network's index.json"),
        ({"a/index.json": {"versions": [{"id": "1", "sha256": "../x"}]}}, "each with an id and"),
        (
            {"a/index.json": {"versions": [{"id": "../x", "sha256": "0" * 64}]}},
            "stays in its folder",
        ),
    ],
)
def test_faulty_remote_network(player, network, remote, files, reason):
    network.add("a 1")
    remote("a")
    network.write(files)
    assert reason in player("mdn-lock", code=1)


def test_remote_network_without_indexes(player, network):
    network.add("a 1")
    assert "mdn-index" in player.wants("a", network=network.url)("mdn-lock", code=1)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: "<<<<<<< HEAD\n" + text, "line 1"),
        (lambda text: text.replace("mods/", "../"), "must stay in mods/"),
        (lambda text: text.replace('"sha256": "', '"sha256": "../'), "must be digests"),
    ],
)
def test_a_damaged_lock_is_replaced_only_when_asked(player, network, damage, reason):
    network.add("a 1")
    player.wants("a")("mdn-lock")
    player.write({"mdn.lock.json": damage((player / "mdn.lock.json").read_text())})
    assert reason in player("mdn-install", code=1)
    player("mdn-lock", "--update")
    assert player.locked() == ["a 1"]


def test_a_newer_lock_is_never_replaced(player):
    player.write({"mdn.lock.json": {"version": 2}})
    assert "newer mctasks" in player("mdn-lock", "--update", code=2)


def test_the_real_network(player, real_network):
    requires = {"com.mojang.minecraft": "1.14.4", "net.fabricmc.loader": "0.6.3+build.168"}
    said = player.wants(requires, network=str(real_network), side="client")("mdn-lock")
    assert "legacy" in said
    assert {"net.fabricmc.loader 0.6.3+build.168", "org.lwjgl 3.2.1"} < {*player.locked("client")}
    assert {file["path"] for package in player.lock["packages"] for file in package["files"]} > {
        "minecraft_server_1.14.4.jar",
        "libraries/com/mojang/minecraft/1.14.4/minecraft-1.14.4-client.jar",
        "libraries/net/fabricmc/fabric-loader/0.6.3+build.168/fabric-loader-0.6.3+build.168.jar",
        "libraries/org/lwjgl/lwjgl/3.2.2/lwjgl-3.2.2-natives-linux.jar",
    }
    player.wants({"rftoolsdim": "*", "environmentaltech": "*"}, network=str(real_network))(
        "mdn-lock"
    )
    assert {"rftoolsdim 1.12-5.71", "environmentaltech 1.12.2-2.0.20.1"} <= {*player.locked()}
    assert "digest of empty input" in player.wants({"jei": "4.9.2.196"}, network=str(real_network))(
        "mdn-lock"
    )
    player.wants({"com.ftb.interactions": "1.2.1"}, network=str(real_network), side="client")
    assert "-> thaumicenergistics 2.2.1 requires thaumcraft 6.1.BETA26" in player(
        "mdn-lock", code=1
    )
