"""`doit auto` and its other spellings, as real processes."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import DODO, IS_WINDOWS, entries, not_on_windows, run_script
from watching import Command, assert_converges, deployed, eventually

from mctasks.watching.contents import glob_input
from mctasks.watching.observers import needs_polling

COUNTING = """
from pathlib import Path
def note(name):
    with open("../runs", "a") as file:
        file.write(name + " ")
"""


def runs(folder):
    return (folder / "../runs").read_text().split()


@pytest.mark.parametrize(
    ("program", "arguments", "number"),
    [
        ("doit", ["auto"], signal.SIGINT),
        ("doit", ["watch"], signal.SIGTERM),
        ("doit", ["deploy", "--watch"], signal.SIGINT),
        ("mctasks", ["watch", "--poll"], signal.SIGTERM),
    ],
)
def test_each_spelling_shares_its_state_and_stops_cleanly(
    scripted, game, program, arguments, number
):
    with Command(scripted, *arguments, program=program) as watch:
        scripted.write({"src/word.ts": 'export const word = "saved";'})
        line = watch.expect("src/word.ts changed")
        assert re.search(r"\d\d:\d\d:\d\d src/word.ts changed; \w+ took \d+ms", line)
        children = psutil.Process(watch.process.pid).children()
        assert watch.stop(number) == 0
    assert children
    assert not any(child.is_running() for child in children)
    assert run_script(scripted / "dist/packs/BP/scripts/main.js") == "saved development"
    assert any(game.iterdir()) == ("deploy" in arguments)
    assert "build is up to date" in scripted.doit("build").stdout


def test_task_options_callbacks_and_bursts(scripted, game):
    scripted.configure(dev={"watch": {"debounceMs": 1000}})
    callbacks = ["--success", "echo good >> ../runs", "--failure", "echo bad >> ../runs"]
    with Command(scripted, "auto", *callbacks, "deploy", "--release") as watch:
        assert run_script(deployed(game, "BP") / "scripts/main.js") == "hello production"
        psutil.Process(watch.process.pid).suspend()
        # A removal is never taken for a lone save, however slowly the events are read.
        (scripted / "BP/items/ruby.json").unlink()
        scripted.write({f"BP/{number}.json": "{}" for number in range(20)})
        psutil.Process(watch.process.pid).resume()
        # Wine reports the removal apart from the rest.
        watch.expect(" more changed" if IS_WINDOWS else "and 18 more changed")
        scripted.write({"src/word.ts": "syntax error"})
        watch.until(lambda: runs(scripted) == ["good", "good", "bad"])


def test_faults_at_the_start_give_their_exit_codes(scripted):
    scripted.doit("deploy", "--watch", code=3)
    scripted.doit("auto", "no-such-task", code=3)
    with Command(scripted.write({"src/word.ts": "syntax error"}), "auto") as watch:
        watch.expect("src/word.ts:1:7")
        scripted.write({"src/word.ts": "export const word = 1"})
        watch.expect("build took")
    scripted.configure(out=".").doit("auto", code=2)


def test_plain_doit_tasks_run_only_when_touched(folder):
    dodo = """
def task_by_file():
    return {"actions": [(note, ["file"])], "file_dep": ["a.txt"]}
def task_by_folder():
    return {"actions": [(note, ["folder"])], "watch": ["data"]}
def task_after():
    return {"actions": [(note, ["after"])], "task_dep": ["by_file"]}
"""
    folder.write({"dodo.py": COUNTING + dodo, "a.txt": "1", "data/deep/b.txt": "1"})
    with Command(folder, "auto") as watch:
        folder.write({"a.txt": "1", "data/deep/b.txt": "1", "other.txt": "1"})
        folder.write({"data/deep/c.txt": "1"})
        watch.expect("by_folder took")
        folder.write({"a.txt": "2"})
        watch.expect("after, by_file took")
    assert runs(folder) == ["file", "folder", "after", "folder", "file", "after"]


@not_on_windows("the task is written for a POSIX shell")
def test_a_save_while_its_task_runs_is_not_missed_and_the_task_is_ended_with_us(folder):
    dodo = """
def task_slow():
    return {"actions": ["cp a.txt b.txt; echo copied; while [ -e hold ]; do sleep 0.02; done"],
            "file_dep": ["a.txt"], "targets": ["b.txt"], "verbosity": 2}
"""
    folder.write({"dodo.py": dodo, "a.txt": "1", "hold": ""})
    with Command(folder, "auto", ready="copied") as watch:
        folder.write({"a.txt": "2"})
        (folder / "hold").unlink()
        watch.expect("slow took")
        assert (folder / "b.txt").read_text() == "2"
        folder.write({"hold": "", "a.txt": "3"})
        watch.until(lambda: (folder / "b.txt").read_text() == "3")
        children = psutil.Process(watch.process.pid).children()
        assert watch.stop() == 0
    assert children
    assert not any(child.is_running() for child in children)


@pytest.mark.windows
def test_dodo_and_its_modules_are_reloaded(addon, game):
    dodo = (
        DODO
        + "import words\ndef task_say():\n    return {'actions': [f'echo {words.WORD}'], 'verbosity': 2}\n"
    )
    addon.write({"dodo.py": dodo, "words.py": "WORD = 'one'"})
    with Command(addon, "auto", "say", "deploy") as watch:
        addon.write({"words.py": "WORD = 'two'"})
        watch.expect("two")
        addon.write({"dodo.py": "import absent"})
        watch.expect("dodo.py:1: ModuleNotFoundError")
        (addon / "dodo.py").unlink()
        watch.expect("Could not find dodo file")
        addon.write({"BP/new.json": "1"})
        # A late event of the last edit may be named beside it.
        assert "nothing is written" in watch.expect("BP/new.json")
        assert not (addon / "dist/packs/BP/new.json").exists()
        addon.write({"dodo.py": dodo.replace("echo", "echo mended")})
        watch.expect("mended two")
        assert_converges(addon, game)


def test_a_generator_flows_on_and_cannot_loop(addon, game):
    dodo = """
import mctasks, time
def generate():
    note("generate")
    Path("BP/made.json").write_text(Path("tables/a.csv").read_text() + str(time.time_ns()))
def stamp():
    note("stamp")
    Path("notes/time").write_text(str(time.time_ns()))
def task_generate():
    return {"actions": [generate]}
def task_stamp():
    return {"actions": [stamp], "watch": ["notes"]}
tasks = mctasks.project_tasks(before=["generate"])
"""
    addon.write({"dodo.py": COUNTING + dodo, "tables/a.csv": "one", "notes/time": ""})
    addon.configure(dev={"watch": {"paths": ["tables/*.csv", "BP/**/*"]}})
    with Command(addon, "auto", "stamp", "deploy") as watch:
        watch.expect("A task changes notes/time each time")
        stamps = runs(addon).count("stamp")
        addon.write({"tables/other.txt": "", "BP/new.json": "1"})
        watch.until((deployed(game, "BP") / "new.json").exists)
        addon.write({"tables/a.csv": "two"})
        watch.until(lambda: "two" in (deployed(game, "BP") / "made.json").read_text())
    assert runs(addon).count("generate") == 2
    assert runs(addon).count("stamp") == stamps


@pytest.mark.windows
def test_a_pack_in_a_second_terminal(scripted, game):
    with Command(scripted, "deploy", "--watch") as watch:
        scripted.write({"src/word.ts": 'export const word = "saved";'})
        watch.expect("deploy took")
        scripted.doit("pack")
        assert_converges(scripted, game)
    bundle = entries(scripted / "dist/demo-1.2.3.mcaddon")["demo_BP/scripts/main.js"]
    assert b'"saved"' in bundle
    assert b"production" in bundle
    assert scripted.rescued() == {}


@not_on_windows("the queue is Linux's")
def test_a_checkout_of_5000_files_that_overflows_the_queue_then_silence(addon, game):
    def git(*arguments):
        settings = ["-c", "user.name=a", "-c", "user.email=a@example.org"]
        subprocess.run(
            ["git", *settings, *arguments], cwd=addon.root, check=True, capture_output=True
        )

    git("init", "--initial-branch=few")
    git("add", ".")
    git("commit", "--message=few")
    git("switch", "--create", "many")
    addon.write({f"RP/textures/{number}.png": "png" for number in range(5000)})
    git("add", ".")
    git("commit", "--message=many")
    git("switch", "few")
    with Command(addon, "deploy", "--watch") as watch:
        # Nothing reads the system's queue meanwhile, and it holds 16,384 events.
        psutil.Process(watch.process.pid).suspend()
        git("switch", "many")
        for path in (addon / "RP/textures").iterdir():
            path.touch()
        addon.write({"RP/last/one.png": "1", "BP/items/ruby.json": "after the overflow"})
        psutil.Process(watch.process.pid).resume()
        textures = deployed(game, "RP") / "textures"
        watch.until(lambda: len(os.listdir(textures)) == 5001)
        git("switch", "few")
        assert_converges(addon, game)

        def is_asleep():
            threads = psutil.Process(watch.process.pid)
            before = threads.cpu_times()
            time.sleep(0.5)
            return threads.cpu_times() == before

        watch.until(is_asleep)


@pytest.mark.windows
def test_children_from_before_the_watch_outlive_it(addon):
    program = """
import subprocess, sys
from doit.__main__ import main
with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE, creationflags=getattr(subprocess, "DETACHED_PROCESS", 0)) as helper:
    try:
        main()
    finally:
        print("alive:", helper.poll() is None)
"""
    with Command(addon.write({"start.py": program}), "auto", program="start") as watch:
        pass
    assert "alive: True" in watch.output


def test_we_win_over_doit_auto1(addon):
    # doit takes the last entry point on the path.
    rival = {
        "site/doit_auto1.py": "from doit.cmd_base import DoitCmdBase\nclass Auto(DoitCmdBase):\n    cmd_options = ()",
        "site/doit_auto1-1.dist-info/METADATA": "Name: doit-auto1\nVersion: 1",
        "site/doit_auto1-1.dist-info/entry_points.txt": "[doit.COMMAND]\nauto = doit_auto1:Auto",
        "start.py": "import sys\nsys.path.append('site')\nfrom doit.__main__ import main\n"
        "try:\n    main()\nfinally:\n    print('rival chosen:', 'doit_auto1' in sys.modules)",
    }
    with Command(addon.write(rival), "auto", "--success", "echo fine", program="start") as watch:
        assert watch.stop() == 0
    assert "rival chosen: True" in watch.output


@pytest.mark.parametrize(
    ("pattern", "folder", "hit", "miss"),
    [
        ("data/**/*.{csv,tsv}", "data", "data/a/b.tsv", "data/a/b.txt"),
        ("*.csv", "", ".hidden.csv", "deep/a.csv"),
        ("my (1)/t?ble/*", "my (1)", "my (1)/table/a", "my (1)/tble/a"),
    ],
)
def test_globs(tmp_path, pattern, folder, hit, miss):
    interest, matches = glob_input(tmp_path, pattern)
    assert interest.path == str(tmp_path / folder)
    assert matches(str(tmp_path / hit))
    assert not matches(str(tmp_path / miss))


def test_wsl_polls_only_windows_drives():
    wsl = {"WSL_DISTRO_NAME": "Ubuntu"}
    assert needs_polling("/mnt/c/addon", wsl)
    assert not needs_polling("/home/a/addon", wsl)
    assert not needs_polling("/mnt/disk", {})


def test_a_failed_task_waits_for_its_own_inputs_and_a_lost_target_is_made_again(addon, game):
    dodo = """
import mctasks, sys, time
def generate():
    note("generate")
    Path("BP/made.json").write_text(str(time.time_ns()))
    if (table := Path("table").read_text()) == "exit":
        sys.exit("a bad table")
    return table == "good"
def task_generate():
    return {"actions": [generate], "file_dep": ["table"], "targets": ["BP/made.json"]}
tasks = mctasks.project_tasks(before=["generate"])
"""
    addon.write({"dodo.py": COUNTING + dodo, "table": "good"})
    with Command(addon, "auto", "deploy", "--failure", "echo failure >> ../runs") as watch:
        addon.write({"table": "bad"})
        watch.expect("generate failed")
        addon.write({"RP/new.png": "png"})
        assert "changed; generate is still to be mended" in watch.expect("RP/new.png")
        addon.write({"table": "exit"})
        watch.expect("SystemExit: a bad table")
        addon.write({"table": "good"})
        watch.until((deployed(game, "RP") / "new.png").exists)
        (addon / "BP/made.json").unlink()
        watch.until((addon / "BP/made.json").read_text)
        assert_converges(addon, game)
    assert runs(addon) == ["generate", *["generate", "failure"] * 2, "generate", "generate"]


@not_on_windows("Windows does not rename a program's working folder")
def test_the_project_folder_replaced_whole_and_a_module_that_appears(addon, game):
    addon.write({"dodo.py": DODO + "from parts import one", "parts/one.py": "print('first')"})
    with Command(addon, "deploy", "--watch") as watch:
        addon.write({"parts/one.py": "import later"})
        watch.expect("parts/one.py:1: ModuleNotFoundError")
        addon.write({"later.py": "print('second')"})
        watch.expect("all is well")
        shutil.copytree(addon.root, addon.root.with_name("next"))
        addon.root.rename(addon.root.with_name("old"))
        addon.root.with_name("next").rename(addon.root)
        for number in range(2):
            addon.write({f"BP/{number}.json": "{}"})
            watch.until((deployed(game, "BP") / f"{number}.json").exists)


@not_on_windows("process groups and this shell syntax are POSIX's")
def test_our_own_log_is_no_change_and_ctrl_c_ends_orphaned_commands(folder):
    dodo = "def task_a():\n    return {'actions': ['sleep 600 & echo $! > ../pid; wait'], 'watch': ['.']}"
    folder.write({"dodo.py": dodo})
    with Command(folder, "auto", ready=None, start_new_session=True) as watch:
        sleeper = psutil.Process(int(watch.until((folder / "../pid").read_text)))
        os.killpg(watch.process.pid, signal.SIGINT)
        assert watch.wait() == 0
    assert not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE
    folder.write({"dodo.py": "def task_a():\n    return {'actions': ['true'], 'watch': ['.']}"})
    log = folder / "watch.log"
    with open(log, "w") as file:
        process = subprocess.Popen(
            [sys.executable, "-m", "doit", "auto"], cwd=folder.root, stdout=file
        )
    try:
        eventually(lambda: "Watching" in log.read_text())
        time.sleep(1.3)
        assert "took" not in log.read_text()
    finally:
        process.terminate()
        process.wait()
