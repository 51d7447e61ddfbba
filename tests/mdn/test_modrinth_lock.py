"""Choosing versions from Modrinth."""

import pytest
from mod_jars import fabric_jar, forge_jar, jar_of

from mctasks.mdn.jars import in_range
from mctasks.mdn.modrinth.builds import Build

BETA, ALPHA = {"version_type": "beta"}, {"version_type": "alpha"}


def depends(**ranges):
    return {"jar": {"depends": ranges}}


@pytest.mark.parametrize("others", ["", "x y z"], ids=["by listing", "in a batch"])
def test_the_newest_of_the_steadiest_channel_for_this_game_and_loader(user, site, others):
    site.add("a 9").add("a 2").add("a 3", **BETA).add("a 4", status="unlisted")
    site.add("a 5", game_versions=["1.21"]).add("a 6", loaders=["neoforge"])
    site.add("b 1", **BETA).add("b 2", **ALPHA).add("x 1").add("y 1", **ALPHA).add("z 1")
    user.wants(f"a b {others}")("mdn-lock")
    assert user.locked().startswith("a 2, b 1")


@pytest.mark.parametrize(
    ("number", "plain"),
    [
        ("mc1.21.1-0.15.0-fabric", "0.15.0"),
        ("0.116.0+1.21.1", "0.116.0"),
        ("1.21.1-2.4.0", "2.4.0"),
        ("v21.1.3-1.21.1-Fabric", "21.1.3"),
        ("fabric-1.21-0.6.0-beta.2", "0.6.0-beta.2"),
        ("1.8.0+mc1.21.x", "1.8.0"),
        ("3.0-hotfix", "3.0.0"),
        ("1.20.6-3.0.1-beta2", "3.0.1-beta2"),
        ("1.20.x-3.0.1", "3.0.1"),
        ("build-12", "12"),
        ("1.21.1", "1.21.1"),
        ("Autumn", None),
    ],
)
def test_the_mods_own_version_in_a_free_text(site, number, plain):
    site.add(f"a {number}", game_versions=["1.21", "1.21.1"])
    assert Build.model_validate(site[f"a {number}"]).plain_number == plain


def test_pins_and_ranges(user, site):
    for number in ("mc1.21.1-0.5.0", "0.6.0+a", "0.6.0+b", "Autumn", "mc1.21.1-0.7.0"):
        site.add(f"a {number}", jar={"version": "0.6.5"} if number == "Autumn" else {})
    for range, number in [
        ("0.5.0", "mc1.21.1-0.5.0"),
        ("0.6.0+a", "0.6.0+a"),
        (site["a 0.6.0+b"]["id"], "0.6.0+b"),
        (">0.6.1 <0.7", "Autumn"),
        ("mc1.21.1-0.7.0", "mc1.21.1-0.7.0"),
    ]:
        user.wants({"a": range})("mdn-lock")
        assert user.locked() == f"a {number}"


def test_dependencies_come_and_go(user, site):
    site.add("core 1").add("lib 1", "required core").add("extra 1").add("inner 1")
    site.add("a 1", "required lib", "optional extra", "embedded inner").add("b 1", "required core")
    user.wants("a b")("mdn-install")
    assert user.mods() == ["a-1.jar", "b-1.jar", "core-1.jar", "lib-1.jar"]
    assert user.lock["packages"][2]["neededBy"] == ["modrinth:b", "modrinth:lib"]
    user.wants("b")("mdn-install")
    assert user.mods() == ["b-1.jar", "core-1.jar"]


def test_a_dependencys_version_is_a_preference(user, site):
    site.add("lib 1").add("lib 2").add("lib 3").add("old 1", game_versions=["1.20"]).add("old 2")
    only_version = {"dependency_type": "required", "version_id": site["lib 2"]["id"]}
    site.add("a 1", "required lib 1", "required old 1").add("b 1", only_version)
    user.wants("a b")("mdn-lock")
    assert user.locked() == "a 1, b 1, lib 2, old 2"
    assert "Nothing is outdated" in user("mdn-outdated")
    user.wants("a b lib")("mdn-lock", "--update", "lib")
    user.wants("a b")("mdn-lock", "--update")
    assert user.locked() == "a 1, b 1, lib 3, old 2"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (depends(sodium="0.6.x"), "iris 2, sodium-fabric 0.6.0"),
        ({"jar": {"breaks": {"sodium": ">=0.7"}}}, "iris 2, sodium-fabric 0.6.0"),
        ({"jar": {"suggests": {"sodium": "0.6.x"}}}, "iris 2, sodium-fabric 0.8.0"),
        (depends(sodium=">=0.9"), "iris 1, sodium-fabric 0.8.0"),
        (depends(minecraft="1.21"), "iris 1, sodium-fabric 0.8.0"),
        (depends(minecraft="~1.21", java=">=21"), "iris 2, sodium-fabric 0.8.0"),
        (depends(fabricloader=">=0.17"), "iris 1, sodium-fabric 0.8.0"),
        (depends(indium="0.6.x"), "iris 2, sodium-fabric 0.6.0"),
    ],
)
def test_the_jars_ranges_choose_again(user, site, keys, expected):
    for number in ("0.6.0", "0.7.0", "0.8.0"):
        site.add(f"sodium-fabric {number}", jar={"id": "sodium", "provides": ["indium"]})
    site.add("iris 1", "required sodium-fabric").add("iris 2", "required sodium-fabric", **keys)
    user.wants("iris", loaderVersion="0.16.5")("mdn-lock")
    assert user.locked() == expected
    if "breaks" not in keys["jar"]:
        assert site["sodium-fabric 0.7.0"]["id"] not in str(site.cdn.requests)


def test_a_range_is_of_the_jars_version_not_of_the_pages(user, site):
    site.add("lib 7", jar={"version": "1.0"}).add("lib 8", jar={"version": "2.0"})
    site.add("a 1", "required lib", **depends(lib="<2"))
    user.wants("a")("mdn-lock")
    assert user.locked() == "a 1, lib 7"


def test_a_range_on_a_mod_that_only_an_older_version_brings_in(user, site):
    site.add("lib 1").add("lib 2").add("a 1", "required lib", **depends(lib="1"))
    site.add("a 2", **depends(minecraft="1.20"))
    user.wants("a")("mdn-lock")
    assert user.locked() == "a 1, lib 1"


def test_a_clash_names_its_chain(user, site):
    site.add("lib 1").add("lib 2").add("a 1", "required lib", **depends(lib="<2"))
    site.add("b 1", "required lib", **depends(lib=">=2"))
    said = user.wants("a b")("mdn-lock", code=1)
    assert "No version of modrinth:lib meets all of these" in said
    assert "the config requires modrinth:b * -> modrinth:b 1 requires modrinth:lib >=2" in said


def test_incompatibilities(user, site):
    site.add("b 1").add("b 2").add("a 1", "incompatible b 2", "incompatible gone")
    site.add("c 1", "incompatible b")
    user.wants("a b")("mdn-lock")
    assert user.locked() == "a 1, b 1"
    assert "modrinth:c 1 breaks modrinth:b *" in user.wants("b c")("mdn-lock", code=1)


def test_forge_has_mavens_ranges(user, site):
    neoforge = {"loaders": ["neoforge"]}
    site.add("api 1")
    for number in ("6.0.6-150", "7.0"):
        site.add(f"lib {number}", jar=forge_jar("lib", number), **neoforge)
    jar = forge_jar("a", "1", lib="[6.0.6,7)", minecraft="[1.21,1.21.1)")
    site.add("a 1", "required lib", "required api", jar=jar, loaders=["fabric", "neoforge"])
    user.wants("a", loader="neoforge")("mdn-lock")
    assert user.locked() == "a 1, lib 6.0.6-150"
    assert in_range(">=1.20.1-11.2", "1.20.1-11.1", is_fabric=False) is False
    assert in_range(">=2", "2.0.1b", is_fabric=False) is None


def test_quilt_runs_fabrics_mods(user, site):
    site.add("a 1", **depends(fabricloader=">=0.16"))
    user.wants("a", loader="quilt", loaderVersion="0.9.0")("mdn-lock")
    assert user.locked() == "a 1"


def test_sides(user, site):
    site.add("zoom 1", environment="client_only").add("tick 1", environment="server_only")
    site.add("admin 1", environment="dedicated_server_only").add("hud 1")
    site.project("hud", server_side="unsupported")
    site.add("byjar 1", jar={"environment": "client"}).add("wrong 1", environment="client_only")
    site.add("config 1", environment="client_only")
    site.add("both 1", "required config", "required zoom", **depends(config="*"))
    user.wants("zoom tick admin hud byjar wrong both", sides={"modrinth:wrong": "server"})
    assert "Not for the server: modrinth:byjar, modrinth:hud, modrinth:zoom" in user("mdn-lock")
    assert user.locked() == "admin 1, both 1, config 1, tick 1, wrong 1"
    assert user.locked("client") == "both 1, byjar 1, config 1, hud 1, tick 1, zoom 1"


def test_what_the_author_forgot_to_list(user, site):
    nested = {"META-INF/jars/m.jar": fabric_jar(id="fabric-events-v1")}
    site.add("fabric-api 1", jar=fabric_jar(nested, id="fabric-api"))
    site.add("cloth-config 1", jar={"id": "cloth2"}).add("cloth2 1", jar={"id": "squatter"})
    own = {"META-INF/jars/own.jar": fabric_jar(id="own")}
    ranges = {"fabric-events-v1": ">=9", "cloth2": "*", "own": "*"}
    outside = {"dependency_type": "required", "file_name": "OptiFine.jar"}
    site.add("a 1", outside, jar=fabric_jar(own, id="a", depends=ranges))
    said = user.wants("a")("mdn-lock")
    assert user.locked() == "a 1, fabric-api 1"
    assert 'requires "OptiFine.jar", which is not on Modrinth' in said
    assert said.count("nothing in the lock provides") == 1
    assert "modrinth:a 1 needs the mod cloth2" in said
    user.wants("a", aliases={"cloth2": "modrinth:cloth-config"})("mdn-lock")
    assert user.locked() == "a 1, cloth-config 1, fabric-api 1"


def test_a_locked_version_stays_until_asked(user, site):
    site.add("a 1").add("b 1").add("c 1")
    user.wants("a b")("mdn-lock")
    site.add("a 2").add("b 2").add("b 3", game_versions=["1.21.4"])
    user.wants("a b c")("mdn-lock")
    assert user.locked() == "a 1, b 1, c 1"
    assert "~ modrinth:a 1 -> 2" in user("mdn-lock", "--update", "modrinth:a")
    assert user.locked() == "a 2, b 1, c 1"
    user.wants("b", minecraft="1.21.4")("mdn-lock")
    assert user.locked() == "b 3"


def test_a_slug_that_passed_to_another_project_still_means_the_locked_one(user, site):
    site.add("a 1").add("other 1")
    user.wants("a")("mdn-lock")
    site.add("a 2").project("a")["slug"] = "renamed"
    site.project("other")["slug"] = "a"
    user("mdn-lock", "--update")
    assert user.locked() == "a 2"


def test_an_id_serves_as_a_slug_does(user, site):
    site.add("lib 1").add("a 1", "required lib")
    user.wants(f"A {site.project('lib')['id']}")("mdn-lock")
    assert user.locked() == "a 1, lib 1"


class TestOneModOnce:
    def test_the_networks_copy_meets_a_dependency(self, user, site, network):
        for number in "12":
            network.add_jar(f"org.lib {number}", fabric_jar(id="lib", version=number))
        site.add("lib 3").add("a 1", "required lib", **depends(lib="1"))
        site.add("lib 1", date_published="2020-01-01T00:00:00Z")
        user.wants("a", also=["org.lib"])("mdn-install")
        assert user.mods() == ["a-1.jar", "org.lib-1.jar"]

    def test_modrinths_copy_meets_the_networks_dependency(self, user, site, network):
        site.add("fabric-api 2").add("lib 1")
        network.add_jar("org.lib 1", fabric_jar(id="lib"))
        ties = ["required org.lib", "required net.fabricmc.fabric >=2", "required fabricloader"]
        network.add_jar("mine 1", fabric_jar(id="mine"), *ties, "required minecraft 1.21.x")
        assert "warning" not in user.wants("fabric-api lib", also=["mine"])("mdn-lock").lower()
        assert user.locked() == "mine 1, fabric-api 2, lib 1"

    def test_with_both_in_the_config_the_networks_stays(self, user, site, network):
        site.add("lib 2")
        network.add_jar("lib 1", fabric_jar(id="lib"))
        assert "both hold the mod lib" in user.wants("lib", also=["lib"])("mdn-install")
        assert user.mods() == ["lib-1.jar"]

    def test_a_fork_stands_in_but_not_beside(self, user, site):
        site.add("lib 1").add("fork 1", jar={"id": "lib"}).add("a 1", "required lib")
        user.wants("a fork")("mdn-lock")
        assert user.locked() == "a 1, fork 1"
        assert "both hold the mod lib. Remove one" in user.wants("lib fork")("mdn-lock", code=1)


def test_the_networks_game_is_the_configs(user, network):
    network.add("com.mojang.minecraft 1.21.1", type="minecraft")
    network.add("com.mojang.minecraft 1.21.4", type="minecraft")
    network.add("a 1", "required minecraft >=1.21").add("a 2", "required minecraft 1.21.4")
    user.wants("", also=["a"])("mdn-lock")
    assert user.locked() == "a 1, com.mojang.minecraft 1.21.1"


def test_an_alias_can_be_required(user, site):
    site.add("lithium 1").add("lithium 2")
    user.wants("", also=["fast"], network=None, aliases={"fast": "modrinth:lithium"})("mdn-lock")
    assert user.locked() == "lithium 2"


def test_jars_that_say_little(user, site):
    site.add("a 1", jar=b"no zip").add("c 1", jar=jar_of({"readme": ""}))
    site.add("b 1", jar=fabric_jar({"quilt.mod.json": "{"}, id="b", depends={"lost": "*"}))
    said = user.wants("a b c")("mdn-lock")
    assert "modrinth:a 1 has no readable metadata" in said
    assert "modrinth:b 1 needs the mod lost" in said
    assert (said.count("readable"), user.locked()) == (1, "a 1, b 1, c 1")
