import json

import pytest
from scaffold_support import SAVED_AS, pack_manifest, saved, sources
from support import BLR, entries, manifest

import mctasks
from mctasks.files.documents.text import read_json_object
from mctasks.scaffold.starter import DODO

PACKS = {"mine/b/manifest.json": pack_manifest("BP"), "mine/r/manifest.json": pack_manifest("RP")}
MOD_RESOURCES = {
    f"forge/src/main/resources/{name}": "{}"
    for name in ("pack.mcmeta", "data/lamps/recipes/a.json", "META-INF/mods.toml")
}


def typed(label, kind):
    content = manifest(label)
    content["modules"][0]["type"] = kind
    return content


def config_of(folder, name="config.json"):
    return read_json_object(folder / name)


def test_packs_are_found_by_their_manifests(folder, cli):
    folder.write(
        PACKS
        | {
            "skins/manifest.json": typed("SP", "skin_pack"),
            "map/manifest.json": typed("WT", "world_template"),
            "map/behavior_packs/x/manifest.json": manifest("embedded"),
            "worlds/a/level.dat": "",
            "worlds/a/behavior_packs/x/manifest.json": manifest("in a world"),
            "build/b/manifest.json": pack_manifest("BP"),
            "node_modules/x/manifest.json": manifest("npm"),
            "site/manifest.json": {"icons": []},
            "site/broken/manifest.json": "<html>",
        }
    )
    before = sources(folder)
    cli("init")
    assert config_of(folder) == {
        "type": "minecraftBedrock",
        "name": folder.root.name,
        "packs": {
            "behaviorPack": "./mine/b",
            "resourcePack": "./mine/r",
            "skinPack": "./skins",
            "worldTemplate": "./map",
        },
    }
    after = sources(folder)
    assert after.keys() - before.keys() == {"config.json", "dodo.py"}
    assert before.items() <= after.items()
    assert "Nothing was missing" in cli("init").out
    assert sources(folder) == after


def test_an_empty_folder_is_shown_a_config_for_installing_mods(folder, cli):
    said = cli("init", code=1).err
    folder.write({"config.json": said[said.index("{") : said.rindex("}") + 1]})
    assert "mdn-install" in cli("list").out


def test_in_a_checkout_git_ignores_the_secrets(folder, cli):
    folder.write(PACKS | {".git/HEAD": "", ".gitignore": "*.log\n"})
    assert ".gitignore" in cli("init").out
    assert {".env.local", "dist/", "*.log"} <= set((folder / ".gitignore").read_text().split())
    assert "Nothing was missing" in cli("init").out


@pytest.mark.parametrize("form", SAVED_AS)
def test_microsofts_layout(folder, cli, form):
    text = json.dumps(pack_manifest(entry="scripts/main.js"), indent=2)
    folder.write(
        {
            "a/behavior_packs/starter/manifest.json": saved(text, *form),
            "a/resource_packs/starter/manifest.json": pack_manifest("RP"),
            "a/scripts/main.ts": 'console.log("hi" as string);',
        }
    )
    cli("init", "a")
    assert b"hi" in entries(mctasks.pack(folder / "a")[0])["starter_BP/scripts/main.js"]


def test_the_source_of_committed_compiler_output_is_what_ships(folder, cli):
    folder.write(
        {
            "tsconfig.json": {"compilerOptions": {"rootDir": "scripts", "outDir": "BP/scripts"}},
            "scripts/main.ts": 'console.log("new")',
            "BP/scripts/main.js": 'console.log("old")',
            "BP/manifest.json": pack_manifest(entry="scripts/main.js"),
        }
    )
    assert "✅ Adopted" in cli("init").out
    assert b"new" in entries(mctasks.pack(folder.root)[0])["scripts/main.js"]


@pytest.mark.parametrize(
    ("files", "missing"),
    [
        ({"scripts/main.ts": "", "BP/scripts/main.js": ""}, "main.ts is not built"),
        ({"code/main.ts": "", "BP/scripts/main.js": "", "tsconfig.json": "{"}, "main.ts is not"),
        ({}, "entry scripts/main.js of BP"),
        ({"src/main.ts": "", "package.json": {"version": "0.1.0"}}, "players see 1.2.3"),
        ({"src/main.ts": "", "config.json": {"name": "a", "mctasks": {"world": 1}}}, "world must"),
    ],
)
def test_what_is_still_missing_is_listed_without_a_tick(folder, cli, files, missing):
    folder.write({"BP/manifest.json": pack_manifest(entry="scripts/main.js")} | files)
    for _ in range(2):
        printed = cli("init")
        assert missing in printed.err
        assert "1 thing left to do" in printed.out
        assert "✅" not in printed.out


def test_a_doubt_takes_a_flag(folder, cli):
    folder.write(PACKS | {"old/manifest.json": manifest("old")})
    assert "mine/b, old? Pass --behavior-pack" in cli("init", code=1).err
    assert "has no manifest" in cli("init", "--behavior-pack", "mine", code=1).err
    assert not (folder / "dodo.py").exists()
    cli("init", "--behavior-pack", "mine\\b")
    assert config_of(folder)["packs"]["behaviorPack"] == "./mine/b"


def test_only_what_is_missing_is_added_to_a_config(folder, cli):
    text = '{\r\n\t// ours\r\n\t"type": "minecraftBedrock",\r\n\t"name": "Lamps"\r\n}'
    folder.write({"config.json": text, "r/manifest.json": pack_manifest("RP")})
    cli("init")
    added = ',\r\n\t"packs": {\r\n\t\t"resourcePack": "./r"\r\n\t}\r\n}'
    assert (folder / "config.json").read_bytes().decode() == text[:-3] + added


@pytest.mark.parametrize(
    "files",
    [
        {"blr.config.json": BLR, "behavior_packs/a/manifest.json": manifest()},
        {"bedrock.config.json": {"name": "a"}, "packs/BP/manifest.json": manifest()},
        PACKS | {"config.json": {"name": "a", "packs": {"behaviorPack": "mine/b"}}},
    ],
)
def test_another_tools_project_gets_only_a_dodo(folder, cli, files):
    before = sources(folder.write(files))
    cli("init")
    assert sources(folder) == before | {"dodo.py": DODO.encode()}


def test_files_of_others_stay(folder, cli):
    theirs = {"config.json": '{"port": 80}', "dodo.py": "def task_a(): return {'actions': []}"}
    folder.write(PACKS | theirs)
    assert DODO in cli("init").out
    assert {name: (folder / name).read_text() for name in theirs} == theirs
    assert len(mctasks.build(folder.root)) == 2


@pytest.mark.parametrize(
    ("files", "message", "code"),
    [
        ({"notes.txt": ""}, "There is no pack", 1),
        ({"manifest.json": manifest()}, "is itself a pack", 1),
        (PACKS | {"config.json": '{"packs": '}, "config.json: line 1", 2),
        ({"BP/manifest.json": '{"header":\n oops}'}, "manifest.json: line 2", 2),
        ({"build.gradle": ""}, "Pass --mod-id", 1),
        ({"BP/manifest.json": manifest() | {"modules": []}}, "manifest.json has no module", 2),
        (MOD_RESOURCES | {"forge/build.gradle": ""}, "a Java mod in forge.", 1),
        (PACKS | {"mine/r/manifest.json": typed("RP", "resource")}, "the type resource,", 2),
        (MOD_RESOURCES, "a Java mod in forge", 1),
    ],
)
def test_a_refusal_changes_nothing(folder, cli, files, message, code):
    before = sources(folder.write(files))
    assert message in cli("init", code=code).err
    assert sources(folder) == before


def test_a_java_data_pack(folder, cli):
    folder.write({"pack/pack.mcmeta": {"pack": {}}, "pack/data/a/function/b.mcfunction": "say hi"})
    cli("init")
    assert "pack.mcmeta" in entries(mctasks.pack(folder.root)[0])
    assert cli.findings() == []


@pytest.mark.parametrize(
    ("files", "words", "expected"),
    [
        (
            {
                "gradle.properties": saved("# a\nminecraft_version = 1.21.4\n", *SAVED_AS[1]),
                "src/main/resources/fabric.mod.json": {"id": "lamps", "version": "${version}"},
                "src/main/resources/pack.mcmeta": {},
                "src/main/resources/assets/a.png": "",
                "gradlew": "",
            },
            [],
            {"minecraftVersions": ["1.21.4"], "loaders": ["fabric"], "build": ["./gradlew", "build"]},
        ),
        (
            {
                "gradle.properties": "mod_id=lamps",
                "gradle/libs.versions.toml": '[versions]\nminecraft = "1.20.4"',
                "fabric/src/main/resources/fabric.mod.json": {"id": "${mod_id}"},
                "neoforge/src/main/templates/META-INF/mods.toml": 'modId="${mod_id}"',
            },
            [],
            {"minecraftVersions": ["1.20.4"], "loaders": ["fabric", "neoforge"], "jar": "{loader}/build/libs/*.jar"},
        ),
        (
            {},
            ["--mod-id", "lamps", "--minecraft-versions", "1.21, 1.21.1", "--loaders", "forge"],
            {"minecraftVersions": ["1.21", "1.21.1"], "loaders": ["forge"]},
        ),
    ],
)  # fmt: skip
def test_a_gradle_mod(folder, cli, files, words, expected):
    folder.write(files | {"settings.gradle.kts": ""})
    cli("init", *words)
    assert config_of(folder)["mctasks"]["release"] == {"modId": "lamps"} | expected
    assert mctasks.load_config(folder.root).edition == "minecraftJava"
    assert "Nothing to add" in cli("init").out


def test_a_mod_is_not_called_ready_until_it_can_be_released(folder, cli):
    folder.write(
        {
            "build.gradle": "",
            "gradle.properties": "minecraft_version=1.20.1\narchives_base_name=lamps-forge",
            "resources/META-INF/mods.toml": 'modId = "lamps"',
        }
    )
    printed = cli("init", "--loaders", "forge")
    assert config_of(folder)["mctasks"]["release"]["modId"] == "lamps"
    assert "no version" in printed.err
    assert "nowhere to publish" in printed.err
    assert "✅" not in printed.out
    assert "no version" in cli("doctor", "--offline").out
    before = sources(folder)
    assert "MAJOR.MINOR.PATCH" in cli("init", "--mod-version", "soon", code=2).err
    assert sources(folder) == before
    assert "no version" not in cli("init", "--mod-version", "2.4.0").err
    assert "2.4.0" in cli("release-plan", "--channel", "release").out
