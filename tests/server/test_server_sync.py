import os
import shutil
import struct
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import LOG, RUNTIME, SERVER, SOURCE, mode, read_json, server_settings
from support import contents, identities, manifest

import mctasks
from mctasks import ConfigError, MctasksError
from mctasks.server.world.backups import KEPT_COPIES
from mctasks.server.world.level_dat import with_beta_apis
from mctasks.worlds.local.blr_state import source_identity, write_runtime_seed


def sync(project, **options):
    return mctasks.run("server-sync", project.root, **options)


def capture(project, **options):
    return mctasks.run("world-capture", project.root, **options)


def properties(project):
    lines = (project / SERVER / "server.properties").read_text("utf-8").splitlines()
    return dict(line.split("=", 1) for line in lines if line[0] != "#")


def backups(project):
    return sorted(path.read_text() for path in (project / SERVER).glob(f"worlds_backups/*/{LOG}"))


def test_a_fresh_clone_gets_everything_and_a_second_run_writes_nothing(project):
    foreign = {"pack_id": "someone else's", "version": [1, 0, 0]}
    modules = ["@minecraft/server", "@minecraft/server-net"]
    project.write({f"{SOURCE}/world_behavior_packs.json": [foreign]})
    project.write({"BP/manifest.json": manifest(entry="scripts/main.js", imports=modules)})
    source = contents(project / SOURCE)
    sync(project)
    server = project / SERVER
    assert contents(server / "development_behavior_packs/demo") == contents(
        project / "dist/packs/BP"
    )
    ours = {"pack_id": manifest()["header"]["uuid"], "version": [1, 2, 3], "priority": 1}
    assert read_json(project / RUNTIME / "world_behavior_packs.json") == [ours, foreign]
    assert read_json(server / "config/default/permissions.json") == {
        "allowed_modules": modules,
        "other": 1,
    }
    assert (project / RUNTIME / "level.dat").read_bytes() == source["level.dat"]
    assert properties(project).items() >= {"gamemode": "creative", "allow-list": "false"}.items()
    assert b"# The mode for new players.\r\n" in (server / "server.properties").read_bytes()
    before = identities(project / ".blr")
    assert "up to date" in project.doit("server-sync").stdout
    assert identities(project / ".blr") == before
    assert contents(project / SOURCE) == source


def test_packs_that_are_switched_off_or_renewed_leave(project):
    sync(project)
    project.write({"BP/manifest.json": manifest("renewed", "scripts/main.js")})
    sync(project, local_server_resource_pack=False, attach_resource_pack=False)
    (entry,) = read_json(project / RUNTIME / "world_behavior_packs.json")
    assert entry["pack_id"] == manifest("renewed")["header"]["uuid"]
    assert not (project / RUNTIME / "world_resource_packs.json").exists()
    assert not (project / SERVER / "development_resource_packs/demo").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_overlay_applies_and_is_taken_back(project, encoding, capsys):
    overlay = "# ours\r\nmax-players = 3\r\nserver-name=Мир=1\r\nnew-key=1\r\nlevel-name=other\r\n"
    sync(project.write({"server/server.properties": overlay.encode(encoding)}))
    wanted = {"max-players": "3", "server-name": "Мир=1", "level-name": "Bedrock level"}
    assert properties(project).items() >= wanted.items()
    assert "sets level-name itself" in capsys.readouterr().err
    sync(project.write({"server/server.properties": ""}))
    assert properties(project)["max-players"] == "10"
    assert "new-key" not in properties(project)


def test_a_misspelt_key_makes_nobody_an_operator(project):
    with pytest.raises(ConfigError, match="must have a permission"):
        sync(project.write({"server/permissions.json": [{"xuid": "3", "permision": "member"}]}))


def test_no_setting_can_add_a_line(project):
    with pytest.raises(ConfigError, match="line break"):
        sync(project.configure(**server_settings(gamemode="creative\nonline-mode=false")))
    with pytest.raises(MctasksError, match="cannot name a world"):
        sync(project.configure(), world="a\nop someone")
    assert "online-mode" not in properties(project)


def test_players_are_granted_revoked_and_others_kept(project):
    sync(project.configure(**server_settings(operators=["1", "2"], allowlist=["1"])))
    assert properties(project)["allow-list"] == "true"
    path = project / SERVER / "permissions.json"
    console = {"xuid": "9", "permission": "member"}
    project.write(
        {path: [*read_json(path), console], "server/allowlist.json": '[{"name": " Ann "},]'}
    )
    sync(project.configure(**server_settings(operators=["2"])))
    assert read_json(path) == [{"xuid": "2", "permission": "operator"}, console]
    ann = {"name": "Ann", "ignoresPlayerLimit": False}
    assert read_json(project / SERVER / "allowlist.json") == [ann]
    shutil.rmtree(project / ".mctasks")
    sync(project.configure().write({f"{SERVER}/allowlist.json": [ann | {"xuid": "7"}]}))
    assert read_json(path) == [console]
    assert read_json(project / SERVER / "allowlist.json") == [ann | {"xuid": "7"}]
    with pytest.raises(ConfigError, match=r"entry 1 of .*permissions\.json"):
        sync(project.write({"server/permissions.json": [{"xuid": "3", "permission": "vistor"}]}))


@pytest.mark.parametrize("name", ["prompt", "preserve", "replace", "backup"])
def test_a_played_world_is_never_lost(project, name, capsys):
    sync(project.configure(**mode(name)))
    sync(project.write({f"{RUNTIME}/{LOG}": "played"}))
    assert (project / RUNTIME / LOG).read_text() == "played"
    sync(project.write({f"{SOURCE}/{LOG}": "pulled"}))
    is_replaced = name in ("replace", "backup")
    assert (project / RUNTIME / LOG).read_text() == ("pulled" if is_replaced else "played")
    assert backups(project) == ["played"] * is_replaced
    assert ("worlds_backups" if is_replaced else "keeps its own") in capsys.readouterr().err
    assert (project / RUNTIME / "world_behavior_packs.json").exists()


def test_backups_are_bounded_and_only_ours_go(project):
    project.configure(**mode("backup"))
    project.write({f"{SERVER}/worlds_backups/Bedrock level.20200101T000000Z/{LOG}": "blr's"})
    sync(project.write({f"{SOURCE}/{LOG}": "seed"}))
    project.write({f"{RUNTIME}/{LOG}": "an evening"})
    os.utime(project / RUNTIME / LOG, (time.time() + 3600,) * 2)
    for number in range(KEPT_COPIES + 2):
        sync(project.write({f"{SOURCE}/{LOG}": f"{number:02}"}))
    newest = [f"{number:02}" for number in range(2, KEPT_COPIES + 1)]
    assert backups(project) == [*newest, "an evening", "blr's"]


def test_the_played_world_comes_along_to_a_new_version(project, mojang):
    sync(project)
    mojang.publish("1.26.10.1")
    sync(project, bds_version="1.26.10.1")
    time.sleep(0.02)
    project.write({f"{RUNTIME}/{LOG}": "played"})
    sync(project.configure(minecraft={"targetVersion": "1.26.10.1"}))
    assert (project / RUNTIME.replace("0.2", "10.1") / LOG).read_text() == "played"
    assert (project / RUNTIME / LOG).read_text() == "played"
    capture(project)
    assert (project / SOURCE / LOG).read_text() == "played"
    project.write({f"{RUNTIME}/{LOG}": "played on in the old version"})
    shutil.rmtree(project / ".mctasks")
    with pytest.raises(MctasksError, match="may be newer"):
        capture(project, bds_version="1.26.0.2")


def test_a_stale_world_is_not_captured_over_a_newer_one(project):
    with pytest.raises(MctasksError, match="has no db/"):
        capture(project)
    sync(project)
    capture(project.write({f"{RUNTIME}/{LOG}": "played"}))
    assert [p.read_text() for p in (project / ".mctasks/captured").glob(f"*/{LOG}")] == [
        "built by hand\n"
    ]
    project.write({f"{RUNTIME}/{LOG}": "played on", f"{SOURCE}/{LOG}": "pulled"})
    with pytest.raises(MctasksError, match="--force"):
        capture(project)
    assert (project / SOURCE / LOG).read_text() == "pulled"
    capture(project, force=True)
    assert (project / SOURCE / LOG).read_text() == "played on"
    assert project.rescued()["000003.log"] == b"pulled"


def test_a_world_that_blr_seeded_is_recognised(project):
    project.configure(**mode("replace")).write({f"{RUNTIME}/{LOG}": "played under blr"})
    write_runtime_seed(project.root, "Bedrock level", source_identity(project / SOURCE))
    sync(project)
    assert (project / RUNTIME / LOG).read_text() == "played under blr"


def test_beta_apis_are_switched_on_in_the_servers_world_only(project, capsys):
    beta = manifest(entry="scripts/main.js") | {
        "dependencies": [{"module_name": "@minecraft/server", "version": "2.8.0-beta"}]
    }
    original = (project / SOURCE / "level.dat").read_bytes()
    sync(project.write({"BP/manifest.json": beta}))
    assert b"\x01\x08\0gametest\x01" in (project / RUNTIME / "level.dat").read_bytes()
    assert (project / SOURCE / "level.dat").read_bytes() == original
    sync(project.write({f"{RUNTIME}/level.dat": "ruined"}))
    assert "under Experiments" in capsys.readouterr().err


def named(kind, name, value):
    return struct.pack("<BH", kind, len(name)) + name + value


def level(*tags, version=9):
    payload = named(10, b"", b"".join(tags) + b"\0")
    return struct.pack("<II", version, len(payload)) + payload


def test_level_dat_keeps_every_other_byte():
    decoy = named(10, b"experiments", named(1, b"gametest", b"\0") + b"\0")
    others = [
        named(8, b"LevelName", b"\2\0\xff\xfe"),
        named(5, b"nan", b"\x01\0\x80\x7f"),
        named(9, b"list", b"\x0a\1\0\0\0" + decoy + b"\0"),
        named(9, b"empty", b"\3\0\0\0\0"),
        named(12, b"longs", b"\1\0\0\0" + bytes(8)),
    ]
    flags = [b"gametest", b"experiments_ever_used", b"saved_with_toggled_experiments"]
    switched_on = b"".join(named(1, flag, b"\1") for flag in flags)
    wanted = named(10, b"experiments", switched_on + b"\0")
    assert with_beta_apis(level(*others)) == level(*others, wanted)
    assert with_beta_apis(level(decoy, *others)) == level(wanted, *others)
    assert with_beta_apis(level(wanted, *others)) == level(wanted, *others)


@given(st.binary(max_size=40))
def test_a_damaged_level_dat_is_only_ever_refused(noise):
    try:
        edited = with_beta_apis(level(noise))
    except ValueError:
        return
    assert with_beta_apis(edited) == edited
