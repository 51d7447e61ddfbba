"""Help, completion and progress, as they look in a shell."""

import os
import re
import subprocess

import pytest
from support import DODO, PROGRAMS, needs_terminal, not_on_windows
from terminal import on_terminal

from mctasks.tasks.everything import SPECS

SLOW = """
import sys, time
from mctasks.console import log
with log.Progress("Quick", 10) as progress:
    progress.advance(5)
assert "rich" not in sys.modules
with log.Progress("Downloading", 4_000_000, "B") as progress:
    for _ in range(40):
        time.sleep(0.025)
        progress.advance(100_000)
"""


def words(text):
    return set(re.findall(r"[\w-]+", text))


def test_help_fits_a_screen_and_has_only_what_applies(addon, tmp_path):
    shown = addon.mctasks("--help").stdout
    assert len(shown.splitlines()) <= 24
    assert max(map(len, shown.splitlines())) <= 80
    assert words(shown) & {"deploy", "dev", "create", "publish"} == {"deploy", "dev"}
    assert words(addon.mctasks("--help", cwd=tmp_path.parent).stdout) & {"create", "dev"} == {
        "create"
    }
    assert {spec.name for spec in SPECS} <= words(addon.mctasks("help", "all").stdout)
    assert max(map(len, addon.mctasks("help", "dev").stdout.splitlines())) <= 80


@not_on_windows("Windows has no bash")
def test_completion_in_bash(addon):
    addon.write({"dodo.py": DODO + "def task_demo(): return {'actions': []}"})
    script = """
eval "$(mctasks completion bash)"
try() { COMP_WORDS=(mctasks "$@"); COMP_CWORD=$#; $(complete -p mctasks | sed 's/.*-F //; s/ .*//'); echo "${COMPREPLY[*]}"; }
try de; try build --re; try deploy --minecraft-product Pre; try bump m; try pack --output ''
"""
    path = {"PATH": PROGRAMS + os.pathsep + os.environ["PATH"]}
    said = subprocess.check_output(
        ["bash", "-c", script], cwd=addon.root, env=os.environ | path, text=True
    )
    assert said.splitlines() == [
        "demo deploy dev",
        "--release",
        "PreviewGDK PreviewUWP",
        "major minor",
        "",
    ]


@pytest.mark.parametrize("shell", ["zsh", "fish", "powershell"])
def test_the_other_shells_ask_the_same_way(folder, shell):
    assert "mctasks completion" in folder.mctasks("completion", shell).stdout


@needs_terminal
def test_only_long_work_gets_a_bar_and_only_on_a_terminal(folder):
    with on_terminal(folder.write({"slow.py": SLOW}), "slow") as terminal:
        assert terminal.finish() == 0
    assert re.search(r"Downloading .* [\d.]+ MB of 4.0 MB, [\d.]+ [kM]B/s +00:0\d", terminal.text)
    assert "Quick" not in terminal.text
