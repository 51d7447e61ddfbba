"""Strict about our keys, lenient about other tools', and each task about what it reads."""

import json

import pytest
from support import BLR, STANDARD, manifest

from mctasks import ConfigError, load_config
from mctasks.project.dotted import nest
from mctasks.project.editing import set_settings
from mctasks.project.loading.loader import load_project
from mctasks.project.version_sources import two_versions

PASSED_ON = (
    *("$schema", "type", "namespace", "description", "authors", "author", "targetVersion"),
    *("experimentalGameplay", "worlds", "packDefinitions", "minecraft", "version", "bridge"),
)


@pytest.mark.parametrize("key", PASSED_ON)
def test_no_value_under_another_tools_key_stops_anything(addon, key):
    for value in (None, 0, True, "", "minecraft", [], [None, 1], {}, {"a": 0}, [{"name": 3}]):
        project = load_config(addon.write({"config.json": STANDARD | {key: value}}).root)
        assert (len(project.packs), project.version) == (2, "1.2.3")
        assert len(project.warnings) <= (value is not None)
        assert all(warning.startswith(key) for warning in project.warnings)


def test_only_the_odd_value_is_dropped(addon):
    config = STANDARD | {"experimentalGameplay": {"odd": 0, "good": True}}
    project = load_config(addon.write({"config.json": config}).root)
    assert project.experiments == {"good": True}
    assert project.warnings == (
        "experimentalGameplay.odd must be true or false; found 0 (in config.json). It is ignored.",
    )


@pytest.mark.parametrize(
    ("key", "value", "stopped", "spared"),
    [
        ("release.loaders", ["bukkit"], "release", "mdn"),
        ("mdn.requires", {"a": 1}, "mdn", "release"),
        ("world.s3.buckt", "a", "world.s3.bucket", "world.backend"),
        ("world", [], "world.backend", "deploy.target"),
        ("deploy.target", "custom", "deploy.customPath", "out"),
        ("dev.localServer.worldName", "a/b", "dev.localServer.worldSourcePath", "dev.watch.paths"),
        ("minecraft.targetVersion", "new", "machine.localServer.bdsVersion", "minecraft.channel"),
    ],
)
def test_a_fault_stops_only_who_reads_the_setting(addon, key, value, stopped, spared):
    (addon.configure(**nest({key: value})) / ".mctasks").mkdir()
    for project in (load_project(addon.root), load_project(addon.root)):
        project.values[spared]
        with pytest.raises(ConfigError, match=key.partition(".")[0]) as caught:
            project.values[stopped]
        assert project.faults == (str(caught.value),)
    with pytest.raises(ConfigError):
        load_config(addon.root)


def test_other_tasks_run_beside_a_fault(addon):
    addon.configure(release={"loaders": 1}, world={"backend": "ftp"}, deploy={"target": "xbox"})
    assert "Packed" in addon.doit("pack").stdout
    assert "deploy.target must be" in addon.doit("deploy", code=2).stderr
    assert "release.loaders must be" in addon.mctasks("release-plan", code=2).stderr


def test_bedrock_builds_own_file_is_refused_whole_as_it_refuses_it(folder):
    folder.write({"bedrock.config.json": {"name": "a", "deploy": {"target": "custom"}}})
    with pytest.raises(ConfigError, match="customPath is required"):
        load_project(folder.root)


def test_a_faulty_variable_stops_only_who_reads_it(addon, monkeypatch):
    monkeypatch.setenv("MCTASKS_WORLD_S3_LOCKTTLSECONDS", "long")
    monkeypatch.setenv("MCTASKS_MACHINE_LOCALDEPLOY_MINECRAFTPRODUCT", "Xbox")
    project = load_project(addon.root)
    assert len(project.faults) == 2
    with pytest.raises(ConfigError, match="MINECRAFTPRODUCT"):
        _ = project.destination


def test_a_setting_can_be_saved_beside_a_fault_but_not_as_one(addon):
    project = load_project(addon.configure(release={"loaders": 1}).root)
    assert set_settings(project, {"dev.localServer.worldName": "Arena"})
    with pytest.raises(ConfigError, match="worldName"):
        set_settings(project, {"dev.localServer.worldName": "a/b"})


@pytest.mark.parametrize(
    ("name", "config", "meant"),
    [
        ("config.json", {"packs": {"behaviourPack": "BP", "resourcePack": "RP"}}, "behaviorPack"),
        ("config.json", {"packs": {"behaviourPack": "BP"}}, "behaviorPack"),
        ("config.json", {"packs": {"behaviorPack": "BP", "resource_pack": "RP"}}, "resourcePack"),
        ("config.json", {"packs": {"behaviorPack": "BP", "RP": "RP"}}, "resourcePack"),
        ("config.json", {"Packs": STANDARD["packs"]}, "packs"),
        ("config.json", STANDARD | {"mctask": {}}, "mctasks"),
        ("config.json", STANDARD | {"regolit": {}}, "regolith"),
        ("config.json", STANDARD | {"bedrock-cli": {"entery": "a.ts"}}, "entry"),
        ("config.json", STANDARD | {"mctasks": {"runtime": {"entyr": "a.ts"}}}, "entry"),
        ("config.json", STANDARD | {"mctasks": {"relase": {}}}, "release"),
        ("bedrock.config.json", {"pack": {"bp": "BP"}}, "packs"),
        ("blr.config.json", BLR | {"runtime": {"entyr": "a.ts"}}, "entry"),
    ],
)
def test_a_near_miss_of_a_key_that_decides_what_ships_is_refused(folder, name, config, meant):
    folder.write({name: {"name": "demo"} | config, "BP/manifest.json": manifest()})
    with pytest.raises(ConfigError, match=f"Did you mean {meant}"):
        load_project(folder.root)


@pytest.mark.parametrize("extra", [{"behaviorPack2": "x"}, {"future": "x"}, {"skinPack": ""}])
def test_other_keys_among_the_packs_are_no_error(addon, extra):
    config = STANDARD | {"packs": STANDARD["packs"] | extra, "package": {}, "pack": 1}
    assert len(load_config(addon.write({"config.json": config}).root).packs) == 2


def with_members(members):
    return {"config.json": f"{json.dumps(STANDARD)[:-1]},\n{members}}}"}


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ('"mctasks": {"out": "a"},\n\n"mctasks": {}', "mctasks is given twice, on lines 2 and 4"),
        (
            '"mctasks": {"out": "a", // b\n"out": "b",}',
            "mctasks.out is given twice, on lines 2 and 3",
        ),
        ('"name": "again"', "name is given twice, on lines 1 and 2"),
    ],
)
def test_a_repeated_key_is_refused(addon, members, message):
    with pytest.raises(ConfigError, match=message):
        load_project(addon.write(with_members(members)).root)


def test_a_repeat_is_seen_although_the_values_are_the_cached_ones(addon):
    (addon / ".mctasks").mkdir()
    load_project(addon.write(with_members('"mctasks": {}')).root)
    with pytest.raises(ConfigError, match="twice"):
        load_project(addon.write(with_members('"mctasks": {"out": "a"}, "mctasks": {}')).root)


@pytest.mark.parametrize("tool", ["bridge", "regolith", "compiler"])
def test_a_repeat_inside_another_tools_key_only_warns(addon, tool):
    addon.write(with_members(f'"//": "a", "//": "b", "{tool}": {{"v": 1, "v": 2}}'))
    (warning,) = load_config(addon.root).warnings
    assert warning.startswith(f"{tool}.v is given twice, on line 2 of")


def test_a_broken_package_json_only_warns(addon):
    project = load_config(addon.write({"package.json": "{oops"}).root)
    assert project.version == "1.2.3"
    assert "package.json: line 1" in project.warnings[0]


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"package.json": {"version": "0.1.0"}}, "0.1.0 (package.json: version)"),
        ({"config.json": STANDARD | {"version": "2.0.0"}}, "2.0.0 (config.json: version)"),
        ({"package.json": {"version": "1.2.3-beta.1"}}, None),
        ({".env.local": "MCTASKS_VERSION=9.0.0"}, None),
        ({}, None),
    ],
)
def test_two_versions_are_both_named(addon, files, named):
    warning = two_versions(load_config(addon.write(files).root))
    assert (warning and warning.partition(". ")[0]) == (
        named
        and f"The archive is named {named}, but players see 1.2.3 (BP/manifest.json: header.version)"
    )
