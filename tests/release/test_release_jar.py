import json
import zipfile

import pytest

from mctasks.project.fabric_ranges import version_matches
from mctasks.release.bundling.jar import Dependency, JarError, Mod, read_mods
from mctasks.release.bundling.ranges import from_maven, from_quilt


@pytest.fixture
def read(tmp_path):
    def read(entries):
        with zipfile.ZipFile(tmp_path / "mod.jar", "w") as jar:
            for name, data in entries.items():
                jar.writestr(name, data if isinstance(data, str) else json.dumps(data))
        return read_mods(tmp_path / "mod.jar")

    return read


def test_fabric(read):
    text = """\ufeff{"id": "ore", "version": "1.0.0", "description": "two
lines", "authors": ["A", {"name": "B"}], "license": ["MIT"], "environment": "client",
    "depends": {"minecraft": ["1.20.x", "1.21"]}, "breaks": {"old": "<2"}}"""
    needs = (
        Dependency("minecraft", "depends", ("1.20.x", "1.21")),
        Dependency("old", "breaks", ("<2",)),
    )
    about = ("ore", "1.0.0", "ore", "two\nlines", ("A", "B"), "MIT", "client", needs)
    assert read({"fabric.mod.json": text}) == [Mod("fabric", "fabric.mod.json", *about)]


def test_quilt(read):
    depends = [
        "org.quiltmc:qsl",
        {"id": "minecraft", "versions": {"all": [">=1.20", {"any": ["<1.20.2", "=1.20.4"]}]}},
        {"id": "menu", "versions": "2.0.0", "optional": True},
        ["either", "other"],
    ]
    loader = {"id": "ore", "version": "1.0.0", "metadata": {"name": "Ore"}, "depends": depends}
    (mod,) = read({"quilt.mod.json": {"quilt_loader": loader}})
    assert (mod.loader, mod.name) == ("quilt", "Ore")
    assert [item[:3] for item in mod.dependencies] == [
        ("qsl", "depends", ("*",)),
        ("minecraft", "depends", (">=1.20 <1.20.2", ">=1.20 =1.20.4")),
        ("menu", "suggests", ("^2.0.0",)),
        ("either", "suggests", ("*",)),
        ("other", "suggests", ("*",)),
    ]


TOML = """license = "MIT"
[[mods]]
modId = "ore"
version = "${file.jarVersion}"
authors = "A, B"
[[dependencies.ore]]
modId = "%s"
mandatory = true
versionRange = "[47,)"
[[dependencies.ore]]
modId = "menu"
type = "DISCOURAGED"
side = "CLIENT"
"""


@pytest.mark.parametrize(
    ("file", "needs", "loader"),
    [
        ("mods.toml", "forge", "forge"),
        ("mods.toml", "neoforge", "neoforge"),
        ("neoforge.mods.toml", "minecraft", "neoforge"),
    ],
)
def test_forge_and_neoforge(read, file, needs, loader):
    manifest = "Manifest-Version: 1.0\r\nImplementation-Version: 1.\r\n 2.3\r\n"
    (mod,) = read({f"META-INF/{file}": TOML % needs, "META-INF/MANIFEST.MF": manifest})
    assert (mod.loader, mod.version, mod.authors) == (loader, "1.2.3", ("A", "B"))
    assert mod.dependencies == (
        Dependency(needs, "depends", (">=47",)),
        Dependency("menu", "conflicts", ("*",), "client"),
    )


def test_old_forge_and_a_jar_that_is_no_mod(read):
    (mod,) = read({"mcmod.info": [{"modid": "ore", "version": "1.0.0"}]})
    assert (mod.loader, mod.id, mod.version) == ("forge", "ore", "1.0.0")
    assert read({"A.class": ""}) == []


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"fabric.mod.json": "{"}, "Cannot read fabric.mod.json in mod.jar: line 1"),
        ({"fabric.mod.json": {"id": "ore"}}, "fabric.mod.json in mod.jar has no 'version'"),
        ({"fabric.mod.json": {"id": "ore", "version": 1}}, "1 should be a string"),
        ({"fabric.mod.json": []}, "wrong type"),
        ({"META-INF/mods.toml": "[[mods"}, "Cannot read META-INF/mods.toml"),
    ],
)
def test_broken_metadata(read, entries, message):
    with pytest.raises(JarError, match=message):
        read(entries)


def test_not_a_jar(tmp_path):
    (tmp_path / "mod.jar").write_text("version https://git-lfs")
    with pytest.raises(JarError, match=r"mod\.jar is not a readable jar"):
        read_mods(tmp_path / "mod.jar")


@pytest.mark.parametrize(
    ("maven", "inside", "outside"),
    [
        ("[1.21]", "1.21 1.21.0", "1.21.1"),
        ("[1.20.4, 1.21)", "1.20.4 1.20.10", "1.20.3 1.21"),
        ("(1.20,1.21]", "1.20.1 1.21", "1.20 1.21.1"),
        ("(,1.19],[1.21,)", "1.18 26.1", "1.20"),
        ("1.21", "1.21 1.16", ""),
    ],
)
def test_maven_ranges(maven, inside, outside):
    matched = [v for v in f"{inside} {outside}".split() if version_matches(from_maven(maven), v)]
    assert matched == inside.split()


@pytest.mark.parametrize("text", ["[1.21", "(1.21)", "[]", "[1,2,3]"])
def test_bad_ranges(text):
    with pytest.raises(ValueError, match="not a Maven version range"):
        from_maven(text)
    with pytest.raises(ValueError, match="not a version range"):
        from_quilt({"none": text})
