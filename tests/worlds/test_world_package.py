import json
import os
import shutil

import pytest
from support import BLR, STANDARD, entries, identities, manifest
from team import NAME, run_in, under, world_files

import mctasks
from mctasks.files.zips.archive import Archive

BP, RP = (manifest(label)["header"]["uuid"] for label in ("BP", "RP"))
FOREIGN = {"pack_id": "11111111-2222-3333-4444-555555555555", "version": [9, 0, 0]}
OWN_MANIFEST = manifest("WT", version=[1, 0, 0])
OWN_MANIFEST["modules"][0]["type"] = "world_template"


@pytest.fixture
def game_project(folder):
    return folder.write(
        {
            "blr.config.json": BLR | {"minecraft": {"targetVersion": "1.21.73.01"}},
            "package.json": {"name": "my-game", "version": "2.1.0-beta.4"},
            "behavior_packs/my-cool-game/manifest.json": manifest(),
            "resource_packs/Вид/manifest.json": manifest("RP", version="4.5.6"),
            **under(f"worlds/{NAME}", world_files() | {".gitkeep": b"", "db/.DS_Store": b"kept"}),
        }
    )


def packaged(folder, *arguments, **options):
    [path] = mctasks.run("package", folder.root, arguments=arguments, **options)
    return path.name, entries(path)


def test_the_default_is_a_template_that_the_game_can_import(game_project):
    name, files = packaged(game_project)
    title = game_project.root.name
    assert name == "my-cool-game.mctemplate"
    assert files.keys() - world_files().keys() == {
        *("manifest.json", "texts/en_US.lang", "texts/languages.json", "db/.DS_Store"),
        *("behavior_packs/mycoolgabp/manifest.json", "resource_packs/packrp/manifest.json"),
        *("world_behavior_packs.json", "world_resource_packs.json"),
    }
    assert world_files().items() <= files.items()
    module = {"type": "world_template", "uuid": "dc4391c2-9c16-5723-98ff-6afdb8c9e966"}
    assert json.loads(files["manifest.json"]) == {
        "format_version": 2,
        "header": {
            "name": title,
            "description": f"{title} BlurEngine project",
            "version": [2, 1, 0],
            "lock_template_options": True,
            "base_game_version": [1, 21, 73],
            "uuid": "86f56ce0-6540-5ae3-909e-dcaaae9202af",
        },
        "modules": [{"version": [2, 1, 0]} | module],
    }
    assert json.loads(files["world_resource_packs.json"]) == [{"pack_id": RP, "version": [4, 5, 6]}]
    assert files["texts/en_US.lang"].decode().startswith(f"pack.name={title}\n")
    assert packaged(game_project, "world-template") == packaged(game_project, "mctemplate")
    assert packaged(game_project, "world-template") == (name, files)
    legacy = json.loads(packaged(game_project, legacy_uuids=True)[1]["manifest.json"])
    assert legacy["header"]["uuid"] == "ebd422f5-6306-5c88-baae-3ab407ab6b3f"


def test_the_other_targets_and_the_default_rule(game_project, monkeypatch):
    game_project.write({f"worlds/{NAME}/manifest.json": "{}"})
    monkeypatch.setenv("BLR_PACKAGE_DEFAULTTARGET", "mcworld")
    name, files = packaged(game_project)
    assert name == "my-cool-game.mcworld"
    assert {"level.dat", "world_behavior_packs.json"} < files.keys()
    assert not {"manifest.json", "texts/en_US.lang"} & files.keys()
    shutil.rmtree(game_project / "worlds")
    name, files = packaged(game_project, "mcaddon")
    assert name == "my-cool-game.mcaddon"
    assert set(files) == {"mycoolgabp/manifest.json", "packrp/manifest.json"}
    neither = ("--include-behavior-pack", "false", "--include-resource-pack=no")
    assert "none is included" in run_in(game_project, "package", "mcaddon", *neither, code=1)
    assert "Did you mean mcworld?" in run_in(game_project, "package", "mcwolrd", code=1)


def test_another_world_gets_its_own_name_and_identity(game_project):
    game_project.write({"worlds/Arena (2)/db/CURRENT": "", "worlds/Arena (2)/level.dat": ""})
    name, files = packaged(game_project, world="Arena (2)")
    header = json.loads(files["manifest.json"])["header"]
    assert name == "my-cool-game-Arena (2).mctemplate"
    assert (
        header["name"] == files["levelname.txt"].decode() == f"{game_project.root.name} (Arena (2))"
    )
    assert header["uuid"] != "86f56ce0-6540-5ae3-909e-dcaaae9202af"


def test_our_packs_replace_their_old_copies_and_others_stay(game_project, monkeypatch):
    stale = json.dumps([FOREIGN, {"pack_id": BP.upper(), "version": [0, 0, 1]}])
    exported = {
        "world_behavior_packs.json": f"\ufeff\r\n// ours last\r\n{stale}",
        "world_resource_packs.json": [{"pack_id": RP, "version": [0, 0, 1]}],
        "behavior_packs/My Cool Ga/manifest.json": manifest(version=(0, 0, 1)),
        "behavior_packs/a very long name/manifest.json": manifest("other"),
        "level.dat.blr-backup-2026-04-28T001210123Z": "",
    }
    game_project.write(under(f"worlds/{NAME}", exported))
    before = identities(game_project / "worlds")
    monkeypatch.setenv("BLR_PACKAGE_WORLDTEMPLATE_INCLUDE_RESOURCEPACK", "false")
    assert "Xbox" in run_in(game_project, "package", "mcworld")
    files = packaged(game_project, "mcworld")[1]
    assert files.keys() - world_files().keys() == {
        *("db/.DS_Store", "world_behavior_packs.json", "behavior_packs/mycoolgabp/manifest.json"),
        "behavior_packs/a very long name/manifest.json",
    }
    ours = {"pack_id": BP, "version": [1, 2, 3]}
    assert json.loads(files["world_behavior_packs.json"]) == [ours, FOREIGN]
    assert "world_resource_packs.json" in packaged(game_project, include_resource_pack=True)[1]
    assert identities(game_project / "worlds") == before
    game_project.write({f"worlds/{NAME}/behavior_packs/mycoolgabp/manifest.json": manifest("x")})
    assert "holds another pack" in run_in(game_project, "package", code=1)


def test_packages_are_reproducible_and_incremental(game_project, tmp_path):
    [path] = mctasks.run("package", game_project.root)
    assert "up to date" in run_in(game_project, "package")
    game_project.write({f"worlds/{NAME}/db/000006.log": "played"})
    assert "compressed 1 file;" in run_in(game_project, "package", "--debug")
    copy = tmp_path / "elsewhere" / game_project.root.name
    shutil.copytree(game_project.root, copy, ignore=shutil.ignore_patterns("dist", ".mctasks"))
    os.utime(copy / "worlds" / NAME / "level.dat", (1, 1))
    assert mctasks.run("package", copy)[0].read_bytes() == path.read_bytes()
    [addon] = mctasks.pack(game_project.root)
    run_in(game_project, "clean", "package")
    assert os.listdir(path.parent) == [addon.name]


def test_scripts_are_minified_on_request_and_ship_no_maps(blr):
    blr.write(under(f"worlds/{NAME}", world_files()))
    script = "behavior_packs/mygamebp/scripts/main.js"
    plain = packaged(blr)[1]
    assert not [name for name in plain if name.endswith((".map", ".gitkeep"))]
    assert b"word" in plain[script]
    assert b"word" not in packaged(blr, production=True)[1][script]


def test_a_world_without_a_database_is_refused_before_the_build(game_project):
    shutil.rmtree(game_project / "worlds" / NAME / "db")
    assert "has no db/ folder" in run_in(game_project, "package", code=1)
    assert "does not exist" in run_in(game_project, "package", "--world", "Nether", code=1)
    assert "cannot name a world" in run_in(game_project, "package", "--world", "../x", code=1)
    assert not (game_project / "dist").exists()


def test_a_world_that_changes_while_it_is_read_leaves_no_archive(game_project, monkeypatch):
    def write_then_play(archive, write=Archive.write):
        game_project.write({f"worlds/{NAME}/db/000009.ldb": "compacted"})
        return write(archive)

    monkeypatch.setattr(Archive, "write", write_then_play)
    assert "changed while it was read" in run_in(game_project, "package", code=1)
    assert not os.listdir(game_project / "dist/packages")


def test_a_world_template_pack_keeps_its_own_manifest(addon):
    config = STANDARD | {"packs": STANDARD["packs"] | {"worldTemplate": "./WT"}}
    addon.write({"config.json": config, "WT/manifest.json": OWN_MANIFEST})
    assert "WT has no db/ folder" in run_in(addon, "package", code=1)
    addon.write(
        {"config.json": config | {"worlds": ["./maps/*"]}} | under("maps/one", world_files())
    )
    name, files = packaged(addon)
    assert (name, json.loads(files["manifest.json"])) == ("demo-one.mctemplate", OWN_MANIFEST)
    addon.write(under("WT", world_files("template")))
    name, files = packaged(addon)
    assert (name, json.loads(files["manifest.json"])) == ("demo.mctemplate", OWN_MANIFEST)
    assert world_files("template").items() < files.items()
    assert "behavior_packs/demobp/items/ruby.json" in files
    assert world_files().items() < packaged(addon, "mcworld")[1].items()
    shutil.rmtree(addon / "maps")
    assert "manifest.json" not in packaged(addon, "mcworld")[1]


def test_each_world_of_the_patterns_is_packaged_even_without_packs(folder):
    config = {"name": "demo", "type": "minecraftBedrock", "worlds": ["./maps/*", "more/b"]}
    folder.write({"config.json": config, "maps/unfinished/level.dat": ""})
    folder.write(under("maps/a", world_files("a")) | under("more/b", world_files("b")))
    paths = mctasks.run("package", folder.root, arguments="mcworld")
    assert {path.name: entries(path) for path in paths} == {
        "demo-a.mcworld": world_files("a"),
        "demo-b.mcworld": world_files("b"),
    }
    assert packaged(folder, "mcworld", world="b")[1] == world_files("b")
    folder.write(under("maps/b", world_files()))
    assert "Several worlds are called b" in run_in(folder, "package", code=1)
