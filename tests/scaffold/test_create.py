import json
import os
import struct
import subprocess
import zlib

import jsonschema
import pytest
from scaffold_support import sources
from support import Folder, contents, entries, needs_terminal, not_on_windows, run_script
from terminal import DOWN, ENTER, ESCAPE, on_terminal

import mctasks
from mctasks.scaffold import create


def read(folder, name):
    return json.loads((folder / name).read_text("utf-8"))


def test_it_builds_checks_and_packs_at_once(folder, cli):
    cli("create", "lamps", "--yes")
    lamps = Folder(folder / "lamps")
    lamps.doit("build", "check", "--strict", "pack")
    assert "lamps_BP/scripts/main.js" in entries(lamps / "dist/lamps-1.0.0.mcaddon")
    assert not (lamps / "node_modules").exists()

    config = read(lamps, "config.json")
    jsonschema.validate(config, read(lamps, config["$schema"]))
    bp, rp = read(lamps, "packs/BP/manifest.json"), read(lamps, "packs/RP/manifest.json")
    assert bp["dependencies"][0]["uuid"] == rp["header"]["uuid"]
    assert rp["dependencies"][0]["uuid"] == bp["header"]["uuid"]
    (debugger,) = read(lamps, ".vscode/launch.json")["configurations"]
    assert debugger["targetModuleUuid"] == bp["modules"][1]["uuid"]
    scripts = debugger["sourceMapRoot"].replace("${workspaceFolder}/", "")
    assert (lamps / scripts / "main.js").is_file()

    subprocess.run(["git", "init", "-q"], cwd=lamps.root, check=True)
    status = subprocess.check_output(["git", "status", "--short"], cwd=lamps.root, text=True)
    assert not any(name in status for name in ("dist", ".mctasks", "pycache", ".doit"))
    assert "up to date" in cli("upgrade", "-c", "lamps").out


def test_each_project_has_its_own_uuids(folder, cli):
    uuids = []
    for name in ("a", "b"):
        cli("create", name)
        for kind in ("BP", "RP"):
            manifest = read(folder, f"{name}/packs/{kind}/manifest.json")
            uuids += [part["uuid"] for part in (manifest["header"], *manifest["modules"])]
    assert len(set(uuids)) == len(uuids) == 10


def test_the_icon_is_a_whole_png(folder, cli):
    cli("create", "a")
    data, chunks = (folder / "a/packs/BP/pack_icon.png").read_bytes()[8:], {}
    while data:
        (size,) = struct.unpack(">I", data[:4])
        assert struct.unpack(">I", data[8 + size : 12 + size]) == (zlib.crc32(data[4 : 8 + size]),)
        chunks[data[4:8]], data = data[8 : 8 + size], data[12 + size :]
    assert struct.unpack(">II", chunks[b"IHDR"][:8]) == (256, 256)
    assert len(zlib.decompress(chunks[b"IDAT"])) == 256 * 257


@pytest.mark.parametrize(
    ("words", "present", "absent"),
    [
        (["--language", "js"], ["src/main.js", "jsconfig.json"], ["tsconfig.json"]),
        (["--scripts", "false"], ["packs/BP", "packs/RP"], ["src", "package.json"]),
        (["--resource-pack=off"], ["packs/BP", "src/main.ts"], ["packs/RP"]),
        (["--behavior-pack", "no"], ["packs/RP"], ["packs/BP", "src"]),
    ],
)
def test_switches(folder, cli, words, present, absent):
    cli("create", "a", *words)
    assert [name for name in present + absent if (folder / "a" / name).exists()] == present
    assert "nothing to mend" in cli("check", "-c", "a").out
    assert mctasks.pack(folder / "a")[0].is_file()


@pytest.mark.parametrize(
    ("name", "namespace"),
    [
        ("Zoë's `${lamps}` {2} & 100%", "zoes_lamps_2_100"),
        ("Фонари", "addon"),
        ("3D", "my_3d"),
        ("Minecraft", "my_minecraft"),
        pytest.param('"a" * <b>', "a_b", marks=not_on_windows("no folder has that name")),
    ],
)
def test_names_come_out_as_text(folder, cli, name, namespace):
    cli("create", name)
    project = mctasks.load_config(folder / name)
    assert (project.name, project.namespace) == (name, namespace)
    language = (project.root / "packs/BP/texts/en_US.lang").read_text("utf-8")
    assert f"pack.name={name}\n" in language

    bundle = mctasks.build(project)[0] / "scripts/main.js"
    game = (
        "const world = { afterEvents: { playerSpawn: { subscribe: (listener) => "
        "listener({ initialSpawn: true, player: { sendMessage: console.log } }) } } };"
    )
    code = bundle.read_text("utf-8").replace('import { world } from "@minecraft/server";', game)
    assert run_script(folder.write({"run.js": code}) / "run.js") == f"{name} is running."


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["held"], "it holds notes.txt"),
        (["held/notes.txt"], "is not a folder"),
        ([], "Name the folder"),
        (["my", "lamps"], "quote one with spaces"),
        (["a", "--namespace", "minecraft"], "cannot be minecraft"),
        (["a", "--namespace", "my lamps"], "'my lamps'"),
        (["a", "--behavior-pack", "0", "--resource-pack", "0"], "needs a behavior pack"),
        (["a", "--behavior-pack", "0", "--scripts"], "Scripts need a behavior pack"),
    ],
)
def test_a_refusal_changes_nothing(folder, cli, words, message):
    before = contents(folder.write({"held/notes.txt": "mine"}).root)
    assert message in cli("create", *words, code=1).err
    assert contents(folder.root) == before


def test_a_fresh_clone_counts_as_empty(folder, cli):
    cli("create", folder.write({".git/HEAD": "ref"}).root)
    assert (folder / ".git/HEAD").read_text() == "ref"
    assert "nothing to mend" in cli("check").out


def test_a_failure_leaves_no_half_project(folder, cli, monkeypatch):
    def full_disk(project):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(create, "plan_upgrade", full_disk)
    assert "No space left" in cli("create", "a", code=1).err
    assert os.listdir(folder.root) == []


def test_it_runs_from_within_another_project(sound, monkeypatch, cli):
    monkeypatch.chdir(sound / "BP")
    cli("create", "../../other")
    assert (sound.root.parent / "other/config.json").is_file()


@needs_terminal
def test_the_questions(folder):
    with on_terminal(folder, "mctasks", "create") as terminal:
        terminal.answer("my-addon", "my-addons" + ENTER)
        terminal.answer("Namespace", ENTER)
        terminal.answer("Scripts", DOWN + " " + ENTER)
        terminal.answer("JavaScript", DOWN + ENTER)
        assert terminal.finish() == 0
    config = read(folder, "my-addons/config.json")
    assert (config["namespace"], list(config["packs"])) == ("my_addons", ["behaviorPack"])
    assert (folder / "my-addons/src/main.js").is_file()

    before = sources(folder)
    with on_terminal(folder, "mctasks", "create", "other") as terminal:
        terminal.answer("Namespace", ESCAPE)
        assert terminal.finish() == 130
    assert sources(folder) == before
