"""One reading of a mod's version: alone, in Gradle's files and in changelogs."""

import pytest

from mctasks import ConfigError
from mctasks.release.gradle.values import Build
from mctasks.release.gradle.version import mod_version
from mctasks.release.planning.changelog import section_for
from mctasks.release.versions.game import fabric_name, java_for
from mctasks.release.versions.mod import read_version

GAMES = ["1.20.1", "24w18a"]


def version_in(folder, key=None):
    return mod_version(Build(folder.root), key, GAMES)[:2]


@pytest.mark.parametrize(
    ("text", "number", "mark"),
    [
        *((text, "2.4.0", "") for text in (
            "2.4.0", "v2.4", "2.4.0+1.20.1", "1.20.1-2.4.0", "1.20.1+2.4.0", "2.4.0-1.20.x",
            "1.20.X-2.4.0", "mc1.20.1-2.4.0-Forge", "2.4.0-mc1.20", "1.20-1.20.1_2.4.0",
            "2.4.0-SNAPSHOT", "2.4.0-SNAPSHOT+1.20.1", "fabric-2.4.0+build.7", "2.4.0-24w18a",
            "1.19.2-2.4.0", "2.4.0+minecraft-1.20.1-neoforge",
        )),
        ("2.4.0-beta.1", "2.4.0", "beta.1"),
        ("1.20.1-2.4.0-Beta1-fabric", "2.4.0", "beta.1"),
        ("2.4.0-1.20.1-rc.2+5", "2.4.0", "rc.2"),
        ("2.4.0b", "2.4.0", "b"),
        ("1.20.1", "1.20.1", ""),
        ("1.20.1-1.20.0", "1.20.0", ""),
        ("1.20.3+1.20.1", "1.20.3", ""),
        ("1.14.0+1.19.2", "1.14.0", ""),
        ("15.0.0.12", "15.0.0.12", ""),
        ("2024.03.11+1.20.1", "2024.03.11", ""),
        ("1.20.1-12", "12.0.0", ""),
    ],
)  # fmt: skip
def test_every_place_reads_a_version_alike(folder, text, number, mark):
    assert read_version(text, GAMES)[:2] == (number, mark)
    assert version_in(folder.write({"build.gradle": f"version = '{text}'"})) == (number, mark)
    assert version_in(folder.write({"gradle.properties": f"mod_version={text}"})) == (number, mark)
    changelog = f"## Unreleased\nnext\n## [{text}]\nthis\n## 0.1.0\nold"
    assert section_for(changelog, number, [mark], GAMES).text == "this"


@pytest.mark.parametrize(
    "data",
    [
        b"version=1.3.0",
        b"version=9.9.9\r\nmod_version = 1.3.0 \r\n",
        b"# mod_version=0.0.1 \\\n\tmod_version: 1.3.0\n! version=2\n",
        b"author=Andr\xe9\nmod.version 1.3.0\n",
        b"text=a \\\n  version=0.0.1\nversion=1.\\\n   3.0\n",
        b"path=C:\\\\\nversion=0.1.0\nversion=1.3.0\n",
        b'MOD_VERSION="1.3.0" # was 1.2.0',
        b"major=1\nminor=3\nversion=${major}.${minor}",
        "version=1.3.0\n".encode("utf-8-sig"),
        "version=1.3.0\r\n".encode("utf-16"),
    ],
)
def test_gradle_properties_as_people_save_them(folder, data):
    assert version_in(folder.write({"gradle.properties": data})) == ("1.3.0", "")


@pytest.mark.parametrize(
    "files",
    [
        {"build.gradle": "plugins { id 'loom' version '9.1' }\n// version = '0.1'\nversion '1.3.0'"},
        {"build.gradle": "minecraft {\n version = '1.12.2-14.23'\n}\nallprojects { version = '1.3' }"},
        {"build.gradle": 'def base = "1.3.0"\nversion = "mc" + project.game + "-" + base',
         "gradle.properties": "game=1.20.1"},
        {"build.gradle.kts": 'version = "${property("own")}+${gitHash()}"',
         "gradle.properties": "own=1.3.0"},
        {"build.gradle.kts": 'version = System.getenv("V") ?: libs.versions.mod.get()',
         "gradle/libs.versions.toml": '[versions]\nmod = "1.3.0"'},
        {"buildSrc/src/main/kotlin/mod.gradle.kts": 'version = "${Mod.VERSION}+${Mod.game()}"',
         "buildSrc/src/main/kotlin/Mod.kt": 'object Mod {\n  const val VERSION = "1.3.0"\n}'},
        {"gradle.properties": "mod_version=1\nrest=3.0", "build.gradle": 'version = "$mod_version.${rest}"'},
        {"forge/src/main/resources/mcmod.info": "", "forge/build.gradle": "version = '1.3.0-FORGE'"},
        {"src/main/resources/fabric.mod.json": {"schemaVersion": 1, "version": "1.3.0"}},
    ],
)  # fmt: skip
def test_a_version_outside_gradle_properties(folder, files):
    assert version_in(folder.write(files)) == ("1.3.0", "")


@pytest.mark.parametrize(
    "script",
    [
        "",
        "version = gitVersion()",
        'version = "1.20.1-${gitVersion()}"',
        'version = "1.3.${buildNumber()}"',
        "version = version",
        "neoForge {\n  version = '21.1.51'\n}",
    ],
)
def test_a_version_that_only_gradle_knows_is_not_guessed(folder, script):
    with pytest.raises(ConfigError, match="has no version"):
        version_in(folder.write({"build.gradle": script}))


def test_a_property_that_is_no_version(folder):
    folder.write(
        {"gradle.properties": "version=2.1", "build.gradle": 'version = "$version.${n()}"'}
    )
    with pytest.raises(ConfigError, match="without running Gradle"):
        version_in(folder)
    folder.write({"gradle.properties": "version=next\nours=2.0.0"})
    with pytest.raises(ConfigError, match=r"version in .*gradle.properties .* 'next'"):
        version_in(folder)
    assert version_in(folder, "ours") == ("2.0.0", "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Just notes.\n### Fixed on 1.20.1\n- a\n", "Just notes.\n### Fixed on 1.20.1\n- a"),
        ("## [Unreleased](x/v1.3.0...HEAD)\nnext\n## [1.2.0] - 2025-01-01\nold", "next"),
        ("## Unreleased\nnext\n## v1.3.0 (for 1.21.4)\n### Added\na\n# Older\nb", "### Added\na"),
        ("## 1.3.0\nfinal\n## 1.3.0-beta.10\nten\n## 1.3.0 Beta 1\none", "one"),
        ("1.3.0\n-----\n```sh\n# 1.2.0\n```\n\n1.2.0\n-----\nold", "```sh\n# 1.2.0\n```"),
        ("## 11.3.0\na\n## 1.3.01\nb\n## 1.3.0-rc.1\nc", None),
        ("## 1.3.0\n\n## Added\n- New\n## Thanks\n- All", "## Added\n- New\n## Thanks\n- All"),
        ("## 1.3.0\nHi\n## Art\n- New\n## 1.2.0\n- Old", "Hi\n## Art\n- New"),
        ("## 1.3.0\n- New\n## License\nMIT", "- New"),
        ("# 1.3.0\n- New\n\n## 1.1.1\n- Old", "- New"),
        ("# Lamps 1.3\n- New\n\n---\n\n### Lamps 1.1.1\n- Old", "- New"),
        ("## 1.3.0\n### 1.20.1\na\n### Moving from 1.2\nb", "### 1.20.1\na\n### Moving from 1.2\nb"),
        ("## 1.4.0\n### Moving from 1.3.0\nno\n## **1.3.0**\nyes", "yes"),
        ("## 1.19.2-1.3.0\nno\n## 2024.05.01 - 1.3.0+1.19.2\nno\n## 1.20.1-1.3.0\nyes", "yes"),
        ("## 1.3.0\n- New ([#12])\n## 1.2.0\n- [#9]\n\n[#9]: /9\n[#12]: /12", "- New ([#12])\n\n[#12]: /12"),
        ("## [1.3.0]\n- [a][B]\n\n[1.3.0]: /tag\n[b]: /b 'B'", "- [a][B]\n\n[b]: /b 'B'"),
        ("<!--\n## 1.3.0\nno\n-->\n> ## 1.3.0\n\n## 1.3.0\nyes", "yes"),
        ("Version 1.3.0:\n- New\n\n1.2.0 (2024-01-01)\n- Old", "- New"),
        ("1.3.0\n\tNew\n1.2.0\n\tOld", "New"),
        ("# 1.3.0\n- New\n## Hotfix 1.2.1\n- Old", "- New"),
        ("Lamps 1.3.0\nNeeds Fabric 0.16\n\nLamps 1.2.0\n- Old", "Needs Fabric 0.16"),
        ("# Changes\n- 1.3.0\n  - New\n  - More\n- 1.2.0\n  - Old", "- New\n- More"),
        ("Ported to 1.3.0\n- 1.20.4\n- 1.20.6", "Ported to 1.3.0\n- 1.20.4\n- 1.20.6"),
        ("##1.3.0\n- New\n##1.2.0\n- Old", "- New"),
        ("## 1.3.0\n1.20.1 - now works\n\n2.5 (times) faster\n## 1.2.0", "1.20.1 - now works\n\n2.5 (times) faster"),
    ],
)  # fmt: skip
def test_changelog_sections(text, expected):
    section = section_for(text, "1.3.0", ["beta.1"], GAMES)
    assert (section and section.text) == expected


@pytest.mark.parametrize("body", ["", "### Added\n-\n\n### Fixed", "<!-- Say what\nis new -->"])
def test_a_section_that_is_only_its_template_is_empty(body):
    assert section_for(f"## 1.3.0\n{body}\n## 1.2.0\n- Old", "1.3.0").is_empty
    assert not section_for(f"## 1.3.0\n{body}\n- New", "1.3.0").is_empty


@pytest.mark.parametrize(
    ("game", "name", "java"),
    [
        ("1.16.5", "1.16.5", 8),
        ("1.16-pre3", "1.16-rc.3", 8),
        ("1.16-rc1", "1.16-rc.9", 8),
        ("23w07a", "1.19.4-alpha.23.7.a", 17),
        ("1.21.4-pre2", "1.21.4-beta.2", 21),
        ("1.21-rc1", "1.21-rc.1", 21),
        ("26.1-snapshot-2", "26.1-alpha.2", 25),
        ("26.1-pre-1", "26.1-pre.1", 25),
        ("24w14potato", None, None),
    ],
)
def test_what_a_game_versions_name_says(game, name, java):
    assert (fabric_name(game), java_for(game)) == (name, java)
