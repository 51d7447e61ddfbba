import os
import shutil

import pytest
from support import STANDARD, contents, identities, manifest, needs_links, rewritten

import mctasks
from mctasks import ConfigError

BP, RP = "development_behavior_packs/demo", "development_resource_packs/demo"


@pytest.mark.windows
def test_every_bedrock_pack_is_deployed_and_the_folder_is_named(scripted, game):
    packs = STANDARD["packs"] | {"skinPack": "SP", "worldTemplate": "WT"}
    scripted.write({"config.json": STANDARD | {"packs": packs}})
    scripted.write({"SP/manifest.json": manifest("SP"), "WT/manifest.json": manifest("WT")})
    for _ in range(2):
        assert str(game) in scripted.doit("deploy", "--release").stdout
    assert len(os.listdir(game)) == 3
    for kind, target in (("BP", BP), ("RP", RP), ("SP", "development_skin_packs/demo")):
        assert contents(game / target) == contents(scripted / "dist/packs" / kind)
    assert b'"production"' in (game / BP / "scripts/main.js").read_bytes()


@pytest.mark.windows
def test_only_the_change_travels(addon, game):
    mctasks.deploy(addon.root)
    before = identities(game)
    # In two steps, as Wine ignores a rename that changes only the case.
    (addon / "BP/items/ruby.json").rename(addon / "spare").rename(addon / "BP/items/Ruby.json")
    mctasks.deploy(addon.root)
    assert rewritten(before, game) == {f"{BP}/items/Ruby.json"}
    assert contents(game / BP) == contents(addon / "BP")


def test_foreign_and_edited_files_are_rescued_and_named(addon, game, capsys):
    mctasks.deploy(addon.root)
    (game / BP / "items/ruby.json").write_text('{"ruby": 7}')
    (game / BP / "mine.json").write_text("mine")
    (game / RP / "textures/ruby.png").touch()
    mctasks.deploy(addon.write({"RP/textures/ruby.png": "new"}).root)
    assert contents(game / BP) == contents(addon / "BP")
    assert addon.rescued() == {"ruby.json": b'{"ruby": 7}', "mine.json": b"mine"}
    assert "items/ruby.json, mine.json" in capsys.readouterr().err


def test_a_second_rescue_never_overwrites_the_first(addon, game):
    mctasks.deploy(addon.root)
    for text in ("one", "two", "three"):
        (game / BP / "mine.json").write_text(text)
        mctasks.deploy(addon.root)
    kept = [path.read_text() for path in (addon / ".mctasks/rescued").rglob("mine.json")]
    assert sorted(kept) == ["one", "three", "two"]


def test_each_target_has_its_own_record(addon, game, tmp_path):
    (tmp_path / "other").mkdir()
    for number, target in enumerate([game, tmp_path / "other", game]):
        addon.write({"BP/items/ruby.json": str(number)})
        mctasks.deploy(addon.root, minecraft_development_path=target)
        assert (target / BP / "items/ruby.json").read_text() == str(number)
    assert not addon.rescued()


def test_vanished_target_is_redeployed(addon, game):
    mctasks.deploy(addon.root)
    shutil.rmtree(game / "development_behavior_packs")
    mctasks.deploy(addon.root)
    assert contents(game / BP) == contents(addon / "BP")


def test_renaming_retires_the_old_folder_but_a_copy_leaves_it(addon, game, tmp_path, capsys):
    mctasks.deploy(addon.root)
    mctasks.deploy(addon.write({"config.json": STANDARD | {"name": "new: name?"}}).root)
    assert os.listdir(game / "development_behavior_packs") == ["new_ name_"]
    assert "UUID" not in capsys.readouterr().err
    copy = shutil.copytree(addon.root, tmp_path / "copy")
    (copy / "config.json").write_text(
        (copy / "config.json").read_text().replace("new: name?", "fork")
    )
    mctasks.deploy(copy)
    assert sorted(os.listdir(game / "development_behavior_packs")) == ["fork", "new_ name_"]
    assert "new_ name_ has the same UUID" in capsys.readouterr().err


def test_no_target_exits_3_and_creates_nothing(addon, tmp_path):
    assert "Tried:" in addon.doit("deploy", code=3).stderr
    addon.configure(deploy={"target": "custom", "customPath": "../absent"})
    assert str(tmp_path / "absent") in addon.doit("deploy", code=3).stderr
    assert not (tmp_path / "absent").exists()
    assert not (tmp_path / "home").exists()


@needs_links
@pytest.mark.parametrize("linked_to", ["BP", "dist/packs/BP", "."])
def test_target_linked_to_the_project_is_refused(addon, game, linked_to):
    mctasks.build(addon.root)
    (game / BP).parent.mkdir()
    (game / BP).symlink_to(addon / linked_to)
    with pytest.raises(ConfigError, match="deploy folder"):
        mctasks.deploy(addon.root)


def test_blr_build_flags(blr, game, tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    blr.doit("build")
    assert contents(game) == {}
    blr.doit(
        "build", "--production", "true", "--local-deploy", f"--minecraft-development-path={other}"
    )
    assert (other / "development_behavior_packs/my-game/scripts/main.js").read_text().count(
        "\n"
    ) == 1
    assert (other / "development_resource_packs/my-look").is_dir()
    variables = {"BLR_MACHINE_LOCALDEPLOY_MINECRAFTDEVELOPMENTPATH": str(other)}
    blr.doit("build", "--local-deploy", "--local-deploy-resource-pack", "false", env=variables)
    assert not (other / "development_resource_packs/my-look").exists()
    assert not blr.rescued()


@pytest.mark.windows
def test_clean_deploy_removes_only_our_files(addon, game):
    addon.doit("deploy")
    (game / BP / "mine.json").write_text("mine")
    addon.doit("clean")
    assert (game / RP).exists()
    addon.doit("clean", "deploy")
    assert {name for name, data in contents(game).items() if data} == {f"{BP}/mine.json"}


def test_development_folder_in_place_of_the_games_is_refused(addon, game):
    (inner := game / "development_behavior_packs").mkdir()
    with pytest.raises(mctasks.DeployTargetError, match="the folder that holds"):
        mctasks.deploy(addon.root, minecraft_development_path=inner)


def test_another_project_of_the_same_name_is_pointed_out(addon, game, capsys):
    mctasks.deploy(addon.root)
    mctasks.deploy(addon.write({"BP/manifest.json": manifest("renewed")}).root)
    assert "share a name" not in capsys.readouterr().err
    (game / "development_behavior_packs/demo/manifest.json").write_text('{"header":{"uuid":"x"}}')
    mctasks.deploy(addon.root)
    assert "share a name" in capsys.readouterr().err
