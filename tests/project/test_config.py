import codecs
import dataclasses
import json

import pytest
from support import BLR, STANDARD, manifest

import mctasks
from mctasks import ConfigError, MctasksError, load_config

COMMENTED = """{
  // a comment, and "https://not.a/comment" after it
  "name": "Dorios\u2019 //wands, ]", /* here
  too */
  "packs": {"behaviorPack": "./BP", "resourcePack": "./RP",},
}
"""
FORMS = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-be"),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(addon, form):
    text = json.dumps(manifest(version=[4, 5, 6]), indent=1).replace("\n}", ", // note\n}")
    config = COMMENTED.replace("//wands", "wands")
    addon.write({"config.json": FORMS[form](config), "BP/manifest.json": FORMS[form](text)})
    project = load_config(addon.root)
    assert (project.name, project.version) == ("Dorios\u2019 wands, ]", "4.5.6")


def test_manifest_in_a_legacy_code_page_is_read(addon):
    text = json.dumps(manifest(version=[7, 0, 0])).replace("pack.name", "§aCafé")
    addon.write({"BP/manifest.json": text.encode("cp1252")})
    assert load_config(addon.root).version == "7.0.0"


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ('{\n /* c\n */ "packs": oops}', "line 3, column 14"),
        ("", "the file is empty"),
        ('{"packs": {},\n"name": "Café"}'.encode("cp1252"), "line 2: this is not Unicode"),
        ('{"packs":' + "[" * 100_000 + "]" * 100_000 + "}", "nested more than 100"),
        ('{"packs":' + "[" * 150 + "]" * 150 + "}", "nested more than 100"),
        ('{"packs": ' + "9" * 5000 + "}", "too long"),
        ('{"packs": "' + '\\"' * 200_000, "Unterminated string"),
        ("[1]", "JSON object"),
        ('{"packs": {}},\n"name": "a"}', "column 14: the outermost bracket is closed already"),
        ('{"packs": {},\n"name": \u201clamps\u201d}', "line 2, column 9: curly quotes"),
        ('{"packs": {},\n"name": "lamps\u201d,\n"a": 1}', "curly quotes"),
        ("{\u201cpacks\u201d: {}}", "curly quotes"),
        ('```json\n{"packs": {}}\n```', "Markdown code fence"),
        ("{'packs': {}}", "single quotes"),
        (r'{"packs": {"bp": ".\packs\BP"}}', r"column 20: .*use / or \\\\"),
        (r'{"packs": {"bp": "C:\users"}}', "use / or"),
        ('{"packs":\u00a0{}}', "invisible character .U.00A0"),
        ('{\n<<<<<<< HEAD\n"packs": {}}', "line 2, column 1: a merge conflict"),
        ('{"packs": {}\n', "ends before its last bracket"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_config_names_the_cause(addon, content, reason):
    addon.write({"config.json": content})
    with pytest.raises(ConfigError, match=f"config.json.*{reason}"):
        load_config(addon.root)


def test_found_by_content_and_upwards(addon, monkeypatch):
    addon.write(
        {
            "docs/config.json": {"categories": []},
            "docs/bedrock.config.json": {"vault": "x"},
            "docs/deep/config.json": "not JSON, and not ours",
        }
    )
    monkeypatch.chdir(addon / "docs/deep")
    assert load_config().config_path == addon / "config.json"


def test_broken_config_is_not_passed_over_for_another(addon, monkeypatch):
    addon.write({"inner/config.json": '{"name": "x", "packs": {'})
    monkeypatch.chdir(addon / "inner")
    with pytest.raises(ConfigError):
        load_config()


def test_standard_file_wins_over_the_legacy_one_unless_unrelated(addon):
    addon.write({"bedrock.config.json": {"name": "legacy"}})
    assert load_config(addon.root).name == "demo"
    addon.write({"config.json": {"theme": "dark"}})
    assert load_config(addon.root).name == "legacy"


@pytest.mark.parametrize("path", [None, "absent.json"])
def test_missing_config_is_a_general_error(path):
    with pytest.raises(MctasksError) as caught:
        load_config(path)
    assert caught.value.exit_code == 1


def test_named_file_is_recognised_by_content(blr):
    blr.write({"a.json": BLR, "b.json": {"name": "x"}, "c.json": STANDARD})
    dialects = [load_config(blr / name).dialect for name in ("a.json", "b.json", "c.json")]
    assert dialects == ["blr", "bedrock-build", "standard"]


def test_bedrock_build_defaults(folder):
    project = load_config(
        folder.write({"bedrock.config.json": {"name": "x", "version": "1.0.0"}}).root
    )
    assert [(pack.source, pack.staged) for pack in project.packs] == [
        (folder / "packs/BP", folder / "dist/packs/BP"),
        (folder / "packs/RP", folder / "dist/packs/RP"),
    ]
    assert (project.scripts.target, project.settings.deploy.target) == ("es2020", "retail")
    with pytest.raises(dataclasses.FrozenInstanceError):
        project.name = "y"


def test_blr_defaults(blr):
    project = load_config(blr.root)
    settings, server = project.settings, project.settings.dev.local_server
    assert (project.name, project.version, project.namespace) == ("my-game", "0.4.0", "demo")
    assert project.scripts.out_file == blr / "dist/scripts/main.js"
    assert (settings.runtime.target, settings.dev.watch.debounce_ms) == ("es2022", 150)
    assert (server.world_source_path, server.gamemode) == ("worlds/Bedrock level", "creative")
    assert server.copy_packs.resource_pack is server.attach.behavior_pack is True
    assert (settings.world.s3.region, settings.world.s3.lock_ttl_seconds) == ("us-east-1", 14400)
    assert settings.machine.local_server.bds_version == "1.26.0.2"


def test_blr_takes_one_pack_of_each_kind(blr):
    blr.write({"behavior_packs/other/manifest.json": manifest()})
    with pytest.raises(ConfigError, match="my-game, other"):
        load_config(blr.root)


def test_whole_standard_shape(addon):
    packs = {
        "behaviorPack": "BP",
        "resourcePack": ".\\RP",
        "skinPack": "S",
        "worldTemplate": "W",
        "dataPack": "D",
    }
    config = {
        "type": "minecraftBedrock",
        "name": "demo",
        "authors": ["Ann", {"name": "Bo", "logo": "bo.png"}],
        "author": "Cy, Di",
        "targetVersion": "1.21.50",
        "experimentalGameplay": {"cavesAndCliffs": True},
        "packs": packs,
        "worlds": ["./worlds/*", "./more/**"],
        "packDefinitions": {"tags": {"include": ["a"]}},
        "bridge": {"anything": [1]},
    }
    addon.write(
        {"config.json": config, "worlds/one/level.dat": "", "worlds/note": "", "more/two/x": ""}
    )
    project = load_config(addon.root)
    assert [pack.kind for pack in project.packs] == ["BP", "RP", "SP", "WT", "DP"]
    assert project.packs[1].source == addon / "RP"
    assert project.authors == (("Ann", None), ("Bo", "bo.png"), ("Cy, Di", None))
    assert project.worlds() == [addon / "worlds/one"]
    assert ["./more/**" in warning for warning in project.warnings] == [True]
    assert project.pack_definitions["tags"]["include"] == ["a"]
    assert project.experiments == {"cavesAndCliffs": True}
    assert project.settings.minecraft.target_version == "1.21.50"


def test_version_precedence(addon):
    config = STANDARD | {
        "mctasks": {"version": "5.0.0"},
        "bedrock-cli": {"version": "4.0.0"},
        "version": [3, 0, 0],
    }
    addon.write({"package.json": {"version": "2.0.0-rc.1"}})
    seen = []
    for key in ("mctasks", "bedrock-cli", "version", None):
        seen.append(load_config(addon.write({"config.json": config}).root).version)
        config.pop(key, None)
    (addon / "package.json").unlink()
    assert [*seen, load_config(addon.root).version] == [
        "5.0.0",
        "4.0.0",
        "3.0.0",
        "2.0.0-rc.1",
        "1.2.3",
    ]


@pytest.mark.parametrize(
    "version", ["2.1.0", [2.0, 1.0, 0.0], {"major": 2, "minor": 1, "patch": 0}]
)
def test_every_form_of_manifest_version(addon, version):
    assert (
        load_config(addon.write({"BP/manifest.json": manifest(version=version)}).root).version
        == "2.1.0"
    )


def test_misspelt_key_of_ours_is_refused_with_a_suggestion(addon):
    with pytest.raises(ConfigError, match=r"mctasks.deploy.custompth .*Did you mean customPath\?"):
        load_config(addon.configure(deploy={"custompth": "x"}).root)


def test_misspelt_key_of_another_tool_only_warns(blr):
    project = load_config(
        blr.write({"blr.config.json": BLR | {"runtime": {"sourceMap": False}}}).root
    )
    assert "Did you mean sourcemap?" in project.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bedrock-cli": {"version": "1.0"}}, 'a semantic version such as 1.2.3; found "1.0"'),
        ({"bedrock-cli": {}, "version": "1.0"}, "version must be a semantic version"),
        ({"mctasks": {"out": "build\temp"}}, r'found "build\temp", where \t, \n and the like'),
        ({"mctasks": {"runtime": {"entry": "src\new.ts"}}}, r"use / or \\"),
        ({"packs": {"behaviorPack": 3}}, "packs.behaviorPack must be a string; found 3"),
        ({"deploy": {"target": "custom"}}, "deploy.customPath is required"),
    ],
)
def test_error_names_key_value_and_file(addon, change, message):
    with pytest.raises(ConfigError) as caught:
        load_config(addon.write({"config.json": STANDARD | change}).root)
    assert message in str(caught.value)
    assert "config.json" in str(caught.value)


def test_cached_validation_follows_every_change(addon, monkeypatch):
    mctasks.build(addon.root)
    assert load_config(addon.root) == load_config(addon.root)
    assert load_config(addon.configure(out="a").root).out == addon / "a"
    monkeypatch.setenv("MCTASKS_OUT", "b")
    assert load_config(addon.root).out == addon / "b"
    (addon / ".mctasks/cache/config.json.jsonl").write_text("{damaged")
    assert load_config(addon.root).out == addon / "b"


@pytest.mark.parametrize("dodo", [None, "import mctasks\ntasks = mctasks.project_tasks()"])
def test_config_task_prints_only_json_and_no_secret(addon, dodo):
    addon.configure(out="built").write(
        {".env.local": "BLR_MINECRAFT_CHANNEL=preview\nAWS_SECRET_ACCESS_KEY=hush"}
    )
    if dodo:
        addon.write({"dodo.py": dodo})
    printed = addon.doit("config", "--json").stdout
    settings = json.loads(printed)["settings"]
    assert settings["out"] == {"value": "built", "source": "config.json: mctasks.out"}
    assert settings["minecraft.channel"]["source"] == "BLR_MINECRAFT_CHANNEL in .env.local"
    assert settings["version"]["source"] == "BP/manifest.json: header.version"
    assert "hush" not in printed + addon.doit("config", "-v").stdout


def test_a_config_json_with_only_a_name_yields_to_a_real_config(folder):
    folder.write({"config.json": {"name": "editor"}, "packs/BP/manifest.json": manifest()})
    assert load_config(folder.root).name == "editor"
    assert load_config(folder.write({"bedrock.config.json": {"name": "real"}}).root).name == "real"


def test_a_setting_without_effect_is_pointed_out(addon):
    (warning,) = load_config(addon.configure(deploy={"customPath": "game"}).root).warnings
    assert "customPath is not used" in warning


def test_tilde_in_a_path_is_the_home_folder(addon, tmp_path):
    assert load_config(addon.configure(out="~/built").root).out == tmp_path / "home/built"
