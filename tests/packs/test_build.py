import os
import shutil

import pytest
from support import contents, identities, manifest, needs_links, rewritten

import mctasks
from mctasks import ConfigError, MctasksError


def test_bytes_are_copied_untouched_and_litter_is_not(addon):
    addon.write({"BP/broken.json": b"\xef\xbb\xbfnot json\r\n", "BP/empty.json": ""})
    expected = contents(addon / "BP")
    litter = (
        ".DS_Store",
        "._manifest.json",
        "__MACOSX/a",
        "items/Thumbs.db",
        "x/.gitkeep",
        ".git/HEAD",
    )
    addon.write({f"BP/{name}": "x" for name in litter})
    assert mctasks.build(addon.root) == [addon / "dist/packs/BP", addon / "dist/packs/RP"]
    assert contents(addon / "dist/packs/BP") == expected


def test_only_what_changed_is_written(scripted):
    mctasks.build(scripted.root)
    before = identities(scripted / "dist")
    scripted.write({"BP/items/ruby.json": '{"ruby": 2}', "RP/textures/ruby.png": bytes(range(256))})
    mctasks.build(scripted.root)
    assert rewritten(before, scripted / "dist") == {"packs/BP/items/ruby.json"}


@pytest.mark.windows
def test_edit_that_keeps_size_and_mtime_is_seen(addon):
    mctasks.build(addon.root)
    path = addon / "BP/items/ruby.json"
    old = path.stat()
    path.write_text('{"ruby": 9}')
    os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))
    mctasks.build(addon.root)
    assert (addon / "dist/packs/BP/items/ruby.json").read_text() == '{"ruby": 9}'


@pytest.mark.windows
def test_renames_deletions_and_damage_end_as_a_clean_build(addon):
    mctasks.build(addon.root)
    (addon / "BP/items").rename(addon / "BP/Items")
    (addon / "RP/textures/ruby.png").unlink()
    (addon / "RP/textures").rmdir()
    (addon / "dist/packs/BP/manifest.json").write_text("damaged")
    (addon / "dist/packs/RP/manifest.json").unlink()
    (addon / "dist/packs/RP/empty/folder").mkdir(parents=True)
    mctasks.build(addon.root)
    for pack in ("BP", "RP"):
        assert contents(addon / "dist/packs" / pack) == contents(addon / pack)
    assert addon.rescued() == {"manifest.json": b"damaged"}


def test_a_copied_project_knows_its_outputs(addon, tmp_path):
    mctasks.build(addon.root)
    copy = shutil.copytree(addon.root, tmp_path / "copy")
    (copy / "BP/items/ruby.json").write_text("new")
    mctasks.build(copy)
    assert (copy / "dist/packs/BP/items/ruby.json").read_text() == "new"
    assert (addon / "dist/packs/BP/items/ruby.json").read_text() == '{"ruby": 1}'
    assert not (copy / ".mctasks/rescued").exists()


def test_lost_state_rescues_only_what_differs(addon):
    mctasks.build(addon.root)
    for record in (addon / ".mctasks").rglob("*.jsonl"):
        record.write_bytes(record.read_bytes()[:70])
    mctasks.build(addon.write({"BP/items/ruby.json": "new"}).root)
    assert contents(addon / "dist/packs/BP") == contents(addon / "BP")
    assert addon.rescued() == {"ruby.json": b'{"ruby": 1}'}


def test_clean_flag_gives_a_clean_slate_and_keeps_foreign_files(scripted, capsys):
    mctasks.build(scripted.root)
    expected = contents(scripted / "dist")
    mctasks.pack(scripted.root)
    mctasks.build(scripted.write({"dist/notes/todo.txt": "mine"}).root, clean=True)
    assert contents(scripted / "dist") == expected
    assert scripted.rescued() == {"todo.txt": b"mine"}
    assert "notes/todo.txt" in capsys.readouterr().err


def test_absent_pack_is_named_and_its_stage_removed(addon, capsys):
    mctasks.build(addon.root)
    shutil.rmtree(addon / "RP")
    mctasks.build(addon.root)
    assert os.listdir(addon / "dist/packs") == ["BP"]
    assert "Skipped packs.resourcePack" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("config", "files", "message"),
    [
        ({"packs": {"bp": "gone"}}, {}, "packs.bp does not exist"),
        ({}, {"packs/RP/a.json": "{}"}, "packs.rp .* has no manifest.json"),
        ({"entry": "src/gone.ts"}, {}, "entry .* does not exist"),
        (
            {},
            {"packs/BP/manifest.json": manifest(entry="scripts/main.js")},
            "entry .* does not exist",
        ),
        ({}, {"packs/BP/manifest.json": manifest(entry="../../x.js")}, "inside the pack"),
        ({}, {"packs/BP/manifest.json": "{\n oops"}, "manifest.json: line 2"),
        ({"packs": {"rp": "packs/BP", "bp": "."}}, {}, "overlaps packs.bp"),
    ],
)
def test_bedrock_build_rules(folder, config, files, message):
    folder.write(
        {"bedrock.config.json": {"name": "x"} | config, "packs/BP/manifest.json": manifest()}
        | files
    )
    with pytest.raises(ConfigError, match=message):
        mctasks.build(folder.root)
    assert not (folder / "dist").exists()


def test_script_needs_a_behavior_pack(blr):
    shutil.rmtree(blr / "behavior_packs")
    with pytest.raises(ConfigError, match="needs a behavior pack"):
        mctasks.build(blr.root)


def test_nothing_in_a_world_database_is_filtered(folder):
    files = {"WT/manifest.json": manifest("WT"), "WT/db/000003.log": "data", "WT/db/._x": "data"}
    mctasks.build(
        folder.write({"config.json": {"name": "w", "packs": {"worldTemplate": "WT"}}} | files).root
    )
    assert contents(folder / "dist/packs/WT") == contents(folder / "WT")


@needs_links
def test_links_are_followed_in_sources_and_never_in_outputs(addon, capsys):
    addon.write({"shared/a.json": "a", "precious/keep.json": "keep"})
    (addon / "BP/linked").symlink_to(addon / "shared")
    (addon / "BP/dangling").symlink_to("nowhere")
    os.mkfifo(addon / "BP/pipe")
    mctasks.build(addon.root)
    assert "dangling" in capsys.readouterr().err
    shutil.rmtree(addon / "dist/packs/BP/linked")
    (addon / "dist/packs/BP/linked").symlink_to(addon / "precious")
    mctasks.build(addon.root)
    assert contents(addon / "dist/packs/BP/linked") == {"a.json": b"a"}
    assert contents(addon / "precious") == {"keep.json": b"keep"}


@needs_links
@pytest.mark.parametrize(
    "links",
    [
        {"BP/items/up": ".."},
        {"BP/a": "b", "BP/b": "a"},
        {"BP/a": "../RP", "RP/b": "../BP"},
        {"BP/out": "../dist"},
    ],
)
def test_link_loops_are_refused(addon, links):
    (addon / "dist").mkdir()
    for name, target in links.items():
        (addon / name).symlink_to(target)
    with pytest.raises(MctasksError, match=r"BP/.*link"):
        mctasks.build(addon.root)
    assert contents(addon / "dist") == {}


def test_a_missing_icon_gets_a_warning(addon, capsys):
    mctasks.build(addon.write({"BP/pack_icon.png": b"png"}).root)
    assert capsys.readouterr().err.count("missing pack_icon.png") == 1
    mctasks.build(addon.configure(check={"ignore": ["missing-icon:RP"]}).root)
    assert capsys.readouterr().err == ""


def test_a_large_pack_scanned_on_another_core_shows_every_change(addon, game):
    addon.write({f"RP/sounds/{'long-name-' * 12}{number}.ogg": "x" for number in range(900)})
    addon.doit("deploy")
    addon.doit("deploy")
    assert "up to date" in addon.doit("deploy").stdout
    copy = game / "development_resource_packs/demo"
    (copy / "textures/ruby.png").write_bytes(b"edited")
    (copy / "empty").mkdir()
    (addon / "dist/packs/RP/manifest.json").unlink()
    addon.write({"RP/new.png": "new"}).doit("deploy")
    assert contents(copy) == contents(addon / "dist/packs/RP") == contents(addon / "RP")
    assert addon.rescued() == {"ruby.png": b"edited"}
