import json

import psutil
import pytest
from bridge_project import LAMP, component, config
from support import contents, entries, not_under_wine
from watching import Command, deployed, eventually

import mctasks
from mctasks import BuildError

pytestmark = pytest.mark.usefixtures("installed_dash")
names_processes = not_under_wine("psutil cannot name a process")


def light(data):
    return json.loads(data)["minecraft:block"]["components"].get("minecraft:light_emission")


def nodes_of(command):
    children = psutil.Process(command.process.pid).children(recursive=True)
    return [child for child in children if child.name().startswith("node")]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.windows
def test_pack_and_deploy_start_node_only_for_a_change(addon, game, monkeypatch):
    addon.write(LAMP).doit("deploy", "pack")
    packed = entries(next((addon / "dist").glob("*.mcaddon")))
    assert [light(data) for name, data in packed.items() if "lamp" in name] == [7]
    assert not [name for name in packed if "components" in name]
    good = contents(game)
    monkeypatch.setenv("NODE_OPTIONS", "--no-such-option")
    addon.doit("deploy", "pack")
    addon.doit("check")
    for forced in (["-a", "build"], ["build", "--clean"]):
        assert "Dash ended" in addon.doit(*forced, code=1).stderr
    addon.write({"BP/blocks/lamp.json": "{}"})
    assert "lamp.json" in addon.run("doit", "info", "deploy", code=1).stdout
    with pytest.raises(BuildError, match="Dash ended with exit code"):
        mctasks.deploy(addon.root)
    assert contents(game) == good
    assert "did not run" in addon.doit("deploy", "--skip-filters").stderr


@names_processes
def test_watch_keeps_one_node_and_follows_all_that_dash_reads(addon, game):
    def arrives(level):
        watch.until(
            lambda: light((deployed(game, "BP") / "blocks/lamp.json").read_bytes()) == level
        )

    glow = 'tools.create({"minecraft:light_emission": level}, tools.location)'
    with Command(addon.write(LAMP), "auto", "deploy") as watch:
        (node,) = nodes_of(watch)
        start = 'import { level } from "../../../shared/level"'
        addon.write({"BP/components/block/glow.ts": component("glow", glow, start)})
        watch.expect("not found")
        addon.write({"shared/level.ts": "export const level = 1"})
        arrives(1)
        addon.write({"shared/level.ts": "export const level = 2"})
        arrives(2)
        client = 'tools.client.create({ made: "here" })'
        addon.write({"BP/components/entity/a.js": component("a", client)})
        addon.write({"BP/entities/a.json": {"minecraft:entity": {"components": {"demo:a": {}}}}})
        watch.until(lambda: list((deployed(game, "RP") / "entity").rglob("*.json")))
        assert nodes_of(watch) == [node]
    assert is_gone(node)


@names_processes
@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_script_that_hangs_leaves_no_node_behind(addon, how):
    endless = 'process.stdout.write("spinning\\n"); while (true) {}'
    addon.write({"config.json": config(), "BP/items/a.js": endless})
    with Command(addon, "build", ready="spinning") as build:
        (node,) = nodes_of(build)
        build.process.kill() if how == "kill" else build.stop(2)
        eventually(lambda: build.process.poll() is not None and is_gone(node))
    assert not (addon / "dist/packs/BP").exists()
