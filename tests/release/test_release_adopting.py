"""What `init` learns from a Gradle project."""

import subprocess

import pytest

from mctasks import load_config
from mctasks.scaffold.gradle_mod import left_to_set, mod_name, release_facts

TEMPLATE = '[[mods]]\nmodId="${mod_id}"\n[[dependencies.${mod_id}]]\nmodId="forge"'
PROPERTIES = {"gradle.properties": "mod_id=lamps\nminecraft_version=1.21.0"}


def test_what_is_in_plain_sight(folder):
    about = {"id": "lamps", "authors": [{"name": "Zoe"}], "name": "Lamps"}
    folder.write({"src/main/resources/fabric.mod.json": about, "Changelog.md": ""})
    for command in (["init", "-q"], ["remote", "add", "origin", "git@github.com:zoe/la.mps.git"]):
        subprocess.run(["git", *command], cwd=folder.root, check=True)
    assert mod_name(folder.root) == "Lamps"
    assert release_facts(folder.root) == {
        "modId": "lamps",
        "loaders": ["fabric"],
        "changelog": "Changelog.md",
        "github": {"repository": "zoe/la.mps"},
    }


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"gradle.properties": "archives_base_name=lamps-forge"}, {"modId": None}),
        ({"gradle.properties": "archives_base_name=lamps-forge",
          "resources/META-INF/mods.toml": 'modId="lamps"'},
         {"modId": "lamps", "loaders": ["forge"], "jar": None}),
        ({"src/main/resources/META-INF/mods.toml": TEMPLATE}, {"modId": None}),
        (PROPERTIES | {"NeoForge/src/main/templates/META-INF/mods.toml": TEMPLATE, "Fabric/src/main/resources/fabric.mod.json": ""},
         {"minecraftVersions": ["1.21"], "loaders": ["fabric", "neoforge"], "jar": "{Loader}/build/libs/*.jar"}),
        ({"platforms/common/src/main/resources/fabric.mod.json": {"id": "lamps_common"},
          "platforms/fabric/src/main/resources/fabric.mod.json": {"id": "lamps"},
          "platforms/forge/src/main/resources/META-INF/mods.toml": TEMPLATE,
          "settings.gradle": 'include(":platforms:fabric")\n//include(":platforms:forge")'},
         {"modId": "lamps", "loaders": ["fabric"], "jar": "platforms/{loader}/build/libs/*.jar"}),
        ({"gradlew": "", "fabric/build.gradle": "", "src/main/resources/fabric.mod.json": {},
          "gradle.properties": "fabricMcVersion=26.2"},
         {"minecraftVersions": ["26.2"], "build": ["./gradlew", "-p", "{loader}", "build"]}),
        ({"build.gradle": "dependencies { minecraft 'net.minecraftforge:forge:1.20.1-47.1.0' }"},
         {"minecraftVersions": ["1.20.1"]}),
    ],
)  # fmt: skip
def test_layouts(folder, files, expected):
    facts = release_facts(folder.write(files).root)
    assert {key: facts.get(key) for key in expected} == expected


def test_what_is_left_to_set(small):
    assert left_to_set(load_config(small.root)) == []
    version, place = left_to_set(
        load_config(small.set(version=None, github=None, modrinth=None).root)
    )
    assert ("has no version" in version, "nowhere to publish" in place) == (True, True)
