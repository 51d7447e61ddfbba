import json
import os

import pytest
from scaffold_support import SAVED_AS, pack_manifest, saved, sources, uuid_of
from support import STANDARD

import mctasks
from mctasks.files import atomic

FILES = {
    "config.json": json.dumps(STANDARD)[:-1] + ', // ours\n"bedrock-cli": {"version": "TEXT"}}',
    "package.json": '{\n\t"version": "TEXT",\n\t"dependencies": {"a": "1.2.3"}\n}',
    "BP/manifest.json": f"""{{ // Café 1.2.3
  "format_version": 2,
  "header": {{"uuid": "{uuid_of("BP")}", "version": [ LIST ], "min_engine_version": [1, 2, 3]}},
  "modules": [{{"uuid": "{uuid_of("b")}", "version": [LIST]}},],
  "dependencies": [
    {{"uuid": "{uuid_of("RP").upper()}", "version": "TEXT"}},
    {{"uuid": "{uuid_of("foreign")}", "version": [1, 2, 3]}},
    {{"module_name": "@minecraft/server", "version": "1.2.3"}}
  ]
}}""",
    "RP/manifest.json": f"""{{"format_version": 3,
  "header": {{"uuid": "{uuid_of("RP")}", "version": "TEXT"}},
  "modules": [{{"uuid": "{uuid_of("r")}", "version": {{OBJECT}}}}]}}""",
    "worlds/My World/world_behavior_packs.json": f"""
[{{"pack_id": "{uuid_of("foreign")}", "version": [1, 2, 3]}},
 {{"pack_id": "{uuid_of("BP")}", "version": [LIST]}}]""",
}


def at(version, form=("utf-8", "", "\n")):
    numbers = version.partition("-")[0].split(".")
    named = '"major": {}, "minor": {}, "patch": {}'.format(*numbers)
    return {
        name: saved(
            text.replace("TEXT", version)
            .replace("LIST", ",\n".join(numbers))
            .replace("OBJECT", named),
            *form,
        )
        for name, text in FILES.items()
    }


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ("patch", "1.2.4"),
        ("Minor", "1.3.0"),
        ("major", "2.0.0"),
        ("v10.0.1-beta.1", "10.0.1-beta.1"),
    ],
)
def test_only_the_versions_change(folder, cli, request_, expected):
    folder.write(at("1.2.3"))
    assert f"1.2.3 to {expected}" in cli("bump", request_).out
    assert sources(folder) == at(expected)
    assert mctasks.load_config(folder.root).version == expected
    rules = {rule for rule, *_ in cli.findings()}
    assert "trailing-comma" in rules
    assert not rules & {"two-versions", "dependency-version", "world-pack-version"}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(folder, cli, form):
    folder.write(at("1.2.3", form))
    cli("bump", "minor")
    assert sources(folder) == at("1.3.0", form)


def test_no_version_goes_down(blr, cli):
    assert "0.4.0, 1.2.3; the highest counts" in cli("bump", "patch").out
    assert mctasks.load_config(blr.root).version == "1.2.4"
    assert "will not replace it" in cli("bump", "1.0.0").err
    assert "Already at 1.0.0" in cli("bump", "1.0.0").out


def test_a_project_with_no_version_gets_one(folder, cli):
    config = {"name": "a", "type": "minecraftJava", "packs": {"dataPack": "DP"}}
    folder.write({"config.json": config, "DP/pack.mcmeta": {}})
    cli("bump", "minor")
    assert mctasks.load_config(folder.root).version == "0.1.0"


@pytest.mark.parametrize(
    ("files", "words", "message", "code"),
    [
        ({}, [], "Say which version", 1),
        ({}, ["pacth"], "Did you mean patch?", 1),
        ({}, ["1.2"], "found '1.2'", 1),
        ({"worlds/b/world_resource_packs.json": "[\n{]"}, ["patch"], "packs.json: line 2", 2),
        ({"RP/manifest.json": "{}"}, ["patch"], "has no header", 2),
    ],
)
def test_a_refusal_changes_nothing(folder, cli, files, words, message, code):
    before = sources(folder.write(at("1.2.3") | files))
    assert message in cli("bump", *words, code=code).err
    assert sources(folder) == before


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_cannot_be_written_undoes_the_others(folder, cli, monkeypatch, name):
    def replace(source, destination):
        if os.path.realpath(destination) == os.path.realpath(folder / name):
            raise PermissionError(13, "In use", name)
        os.replace(source, destination)

    folder.write(at("1.2.3"))
    monkeypatch.setattr(atomic, "replace", replace)
    assert "In use" in cli("bump", "patch", code=1).err
    assert sources(folder) == at("1.2.3")


def test_a_killed_bump_is_finished_and_not_repeated(folder, cli):
    dies = """import os, sys, mctasks
replace = os.replace
os.replace = lambda a, b: os._exit(9) if b"RP" in os.fsencode(b)[-16:] else replace(a, b)
mctasks.run("bump", arguments="patch")
"""
    folder.write(at("1.2.3") | {"dies.py": dies}).run("dies", code=9)
    (folder / "dies.py").unlink()
    assert (folder / "package.json").read_bytes() == at("1.2.4")["package.json"]
    assert "Finishing the interrupted bump" in cli("bump", "patch").out
    assert sources(folder) == at("1.2.4")


def test_the_next_archive_has_the_new_version(sound):
    sound.write({"BP/manifest.json": pack_manifest(needs="RP")})
    mctasks.run("bump", sound.root, arguments="major")
    assert mctasks.pack(sound.root)[0].name == "demo-2.0.0.mcaddon"
