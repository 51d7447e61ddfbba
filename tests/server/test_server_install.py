import json
import os
import zipfile

import pytest
from mojang import server_zip
from places import PLATFORM, PROGRAM, RUNTIME, SERVER, read_json
from support import STANDARD, Folder, contents, identities

import mctasks
from mctasks import ConfigError, MctasksError
from mctasks.errors import DownloadError
from mctasks.server.installing.catalogue import Catalogue
from mctasks.server.layout import require_runnable, server_layout

ZIP = f"bedrock-server-1.26.0.2-{PLATFORM}.zip"


def install(project, **options):
    return mctasks.run("server-install", project.root, **options)


def test_one_download_serves_every_project_and_the_eula_is_named_once(
    addon, mojang, tmp_path, capsys
):
    assert install(addon) == [addon / SERVER / PROGRAM]
    assert os.access(addon / SERVER / PROGRAM, os.X_OK)
    assert (addon / ".blr/cache/bds" / ZIP).read_bytes() == server_zip()
    before = identities(addon / SERVER)
    assert "up to date" in addon.doit("server-install").stdout
    assert identities(addon / SERVER) == before
    other = Folder(tmp_path / "other").write({"config.json": STANDARD})
    install(other)
    assert (other / SERVER / "server.properties").exists()
    assert len(mojang.downloads()) == 1
    assert capsys.readouterr().out.count("EULA") == 1


def test_preview_for_another_system_in_folders_of_the_users_choice(addon, mojang):
    mojang.publish("1.26.10.01", preview=True, checksum=False)
    addon.configure(minecraft={"channel": "preview", "targetVersion": "1.26.10.01"})
    other, name = (
        ("win", "bedrock_server.exe") if PLATFORM == "linux" else ("linux", "bedrock_server")
    )
    assert install(addon, bds_platform=other) == [
        addon / ".blr/bds/preview/1.26.10.01/server" / name
    ]
    install(addon, bds_server_dir="../run/{version}", bds_cache_dir="../zips")
    assert (addon / "../run/1.26.10.01" / PROGRAM).exists()
    assert (addon / f"../zips/bedrock-server-preview-1.26.10.01-{PLATFORM}.zip").exists()


def test_a_broken_transfer_is_resumed(addon, mojang):
    mojang.cuts = [70_000]
    mojang.publish("1.26.0.2", body=bytes(100_000) + server_zip(), checksum=False)
    for system in ("linux", "windows"):
        del mojang.files[f"/checksums/{system}/1.26.0.2.json"]
    install(addon)
    assert [bool(request[2]) for request in mojang.downloads()] == [False, True]


@pytest.mark.parametrize(
    ("published", "cause"),
    [
        ({"body": server_zip("2.0.0.0")[:-100], "checksum": False}, "zip"),
        ({"body": b"<html>Access denied</html>", "checksum": False}, "zip"),
        ({"body": server_zip("tampered")}, "SHA-1"),
        ({"body": server_zip(executable="other"), "checksum": False}, "has no bedrock_server"),
        ({"preview": True}, 'minecraft.channel set to "preview"'),
        (None, "no stable server 2.0.0.0"),
    ],
)
def test_a_bad_download_leaves_the_server_as_it_was(addon, mojang, tmp_path, published, cause):
    install(addon, bds_server_dir="run")
    before = contents(addon / "run")
    if published is not None:
        mojang.publish("2.0.0.0", **published)
    with pytest.raises(MctasksError, match=cause):
        install(addon, bds_server_dir="run", bds_version="2.0.0.0")
    assert contents(addon / "run") == before
    assert not list((tmp_path / "home/cache/bds").glob("*2.0.0.0*"))


def test_a_new_version_in_the_same_folder_keeps_worlds_and_settings(addon, mojang):
    install(addon, bds_server_dir="run")
    own = {"worlds/w/db/1.ldb": b"played", "server.properties": b"mine", "notes.txt": b"mine"}
    Folder(addon / "run").write(own)
    mojang.publish("2.0.0.0")
    install(addon, bds_server_dir="run", bds_version="2.0.0.0")
    after = contents(addon / "run")
    assert own.items() <= after.items()
    assert b"# 2.0.0.0" in after[PROGRAM]
    assert os.listdir(addon / "run/behavior_packs") == ["vanilla_2.0.0.0"]


def test_a_world_in_the_zip_is_not_mixed_into_the_servers_own(addon):
    with zipfile.ZipFile(addon.write({"mine.zip": server_zip()}) / "mine.zip", "a") as archive:
        for name in ("Bedrock level", "Lobby"):
            archive.writestr(f"worlds/{name}/db/9.log", "zipped")
    install(addon.write({f"{RUNTIME}/db/1.ldb": "played"}), bds_archive="mine.zip")
    assert contents(addon / SERVER / "worlds") == {
        "Bedrock level/db/1.ldb": b"played",
        "Lobby/db/9.log": b"zipped",
    }


def test_a_lost_executable_or_a_damaged_cache_costs_no_world(addon, mojang):
    install(addon.write({f"{RUNTIME}/db/1.ldb": "played"}))
    (addon / SERVER / PROGRAM).unlink()
    (addon / ".blr/cache/bds" / ZIP).write_bytes(b"damaged")
    install(addon)
    assert (addon / SERVER / PROGRAM).exists()
    assert (addon / RUNTIME / "db/1.ldb").read_text() == "played"


def test_a_cached_zip_that_is_damaged_within_is_dropped(addon):
    damaged = server_zip().replace(b"max-players", b"MAX-players")
    with pytest.raises(MctasksError, match="Run again"):
        install(addon.write({f".blr/cache/bds/{ZIP}": damaged}))
    assert install(addon)[0].exists()


def test_own_zip_and_own_executable_need_no_network(addon, mojang, monkeypatch):
    monkeypatch.setenv("MCTASKS_MACHINE_LOCALSERVER_BDSARCHIVE", "mine.zip")
    with pytest.raises(MctasksError, match=r"mine\.zip does not exist"):
        install(addon)
    install(addon.write({"mine.zip": server_zip("mine")}))
    assert b"# mine" in (addon / SERVER / PROGRAM).read_bytes()
    install(addon.write({f"server/{PROGRAM}": "patched"}))
    assert (addon / SERVER / PROGRAM).read_text() == "patched"
    assert os.access(addon / SERVER / PROGRAM, os.X_OK)
    assert mojang.requests == []


def test_a_server_that_blr_installed_is_adopted(addon, mojang):
    install(addon.write({f"{SERVER}/{PROGRAM}": "blr's"}))
    assert os.access(addon / SERVER / PROGRAM, os.X_OK)
    assert mojang.requests == []


@pytest.mark.parametrize("place", [".", "..", "BP", "dist/server", "server", "worlds"])
def test_the_server_needs_a_folder_of_its_own(addon, place):
    with pytest.raises(ConfigError, match="folder of its own"):
        install(addon, bds_server_dir=place)


def test_each_system_gets_its_server_or_advice(addon, monkeypatch):
    monkeypatch.delenv("MCTASKS_MACHINE_LOCALSERVER_BDSPLATFORM")
    project = mctasks.load_config(addon.root)
    assert server_layout(project, system="win32").executable.name == "bedrock_server.exe"
    with pytest.raises(MctasksError, match="no server for macOS"):
        server_layout(project, system="darwin")
    with pytest.raises(MctasksError, match="does not run on Windows"):
        require_runnable(server_layout(project, {"bds_platform": "linux"}, "win32"), "win32")
    with pytest.raises(ConfigError, match="must be a version"):
        server_layout(project, {"bds_version": "../1.2.3"})


def test_bridges_version_of_three_parts(addon, mojang):
    for version in ("1.21.90.9", "1.21.90.10", "1.26.10.1"):
        mojang.publish(version)
    addon.write({"config.json": STANDARD | {"targetVersion": "1.21.90"}})
    assert b"# 1.21.90.10" in install(addon)[0].read_bytes()
    mctasks.run("minecraft-update", addon.root, yes=True)
    assert read_json(addon / "config.json") == STANDARD | {"targetVersion": "1.26.10"}
    assert b"# 1.26.10.1" in install(addon)[0].read_bytes()


def test_check_and_update(addon, mojang, capsys):
    config = '{\r\n  // ours\r\n  "name": "demo", "packs": {"behaviorPack": "BP"},\r\n  "mctasks": {"minecraft": {"targetVersion": "1.26.0.2"}}\r\n}'
    addon.write({"config.json": config})
    assert "up to date" in addon.mctasks("minecraft", "check").stdout
    mojang.publish("1.26.10.01")
    mctasks.run("minecraft-check", addon.root)
    assert "Newest:     1.26.10.01" in capsys.readouterr().out
    with pytest.raises(MctasksError, match="--yes"):
        mctasks.run("minecraft-update", addon.root)
    mctasks.run("minecraft-update", addon.root, yes=True)
    assert (addon / "config.json").read_bytes().decode() == config.replace("0.2", "10.01")
    mctasks.run("minecraft-check", addon.configure(minecraft={"targetVersion": "1.99.0"}).root)
    assert "no stable server 1.99.0" in capsys.readouterr().err
    mojang.files["/links"] = b"<html>"
    with pytest.raises(MctasksError, match="did not answer with JSON"):
        mctasks.run("minecraft-check", addon.root)


def test_the_newest_version_comes_from_either_of_mojangs_hosts(addon, mojang, monkeypatch):
    def answer(_, address):
        if address != "https://net.web.minecraft-services.net/api/v1.0/download/links":
            raise DownloadError("gone")
        return json.loads(mojang.files["/links"])

    monkeypatch.setattr(Catalogue, "_json", answer)
    monkeypatch.delenv("MCTASKS_MACHINE_LOCALSERVER_BDSLINKSURL")
    assert Catalogue(mctasks.load_config(addon.root)).newest("stable", "linux") == "1.26.0.2"
