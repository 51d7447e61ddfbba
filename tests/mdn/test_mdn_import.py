import json

import pytest
import upstream
from support import Folder, contents, identities

GAME, LOADER = "com.mojang.minecraft", "net.fabricmc.loader"


@pytest.fixture
def mirror(network):
    """A folder, which is served too."""
    return Folder(network.host.root / "mirror").write(
        upstream.mojang(network) | upstream.fabric(network)
    )


@pytest.fixture
def maven(network):
    return "--maven", f"{network.host.url}/files/maven"


def test_minecraft(player, network, mirror):
    assert "4 new versions" in player("mdn-import", "minecraft", mirror.root)
    assert not network.host.requests
    player("mdn-validate", "--strict")
    old, new = (network.read(f"{GAME}/{name}.json") for name in ("b1.7", "26.1"))
    assert (old["releaseType"], old["releaseTime"], "server" in old) == (
        "beta",
        "2011-01-01T00:00:00Z",
        False,
    )
    assert [version["client"]["launchargs"] for version in (old, new)] == [
        "${name}",
        "--user ${name}",
    ]
    assert [artifact["side"] for artifact in new["artifacts"]] == ["client", "server"]
    assert [(item["type"], item["id"]) for item in old["libraries"] + new["libraries"]] == [
        ("natives-macos", "g:gl:1:natives-osx"),
        ("natives-windows", "g:gl:1:natives-windows-32"),
        ("natives-windows", "g:gl:1:natives-windows-64"),
        ("jar", "g:objc:1"),
        ("natives-macos", "g:gl:1:arm"),
    ]


def test_from_addresses_it_is_the_same_and_incremental(player, network, mirror, maven, tmp_path):
    served = Folder(network.host.root / "v2")
    for name, keys in upstream.fabric(network).items():
        stem = name.rpartition("/")[2].removesuffix(".json")
        is_list = "meta-v2" in name
        served.write(
            {f"{stem}.list": keys} if is_list else {f"loader/1.21/{stem}": {"launcherMeta": keys}}
        )
    # The service answers at `loader` and below it, which a folder cannot.
    network.host.rewrites = {f"v2/{name}": f"v2/{name}.list" for name in ("loader", "intermediary")}

    def run():
        player("mdn-import", "minecraft", f"{network.host.url}/mirror/mojang")
        player("mdn-import", "fabric", f"{network.host.url}/v2", *maven)

    player("mdn-import", "minecraft", mirror.root, "--only", "1.21")
    run()
    assert "files/mojang/versions/1.21.json" not in network.host.requests
    other = ("--network", tmp_path / "other")
    player("mdn-import", "minecraft", mirror / "mojang/version_manifest_v2.json", *other)
    player(
        "mdn-import", "fabric", mirror.root, "--maven", network.host.root / "files/maven", *other
    )
    assert contents(tmp_path / "other") == contents(network.root)
    before = identities(network.root)
    network.host.requests.clear()
    run()
    assert (len(network.host.requests), identities(network.root)) == (3, before)


def test_fabric(player, network, mirror, maven):
    assert "mdn-import minecraft` first" in player(
        "mdn-import", "fabric", mirror.root, *maven, code=1
    )
    player("mdn-import", "minecraft", mirror.root)
    player("mdn-import", "fabric", mirror / "fabric", *maven)
    player("mdn-validate", "--strict")
    old = network.read(f"{LOADER}/0.2.0+build.1.json")
    assert old["client"] == {"mainClass": "Launch", "launchargs": "", "tweakers": ["Both", "Own"]}
    assert old["libraries"][0]["url"] == "https://libraries.minecraft.net/"
    assert old["size"] == len(
        "maven/net/fabricmc/fabric-loader/0.2.0+build.1/fabric-loader-0.2.0+build.1.jar"
    )
    for game, mappings in (("1.14 Pre-Release 5", 1), ("26.1", 0)):
        player.wants({"minecraft": game, "fabricloader": "*"})("mdn-lock")
        assert player.locked() == [
            f"{GAME} {game}",
            f"net.fabricmc.intermediary {game}",
            f"{LOADER} 0.16.0",
        ]
        assert len(player.lock["packages"][-2]["files"]) == mappings


def test_loaders_up_to_the_recommended_one_are_releases(player, network, mirror, maven):
    player("mdn-import", "minecraft", mirror.root, "--only", "1.21")
    loaders = json.loads((mirror / "fabric/meta-v2/loader.json").read_bytes())

    def import_with(marked):
        listed = [item | {"stable": item is marked} for item in loaders]
        mirror.write({"fabric/meta-v2/loader.json": json.dumps(listed)})
        player("mdn-import", "fabric", mirror.root, *maven)
        return [network.read(f"{LOADER}/{i['version']}.json")["releaseType"] for i in loaders]

    assert import_with(loaders[1]) == ["beta"] + ["release"] * (len(loaders) - 1)
    assert import_with(loaders[0]) == ["release"] * len(loaders)


def test_an_imported_game_installs(player, mirror):
    player("mdn-import", "minecraft", mirror.root)
    player.wants({GAME: "1.21"}, side="client")("mdn-install")
    assert player.game() == {
        "libraries/com/mojang/minecraft/1.21/minecraft-1.21-client.jar": "1.21/client.jar",
        "libraries/g/plain/1/plain-1.jar": "maven/g/plain/1/plain-1.jar",
    }


def test_a_listed_version_changes_only_when_asked(player, network, mirror):
    player("mdn-import", "minecraft", mirror.root)
    name = "mojang/versions/1.21.json"
    mirror.write({name: json.loads((mirror / name).read_bytes()) | {"mainClass": "Other"}})
    player("mdn-import", "minecraft", mirror.root)
    assert network.read(f"{GAME}/1.21.json")["client"]["mainClass"] == "game.Main"
    assert f"Replaced {GAME} 1.21." in player("mdn-import", "minecraft", mirror.root, "--replace")
    assert network.read(f"{GAME}/1.21.json")["client"]["mainClass"] == "Other"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"sha1": "0" * 40}, "SHA-1 hash is"),
        ({"id": "../up"}, "stays in its folder"),
        ({"url": "file:///version.json"}, "not http"),
        ({"url": "version_manifest_v2.json", "sha1": None}, "has no 'downloads'"),
    ],
)
def test_one_bad_version_does_not_stop_the_others(player, network, mirror, change, reason):
    name = "mojang/version_manifest_v2.json"
    manifest = json.loads((mirror / name).read_bytes())
    manifest["versions"][0] |= change
    mirror.write({name: manifest})
    assert reason in player("mdn-import", "minecraft", f"{network.host.url}/mirror/{name}", code=1)
    assert len(network.read(f"{GAME}/index.json")["versions"]) == 3


def test_wrong_arguments(player, mirror):
    assert "minecraft or fabric" in player("mdn-import", code=1)
    assert "found 'forge'" in player("mdn-import", "forge", mirror.root, code=1)
    assert "has none of" in player("mdn-import", "minecraft", mirror / "fabric", code=1)
    assert "no version in 9" in player(
        "mdn-import", "minecraft", mirror.root, "--only", "9", code=1
    )
