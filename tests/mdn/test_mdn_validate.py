import hashlib
import json
import shutil

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator
from networks import ASSETS, checks
from support import REPOSITORY, identities, rewritten

from mctasks.mdn.authoring.validation import validate
from mctasks.mdn.sources.indexing import write_indexes
from mctasks.mdn.spec.faults import KINDS
from mctasks.mdn.spec.reading import read_package, read_version
from mctasks.mdn.spec.schemas import schema_files

DIRECT = {"type": "direct", "id": "https://example.org/a.jar"}
LIBRARY = {"type": "jar", "id": "g:l:1", "url": "https://example.org/", **checks(b"l")}
EMPTY = checks(b"")["hashes"]


def tie(**keys):
    return {"relationships": [{"type": "required", "id": "b"} | keys]}


# What `Network.add` is given, the faults that follow, and whether the schema accepts the file.
CASES = [
    ({"@detectors": [], "$schema": "x", "side": "", "size": 3.0}, [], False),
    (tie(type="Breaks", version=["1", "2"], side="client"), [], True),
    (tie(version=""), [], True),
    ({"type": "minecraft", "releasetype": "snapshot", "traits": ["a"]}, [], True),
    ({"type": "modloader", "tweakers": ["t"], "libraries": [LIBRARY]}, [], True),
    ({"without": ["hashes", "size"], "client": checks(b"c"), "server": checks(b"s")}, [], True),
    ({"without": ["hashes"], "side": "client", "client": checks(b"c")}, [], True),
    ({"type": "modpack", "artifacts": [], "without": ["hashes", "size"]}, [], True),
    ({"without": ["hashes"], "client": checks(b"c")}, ["no-hash server.hashes"], False),
    ({"without": ["hashes", "size"]}, ["no-hash hashes", "no-size size"], False),
    ({"size": 0}, ["no-size size"], True),
    ({"size": -1}, ["invalid-value size"], False),
    ({"size": "3", "side": "both", "hashes": EMPTY}, ["empty-digest hashes", "invalid-value side", "invalid-value size"], False),
    ({"hashes": {"sha1": "xyz"}}, ["invalid-value hashes"], True),
    ({"hashes": {"sha1": 5}}, ["invalid-value hashes.sha1"], False),
    ({"hashes": {"murmur2": "5"}}, ["no-hash hashes"], True),
    ({"without": ["specVersion"]}, ["spec-version specVersion"], False),
    *(({"specVersion": bad}, ["spec-version specVersion"], False) for bad in ("0.3", True, 0.4, None)),
    ({"specVersion": 0}, ["legacy-spec-version specVersion"], True),
    ({"without": ["specVersion"], "formatVersion": 0}, ["legacy-spec-version formatVersion"], False),
    ({"without": ["id", "artifacts"]}, ["missing-key artifacts", "missing-key id"], False),
    ({"id": "2"}, ["id-mismatch id"], True),
    ({"id": "index"}, ["unsafe-name id"], True),
    ({"client": {"filename": "../a.jar"}}, ["unsafe-name client.filename"], True),
    ({"releaseType": "snapshot"}, ["invalid-value releaseType"], False),
    ({"releasetype": "beta"}, ["legacy-key releasetype"], True),
    ({"releaseTime": "last week"}, ["invalid-value releaseTime"], True),
    ({"installType": "jarmod"}, ["invalid-value installType"], False),
    ({"relationship": []}, ["unknown-key relationship"], True),
    ({"artifacts": []}, ["no-artifact artifacts"], True),
    ({"artifacts": [DIRECT | {"side": "windows_server"}, DIRECT | {"id": "ftp://a/b"}]}, ["invalid-value artifacts[1].id", "unknown-side artifacts[0].side"], False),
    ({"artifacts": [DIRECT | {"id": "https://a/b c", "side": "common"}]}, ["legacy-value artifacts[0].side", "unencoded-url artifacts[0].id"], False),
    ({"artifacts": [DIRECT | {"id": "file:///a"}]}, ["local-url artifacts[0].id"], True),
    ({"artifacts": [{"type": "curseforge", "id": "1"}]}, ["unsupported-artifacts artifacts"], True),
    ({"relationships": [{"id": "b"}, {"type": "required", "id": "c"}]}, ["dangling-relationship relationships[1].id", "missing-key relationships[0].type"], False),
    (tie(type="needs"), ["invalid-value relationships[0].type"], False),
    (tie(version=["1", 2]), ["invalid-value relationships[0].version[1]"], False),
    (tie(id="../b"), ["unsafe-name relationships[0].id"], True),
    (tie(id="minecraft"), ["dangling-alias relationships[0].id"], True),
    (tie(type="breaks", id="c"), ["unmatched-optional relationships[0].id"], True),
    (tie(version=">2 <1"), ["impossible-range relationships[0].version"], True),
    (tie(version=">= 1"), ["invalid-range relationships[0].version"], True),
    (tie(version=[]), ["invalid-range relationships[0].version"], True),
    (tie(version="1 || 2"), ["foreign-range relationships[0].version", "impossible-range relationships[0].version"], True),
    ({"type": "minecraft", "assetIndex": ASSETS | {"size": None}}, ["invalid-value assetIndex.size"], False),
    ({"type": "minecraft", "without": ["assetIndex"]}, ["missing-key assetIndex"], False),
    ({"type": "minecraft", "releaseType": "old_beta"}, ["legacy-value releaseType"], False),
    ({"type": "modloader", "without": ["mainClass", "launchargs"]}, ["no-launchargs launchargs", "no-main-class mainClass"], False),
    ({"type": "modloader", "without": ["launchargs"], "launchArguments": ""}, ["legacy-key launchArguments"], False),
    ({"type": "modloader", "mainClass": {"client": "c", "server": "s"}}, ["legacy-sided-map mainClass"], False),
    ({"type": "modloader", "libraries": [LIBRARY | {"id": "g:../l:1", "url": "https://a/l.jar", "hashes": {}}]}, ["legacy-library-url libraries[0].url", "no-hash libraries[0].hashes", "unsafe-name libraries[0].id"], True),
]  # fmt: skip


def schema_for(name):
    return Draft202012Validator(
        json.loads((REPOSITORY / f"schemas/mdn-{name}.schema.json").read_bytes())
    )


def faults_in(root):
    return sorted((fault.file, fault.kind, fault.key) for fault in validate(root, {}).faults)


def test_each_fault_with_its_file_and_key(network):
    network.add("b 1").add("com.mojang.minecraft 1", type="minecraft")
    for number, (keys, _, _) in enumerate(CASES):
        network.add(f"p{number} 1", **keys)
    found = faults_in(network.root)
    assert {file.partition("/")[2] for file, _, _ in found} == {"1.json"}
    for number, (keys, expected, fits_schema) in enumerate(CASES):
        file = f"p{number}/1.json"
        assert [f"{kind} {key}" for name, kind, key in found if name == file] == expected, keys
        extension = f"{keys['type']}-" if keys.get("type") in ("minecraft", "modloader") else ""
        assert schema_for(f"{extension}version").is_valid(network.read(file)) == fits_schema, keys


def test_faults_of_files_and_folders(network):
    network.add("a 1").add("b 1").add("c 1").add("d 1")
    write_indexes(network.root)
    good = json.dumps(network.read("a/1.json"))
    network.write(
        {
            "a/1.json": ("// mine\r\n" + good).encode("utf-16"),
            "a/2.json": "[]",
            "a/3.json": "[" * 100_000,
            "b/package.json": {"specVersion": 0.3, "id": "c", "licenses": "MIT", "authors": "me"},
            "orphan/1.json": good,
            **dict.fromkeys([".git/a.json", "a/._1.json", "a/notes.txt", "docs/index.html"], "x"),
        }
    )
    assert faults_in(network.root) == [
        ("a/1.json", "lenient-json", ""),
        ("a/2.json", "unreadable", ""),
        ("a/3.json", "unreadable", ""),
        *[("a/index.json", "stale-index", "versions")] * 3,
        ("b/package.json", "id-mismatch", "id"),
        ("b/package.json", "legacy-key", "licenses"),
        ("b/package.json", "legacy-value", "authors"),
        ("index.json", "stale-index", "packages"),
        ("orphan/package.json", "missing-package-file", ""),
    ]


def test_case_twins(network):
    network.add("a 1-a").add("a 1-A")
    if len(list((network / "a").iterdir())) < 3:
        pytest.skip("this file system cannot hold them")
    assert faults_in(network.root) == [("a/1-a.json", "case-twins", "")]


def test_defaults_sides_and_case():
    package = read_package(b'{"specVersion": 0.3, "id": "a", "type": "ModLoader"}', "a").model
    assert (package.type, package.name, package.authors) == ("modloader", "", [])
    document = {
        "formatVersion": 0,
        "id": "1",
        "artifacts": [],
        "hashes": {"md5": "0" * 32},
        "client": {"hashes": {"sha1": "1" * 40}},
        "tweakers": {"common": ["both"], "client": ["own"]},
    }
    version = read_version(json.dumps(document).encode(), "a", "modloader", "1").model
    assert (version.side, version.release_type, version.install_type) == (
        "universal",
        "release",
        "mods",
    )
    assert [list(version.sided("hashes", side)) for side in ("client", "server")] == [
        ["sha1"],
        ["md5"],
    ]
    assert [version.sided("tweakers", side) for side in ("client", "server")] == [
        ["both", "own"],
        ["both"],
    ]


KEYS = st.sampled_from(
    [
        "id",
        "type",
        "side",
        "version",
        "client",
        "server",
        "hashes",
        "size",
        "url",
        "libraries",
        "artifacts",
        "relationships",
        "mainClass",
        "tweakers",
        "common",
        "assetIndex",
        "releaseType",
        "releasetype",
        "specVersion",
        "formatVersion",
        "filename",
        "authors",
        "projectLinks",
        "license",
        "sha1",
        "x",
    ]
)
VALUES = st.recursive(
    st.sampled_from(
        [None, True, -1, 0.3, 10**30, "", "client", "jar", "a:b:c", ">", "\ud800", "x[1]"]
    ),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(KEYS | st.just("\ud800["), inner, max_size=5)
    ),
    max_leaves=12,
)


@settings(max_examples=200, suppress_health_check=list(HealthCheck))
@given(st.dictionaries(KEYS, VALUES, max_size=6))
def test_any_document_gets_faults_and_no_crash(document):
    data = json.dumps(document).encode()
    readings = [read_version(data, "a", kind, "1") for kind in ("mod", "modloader", "minecraft")]
    for reading in [read_package(data, "a"), *readings]:
        assert reading.faults
        assert all(fault.kind in KINDS and str(fault).isprintable() for fault in reading.faults)


def test_schemas_are_current_and_sound():
    committed = {p.name: p.read_text("utf-8") for p in (REPOSITORY / "schemas").glob("mdn-*")}
    assert committed == schema_files(), "run `python3 run.py generate`"
    for text in committed.values():
        Draft202012Validator.check_schema(json.loads(text))
    package = schema_for("package")
    assert package.is_valid({"specVersion": 0.3, "id": "a", "type": "ModPack", "license": ["MIT"]})
    assert not package.is_valid({"specVersion": 0.3, "id": "a", "type": "plugin"})
    assert not package.is_valid({"specVersion": 0.3, "id": "a", "projectLinks": [{"type": "a"}]})


def test_report_and_exit_codes(player, network):
    for number in range(30):
        network.add(f"a {number}", size=0)
    said = player("mdn-validate")
    assert "[no-size], 30 in 30 files\n  a/0.json: size: is 0\n" in said
    assert "and 25 more" in said
    assert player("mdn-validate", "--verbose").count("size: is 0") == 30
    player("mdn-validate", "--strict", "--json", code=1)
    report = json.loads(player.stdout)
    assert (report["errors"], report["versions"], len(report["groups"][0]["faults"])) == (
        30,
        30,
        30,
    )


def test_needs_no_project(folder, network):
    network.add("a 1", "required b")
    result = folder.mctasks("mdn-validate", network.root, "--json", code=1)
    assert json.loads(result.stdout)["groups"][0]["kind"] == "dangling-relationship"
    assert list(folder.root.iterdir()) == []
    assert "mdn-validate DIR" in folder.mctasks("mdn-validate", code=2).stderr


@pytest.mark.parametrize("task", ["mdn-validate", "mdn-index"])
def test_what_is_no_network(player, network, task):
    assert "is not a network" in player(task, code=1)
    assert "is not a folder" in player(task, network / "absent", code=1)
    assert "not its address" in player(task, network.url, code=2)


def test_index(player, network):
    same = checks(b"same")
    network.add("a 1.10", **same).add("a 1.9").add("b 1", **same)
    player("mdn-index")

    def entry(name, file):
        return {"id": name, "sha256": hashlib.sha256((network / file).read_bytes()).hexdigest()}

    packages = [entry(name, f"{name}/package.json") for name in "ab"]
    versions = [entry(name, f"a/{name}.json") for name in ("1.10", "1.9")]
    assert network.read("index.json") == {"formatVersion": 1, "packages": packages}
    assert network.read("a/index.json") == {"formatVersion": 0, "versions": versions}
    assert network.read("hashDatabase.json") == {
        "hashes": {"sha256": {checks(b"a 1.9")["hashes"]["sha256"]: "a@1.9"}},
        "collisions": {"sha256": {same["hashes"]["sha256"]: ["a@1.10", "b@1"]}},
    }
    before = identities(network.add("b 2").root)
    player("mdn-index")
    assert rewritten(before, network.root) == {"b/index.json", "hashDatabase.json"}
    assert "nothing changed" in player("mdn-index")
    network.write({"b/3.json": "{"})
    assert "Cannot index b/3.json: line 1" in player("mdn-index", code=1)


def test_the_real_network(real_network, tmp_path):
    findings = validate(real_network, {})
    kinds = [fault.kind for fault in findings.faults]
    assert findings[:2] == (398, 2960)
    expected = {"empty-digest": 1150, "unencoded-url": 116, "dangling-alias": 161, "stale-index": 0}
    assert {kind: kinds.count(kind) for kind in expected} == expected
    # Its own tools made its indexes; only their hash database is in another order.
    assert write_indexes(shutil.copytree(real_network, tmp_path / "copy")) == ["hashDatabase.json"]
