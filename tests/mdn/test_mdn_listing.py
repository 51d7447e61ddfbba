"""`mdn-add`, `mdn-publish` and `mdn-export`."""

import json
from contextlib import closing

import pytest
from mod_jars import fabric_jar, jar_of
from networks import checks
from support import REPOSITORY, contents, entries, identities

from mctasks.release.published import PublishedFile

GAME, LOADER = "com.mojang.minecraft", "net.fabricmc.loader"


def ties(version):
    return [" ".join(map(str, item.values())) for item in version["relationships"]]


@pytest.fixture
def add(player, network):
    def run(jar, *flags, code=0):
        player.write({"mod.jar": jar})
        return player(
            "mdn-add", player / "mod.jar", "--url", network.serve("mod.jar", jar), *flags, code=code
        )

    return run


@pytest.fixture
def platform(network):
    network.add(f"{GAME} 1.21", type="minecraft").add(f"{GAME} 1.20.4", type="minecraft")
    return network.add(f"{LOADER} 0.16.0", type="modloader").add("neoforge 21", type="modloader")


def test_add_then_install(player, platform, add):
    platform.add("net.fabricmc.fabric 0.100")
    jar = fabric_jar(
        {"META-INF/jars/inner.jar": fabric_jar(id="inner")},
        name="Lämps",
        authors=[{"name": "A"}, "B"],
        license="MIT",
        environment="client",
        depends={"java": ">=21", "inner": "*", "minecraft": ["1.21", "1.20.x"], "fabricloader": ">=0.15", "fabric-api-base": ">=3", "fabric-networking-api-v1": "*"},
        recommends={"modmenu": "*"},
        suggests={"a": "1"},
        conflicts={"b": "2"},
        breaks={"c": "<3"},
    )  # fmt: skip
    add(jar)
    assert platform.read("lamps/package.json") == {
        "specVersion": 0.3,
        "type": "mod",
        "id": "lamps",
        "name": "Lämps",
        "license": "MIT",
        "authors": ["A", "B"],
    }
    version = platform.read("lamps/1.0.0.json")
    assert version.items() >= (checks(jar, "sha1", "sha256", "sha512") | {"side": "client"}).items()
    assert ties(version) == [
        f"required {GAME} ['1.21', '1.20.x']",
        f"required {LOADER} >=0.15",
        "required net.fabricmc.fabric *",
        "recommended modmenu *",
        "suggested a 1",
        "conflicts b 2",
        "breaks c <3",
    ]
    player("mdn-validate", "--strict")
    player.wants("lamps", network=platform.url, side="client")("mdn-install")
    assert (player / "run/mods/lamps-1.0.0.jar").read_bytes() == jar


@pytest.mark.parametrize("offset", [29, 30], ids=["ends early", "name is not UTF-8"])
def test_a_damaged_nested_jar_provides_nothing(network, add, offset):
    nested = {"META-INF/jars/é.jar": fabric_jar(id="inner")}
    jar = bytearray(fabric_jar(nested, depends={"inner": "*"}))
    jar[jar.index(b"PK\x03\x04", 1) + offset] = 0xFF
    add(bytes(jar))
    assert ties(network.read("lamps/1.0.0.json")) == ["required inner *"]


def test_add_finds_the_game_by_its_type(network, add):
    network.add("game 1.21", type="minecraft")
    toml = '[[mods]]\nmodId="lamps"\nversion="2.0-rc.1"\n'
    for other, more in (("minecraft", 'versionRange="[1.21,1.22)"'), ("forge", 'side="CLIENT"')):
        toml += f'[[dependencies.lamps]]\nmodId="{other}"\n{more}\n'
    assert "requires forge, which the network lacks" in add(jar_of({"META-INF/mods.toml": toml}))
    version = network.read("lamps/2.0-rc.1.json")
    assert version["releaseType"] == "beta"
    assert [(item["id"], item.get("side")) for item in version["relationships"]] == [
        ("game", None),
        ("forge", "client"),
    ]


def test_the_version_id_tells_a_beta_where_the_jar_has_no_version(network, add):
    add(fabric_jar(version="${version}"), "--version-id", "2.0-beta.1")
    assert network.read("lamps/2.0-beta.1.json")["releaseType"] == "beta"


def test_a_listed_version_is_never_silently_changed(network, add):
    add(fabric_jar())
    before = identities(network.root)
    assert "1 unchanged" in add(fabric_jar())
    assert "differs in hashes, size" in add(fabric_jar({"More.class": "x"}), code=1)
    assert identities(network.root) == before
    assert "Replaced lamps 1.0.0" in add(fabric_jar({"More.class": "x"}), "--replace")
    add(fabric_jar(), "--package", "other", "--version-id", "1.0.0+b")
    assert (network / "other/1.0.0+b.json").exists()


@pytest.mark.parametrize(
    ("jar", "flags", "reason"),
    [
        (b"text", [], "not a readable jar"),
        (jar_of({"A.class": ""}), [], "declares no mod"),
        (fabric_jar(), ["--loader", "forge"], "declares no forge mod"),
        (fabric_jar({"META-INF/mods.toml": '[[mods]]\nmodId="a"'}), [], "Choose with --loader"),
        (fabric_jar(version="${version}"), [], "did not fill in"),
        (fabric_jar(version="../1"), [], "not a file name"),
        (fabric_jar(id="../up"), [], "not a package id"),
        (fabric_jar(depends={"a": ">= 1"}), [], "relationships[0].version"),
        (fabric_jar(), ["--url", "example.org/a.jar"], "must be an http or https address"),
    ],
    ids=range(9),
)
def test_add_refuses(network, add, jar, flags, reason):
    assert reason in add(jar, *flags, code=1)
    assert contents(network.root) == {}


@pytest.fixture
def release(player, platform, monkeypatch):
    """A mod's project that has its own network; the release tests' stand-ins play the services."""
    monkeypatch.syspath_prepend(REPOSITORY / "tests/release")
    import github_stand_in
    import modrinth_stand_in
    from mod_project import EXTRAS, Mod, endpoints

    monkeypatch.delenv("GITHUB_OUTPUT", raising=False)
    monkeypatch.delenv("GITHUB_STEP_SUMMARY", raising=False)
    monkeypatch.setenv("GITHUB_TOKEN", github_stand_in.TOKEN)
    monkeypatch.setenv("MODRINTH_TOKEN", modrinth_stand_in.TOKEN)
    with (
        closing(github_stand_in.GitHub()) as github,
        closing(modrinth_stand_in.Modrinth()) as modrinth,
    ):
        github.reset()
        modrinth.reset()
        mod = Mod(player.root, **EXTRAS, **endpoints(github, modrinth))
        mod.commit()
        yield mod


def test_publish(player, platform, release, monkeypatch):
    flags = ("--channel", "release", "--network", platform.root)
    assert "is not published" in player("mdn-publish", *flags, code=1)
    player("mdn-publish", *flags, "publish")
    player("mdn-validate", platform.root, "--strict")
    name = "jsmacros-1.21-neoforge-1.3.0.jar"
    version = platform.read("jsmacros/1.3.0+1.21-neoforge.json")
    assert [artifact["id"].split("/")[2] for artifact in version["artifacts"]] == [
        "cdn.modrinth.com",
        "github.com",
    ]
    assert (
        version["hashes"]
        == checks(release.staged()[f"1.21/{name}"], "sha1", "sha256", "sha512")["hashes"]
    )
    assert ties(version) == [f"required {GAME} 1.21", "required neoforge *", f"breaks {LOADER} *"]
    assert platform.read("jsmacros-ext-graalpy/package.json")["type"] == "library"
    before = identities(platform.root)
    player("mdn-publish", *flags)
    assert identities(platform.root) == before

    # The services' download hosts are real ones, so from here on ours stands in for them.
    name = "jsmacros-1.21-fabric-1.3.0.jar"
    jar = release.staged()[f"1.21/{name}"]
    size, hashes = len(jar), checks(jar)["hashes"]
    unstaged = PublishedFile(
        "1.21", "fabric", "jar", name, player / "absent", size, hashes, (platform.serve(name, jar),)
    )
    monkeypatch.setattr("mctasks.mdn.authoring.publish.published_files", lambda plan: [unstaged])
    assert "differs in artifacts" in player("mdn-publish", *flags, code=1)
    player("mdn-publish", *flags, "--replace")
    player.wants({"jsmacros": "1.3.0", GAME: "1.21", LOADER: "*"})("mdn-lock")
    assert player.locked() == [f"{GAME} 1.21", "jsmacros 1.3.0+1.21-fabric", f"{LOADER} 0.16.0"]
    player("mdn-install")
    assert (player / "run/mods" / name).read_bytes() == jar


def test_export(player, platform):
    local = [{"type": "direct", "id": (platform.host.root / "files/own 1.jar").as_uri()}]
    platform.add("a 1", **checks(b"a 1", "sha1", "sha512")).add("zoom 1", side="client")
    platform.add("own 1", side="server", artifacts=local)
    player.wants({"a": "*", "zoom": "*", "own": "*", GAME: "1.21", LOADER: "*"})("mdn-export")
    assert platform.host.requests == ["files/zoom 1.jar"]
    path = player / "dist/my-server-0.0.0.mrpack"
    pack = entries(path)

    def listed(name, server):
        return {
            "path": f"mods/{name}-1.jar",
            "hashes": checks(f"{name} 1".encode(), "sha1", "sha512")["hashes"],
            "env": {"client": "required", "server": server},
            "downloads": [f"{platform.host.url}/files/{name}%201.jar"],
            "fileSize": len(name) + 2,
        }

    assert json.loads(pack.pop("modrinth.index.json")) == {
        "formatVersion": 1,
        "game": "minecraft",
        "versionId": "0.0.0",
        "name": "my-server",
        "files": [listed("a", "required"), listed("zoom", "unsupported")],
        "dependencies": {"fabric-loader": "0.16.0", "minecraft": "1.21"},
    }
    assert pack == {"server-overrides/mods/own-1.jar": b"own 1"}
    assert "up to date" in player("mdn-export")
    player("mdn-export", "--offline", "--output", player / "copy.mrpack")
    assert (player / "copy.mrpack").read_bytes() == path.read_bytes()
    player.wants({GAME: "1.20.4", "neoforge": "*"})("mdn-export")
    index = json.loads(entries(path)["modrinth.index.json"])
    assert index["dependencies"] == {"minecraft": "1.20.4", "neoforge": "21"}


def test_exported_addresses_are_in_the_form_that_modrinth_takes(player, platform):
    urls = ["HTTPS://GitHub.com:443/x/../é [1].jar#top", "https://gitlab.com?a=%2B b"]
    artifacts = [{"type": "direct", "id": url} for url in urls]
    platform.add("a 1", artifacts=artifacts, **checks(b"a 1", "sha1", "sha512"))
    assert "downloads from gitlab.com." in player.wants({"a": "*", GAME: "1.21"})("mdn-export")
    index = json.loads(entries(player / "dist/my-server-0.0.0.mrpack")["modrinth.index.json"])
    assert index["files"][0]["downloads"] == [
        "https://github.com/%C3%A9%20[1].jar",
        "https://gitlab.com/?a=%2B%20b",
    ]


def test_export_refuses_what_a_launcher_could_not_open(player, platform):
    platform.add("a 1").add("rift 1", type="modloader")
    assert "must name its game version" in player.wants("a")("mdn-export", code=1)
    assert "Cannot export rift 1" in player.wants(f"rift {GAME}")("mdn-export", code=1)
    assert "must end in .mrpack" in player("mdn-export", "--output", "config.json", code=2)
