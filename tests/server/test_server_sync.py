import json
import os
import shutil
import socket
import time

import pytest
from places import LOG, RUNTIME, SERVER, SOURCE, mode, read_json, server_settings
from support import contents, identities, manifest

import mctasks
from mctasks import ConfigError, MctasksError
from mctasks.server.layout import server_layout
from mctasks.server.running.network import refuse_taken_port
from mctasks.server.world.backups import KEPT_COPIES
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


@pytest.mark.windows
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
    wanted = {"gamemode": "creative", "force-gamemode": "true", "allow-list": "false"}
    assert properties(project).items() >= wanted.items()
    assert b"# The mode for new players.\r\n" in (server / "server.properties").read_bytes()
    before = identities(project / ".blr")
    assert "up to date" in project.doit("server-sync").stdout
    assert identities(project / ".blr") == before
    assert contents(project / SOURCE) == source


def test_doit_sees_the_steps_and_says_why_each_would_run(project):
    def ran(*arguments):
        report = json.loads(project.doit("-r", "json", "server-sync", *arguments).stdout)
        return {task["name"] for task in report["tasks"] if task["result"] == "success"}

    def why(task):
        return project.doit("info", task, code=1).stdout

    project.doit("build")
    assert "has not been downloaded" in why("server-install")
    assert ran() >= {"server-install:download", "server-install:unpack", "server-sync:world"}
    assert ran() == set()
    project.write({"RP/textures/ruby.png": "new"})
    assert "ruby.png" in why("server-sync")
    assert ran() == {"build", "build:RP", "server-sync", "server-sync:RP"}
    project.write({"server/server.properties": "max-players=2"})
    assert "server.properties must change" in why("dev")
    ran("--release")
    assert (
        "//"
        not in (project / SERVER / "development_behavior_packs/demo/scripts/main.js").read_text()
    )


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


@pytest.mark.parametrize("name", ["behavior_packs/mine/.git/HEAD", "notes.txt~"])
def test_a_capture_rescues_what_the_server_was_never_given(project, name):
    """Captured worlds give way to newer ones, and rescued ones never do."""
    sync(project.write({f"{SOURCE}/{name}": "only here"}))
    capture(project.write({f"{RUNTIME}/{LOG}": "played"}))
    assert b"only here" in project.rescued().values()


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


def test_an_offline_server_has_no_allowlist(project, capsys):
    project.write({"server/allowlist.json": [{"name": "Ann"}]})
    with pytest.raises(ConfigError, match=r"online-mode=false.*allow-list=false"):
        sync(project.write({"server/server.properties": "online-mode=False"}))
    sync(project.write({"server/server.properties": 'online-mode="false"\nallow-list=FALSE'}))
    assert properties(project)["allow-list"] == "false"
    warnings = capsys.readouterr().err
    assert "the server is open" in warnings
    assert "sets allow-list itself" not in warnings
    sync(project.write({"server/server.properties": "force-gamemode=false"}))
    assert properties(project).items() >= {"allow-list": "true", "force-gamemode": "false"}.items()
    path = project / SERVER / "server.properties"
    with pytest.raises(ConfigError, match="online-mode=false"):
        sync(project.write({path: path.read_text() + "online-mode=false\n"}))


def test_players_added_on_the_server_follow_an_update(project, mojang):
    sync(project.write({"server/allowlist.json": [{"name": "Ann"}, {"name": "Dropped"}]}))
    old, bob, operator = project / SERVER, {"name": "Bob"}, {"xuid": "9", "permission": "operator"}
    project.write({old / "allowlist.json": [*read_json(old / "allowlist.json"), bob]})
    project.write(
        {old / "permissions.json": [operator], "server/allowlist.json": [{"name": "Ann"}]}
    )
    for version in ("1.26.5.1", "1.26.10.1"):
        mojang.publish(version)
    mctasks.run("server-install", project.root, bds_version="1.26.5.1")
    sync(project, bds_version="1.26.10.1")
    new = project / SERVER.replace("0.2", "10.1")
    assert sorted(entry["name"] for entry in read_json(new / "allowlist.json")) == ["Ann", "Bob"]
    assert read_json(new / "permissions.json") == [operator]
    sync(project.write({new / "permissions.json": []}), bds_version="1.26.10.1")
    assert read_json(new / "permissions.json") == []


@pytest.mark.windows
@pytest.mark.parametrize("transport", ["nethernet", "raknet"])
def test_a_taken_port_is_found_before_the_start(project, transport):
    layout = server_layout(mctasks.load_config(project.root))
    with socket.socket(
        type=socket.SOCK_DGRAM if transport == "raknet" else socket.SOCK_STREAM
    ) as other:
        # Windows lets a second program have every address but the one that the first has.
        other.bind(("" if os.name == "nt" else "127.0.0.1", 0))
        if transport == "nethernet":
            other.listen()
        lines = f"transport={transport}\r\nserver-port={other.getsockname()[1]}\r\n"
        project.write({f"{SERVER}/server.properties": lines})
        with pytest.raises(MctasksError, match=r"port is taken.*enable-lan-visibility=false"):
            refuse_taken_port(layout)
    refuse_taken_port(layout)
