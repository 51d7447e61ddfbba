"""A real watch, with a game connected and a log being written."""

import os
import re
import socket

import pytest
from doc_examples import run_section, sections
from games import StandIn
from support import REPOSITORY
from watching import Command, deployed

import mctasks

LOG = "logs/ContentLog2026-10-18_12-30-29_1.txt"


def port_of(run):
    return int(re.search(r"/connect 127\.0\.0\.1:(\d+)", run.expect("/connect"))[1])


def write_log(game, *entries):
    (game / LOG).parent.mkdir(exist_ok=True)
    with open(game / LOG, "ab") as file:
        file.write("".join(f"{entry}\r\n" for entry in entries).encode())


@pytest.mark.windows
def test_saves_reach_the_game_and_its_errors_come_back(scripted, game):
    def save(word):
        scripted.write({"src/word.ts": f"export const word = {word}"})

    write_log(game, "12:00:00[Json][error]-items/ruby.json | yesterday")
    save("syntax error")
    with Command(scripted, "auto", "deploy", "--connect", "--port", "0") as run:
        with StandIn(port_of(run), requires_encryption=True) as player:
            run.expect("is connected")
            save(1)
            run.expect("ran `reload`: Reloaded")
            scripted.write({"RP/textures/ruby.png": "new"})
            run.expect("must be reopened to show textures/ruby.png")
            save("syntax error")
            run.expect("Script error")
            run.expect("Script error")
            scripted.write({"BP/functions/a.mcfunction": "say a"})
            run.until((deployed(game, "BP") / "functions/a.mcfunction").exists)
            assert player.commands == ["reload"]
            # The script is as it was, so this reload is for the function.
            save(1)
            run.expect("ran `reload`: Reloaded")
            write_log(game, *["12:30:31[Json][error]-items/ruby.json | Line 1 \x1b[2Jbad"] * 3)
            run.expect(
                f"{os.path.join('BP', 'items', 'ruby.json')}:1: [Json] items/ruby.json | Line 1 bad"
            )
            assert run.stop() == 0
        assert player.commands == ["reload", "reload"]
    assert run.output.count("[Json]") == 1


def test_by_settings_and_with_a_port_that_is_taken(addon, game):
    addon.configure(game={"connect": True, "port": 0, "reloadAll": True})
    with Command(addon, "deploy", "--watch") as run, StandIn(port_of(run)) as player:
        run.expect("is connected")
        addon.write({"BP/items/ruby.json": "{}"})
        player.expect("reload all")
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert "pass --port" in addon.doit("deploy", "--watch", "--port", port, code=1).stderr
    assert "0 to 65535" in addon.doit("deploy", "--watch", "--port", "x", code=2).stderr
    assert "no effect" in addon.doit("deploy", "--connect").stderr


def test_the_docs(example, game, monkeypatch):
    monkeypatch.setenv("MCTASKS_GAME_PORT", "0")
    mctasks.deploy(example.root)
    script = next(game.glob("*/*/scripts/main.js")).read_text("utf-8")
    line = script.split("// src/heading.ts\n")[0].count("\n") + 2
    write_log(
        game,
        "12:30:31[Json][error]-items/rose.json | * Line 5, Column 3 Missing ','",
        f"12:30:40[Scripting][error]-TypeError: no    at f (main.js:{line})",
    )
    for section in sections(REPOSITORY / "docs/guides/game.md").values():
        run_section(example, section)
