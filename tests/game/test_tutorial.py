"""The tutorial, from an empty folder, with a stand-in for the game."""

import re
import shlex

import pytest
from doc_examples import run_section
from games import StandIn
from s3_server import free_ports
from support import REPOSITORY, Folder, entries
from watching import Command

PAGE = (REPOSITORY / "docs/guides/tutorial.md").read_text("utf-8")
_, MAKE, SCRIPT, PLAY, SHARE = PAGE.split("\n## ")


@pytest.mark.windows
def test_from_an_empty_folder_to_an_archive(folder, game):
    (port,) = free_ports(1)
    create, rest = MAKE.split("$ cd magic\n")
    run_section(folder, create + "```\n")
    project = Folder(folder / "magic")
    run_section(project, "```console\n" + rest + SCRIPT)
    arguments = shlex.split(re.search(r"\$ mctasks (.*)", PLAY)[1])
    with (
        Command(project, *arguments, "--port", port, program="mctasks") as watch,
        StandIn(port) as player,
    ):
        watch.expect("connected")
        script = (project / "src/main.ts").read_text("utf-8")
        project.write({"src/main.ts": script.replace("Hello!", "Again!")})
        player.expect("reload")
    assert "Again!" in (game / "development_behavior_packs/magic/scripts/main.js").read_text(
        "utf-8"
    )
    run_section(project, SHARE)
    (archive,) = project.root.glob("dist/*.mcaddon")
    assert {"magic_BP/items/wand.item.json", "magic_RP/textures/items/magic_wand.png"} <= entries(
        archive
    ).keys()
