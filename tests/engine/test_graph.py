"""The steps, as a doit user meets them."""

import json
import shutil

import pytest
from support import DODO, STANDARD, Folder, contents, entries, manifest
from watching import Command, deployed

ARCHIVE = "dist/demo-1.2.3.mcaddon"

SHRINKING = """
import mctasks, os
from pathlib import Path
DOIT_CONFIG = mctasks.DOIT_CONFIG
def note(text):
    with open("../notes", "a") as file:
        file.write(text + " ")
def shrink(fresh):
    for path in map(Path, fresh):
        if path.suffix == ".png":
            note(path.name)
            path.write_bytes(path.read_bytes()[:4] + b"!")
        elif path.suffix == ".psd":
            path.rename(path.with_suffix(".tga"))
    return not os.environ.get("CRASH")
def budget():
    note("release" if b"production" in Path("dist/packs/BP/scripts/main.js").read_bytes() else "dev")
    return not Path("dist/packs/RP/large").exists()
def task_shrink(): return {"actions": [shrink]}
def task_budget(): return {"actions": [budget], "task_dep": ["build"]}
tasks = mctasks.project_tasks(after=["shrink", "budget"])
"""


def ran(project, *arguments, **options):
    report = json.loads(project.doit("run", "-r", "json", *arguments, **options).stdout)
    return {task["name"] for task in report["tasks"] if task["result"] == "success"}


def notes(project):
    path = project / "../notes"
    words = path.read_text().split()
    path.write_text("")
    return words


@pytest.mark.windows
def test_an_edit_runs_only_its_own_steps_and_info_says_so(scripted, game):
    scripted.doit("deploy")
    scripted.write({"RP/texts/en_US.lang": "a=b"})
    told = scripted.doit("info", "deploy", code=1).stdout.replace("\\", "/")
    assert " * build:RP: new or changed: RP/texts/en_US.lang\n" in told
    assert ran(scripted, "deploy") == {"build:RP", "build", "deploy:RP", "deploy:check", "deploy"}
    scripted.write({"src/word.ts": "export const word = 2"})
    told = scripted.doit("info", "build:scripts", code=1).stdout.replace("\\", "/")
    assert "changed: src/word.ts" in told
    assert told.split("file_dep")[1].count("/src/") == 2
    listed = {
        line.strip() for line in scripted.doit("list", "--all", "-s", "-q").stdout.splitlines()
    }
    assert {"R build:scripts", "U build:RP", "R deploy", "R pack"} <= listed
    assert ran(scripted, "build") == {"build:scripts", "build:BP", "build"}
    assert "forgetting build:RP" in scripted.doit("forget", "build").stdout
    assert "build:BP - " in scripted.doit("clean", "--dry-run").stdout


@pytest.mark.parametrize("dodo", [DODO, "import mctasks\ntasks = mctasks.project_tasks()"])
def test_a_broken_script_holds_back_only_what_needs_it(scripted, game, dodo):
    scripted.write({"dodo.py": dodo, "src/word.ts": "syntax error"})
    result = scripted.doit("--continue", "deploy", "pack", code=1)
    assert result.stderr.count("word.ts:1:7") == 1
    assert "build:" not in result.stdout
    assert "Unmet" not in result.stdout
    assert set(contents(scripted / "dist/packs/BP")) == {"manifest.json", "items/ruby.json"}
    assert contents(scripted / "dist/packs/RP") == contents(scripted / "RP")
    assert (contents(game), (scripted / ARCHIVE).exists()) == ({}, False)


def test_under_a_watch_assets_go_on_with_the_last_good_script(scripted, game):
    with Command(scripted, "auto", "deploy") as watch:
        script = (deployed(game, "BP") / "scripts/main.js").read_bytes()
        scripted.write({"src/word.ts": "syntax error"})
        watch.expect("deploy failed")
        for kind in ("BP", "RP"):
            scripted.write({f"{kind}/new.json": "{}"})
            assert "✅" not in watch.expect("went on with the last good scripts")
            assert (deployed(game, kind) / "new.json").exists()
        assert (deployed(game, "BP") / "scripts/main.js").read_bytes() == script
        scripted.write({"src/word.ts": "export const word = 'mended'"})
        watch.expect("deploy took")
        assert b"mended" in (deployed(game, "BP") / "scripts/main.js").read_bytes()


@pytest.mark.windows
@pytest.mark.parametrize("parallel", [(), ("-n", "2")])
def test_after_tasks_see_each_mode_and_their_work_is_kept(scripted, game, parallel):
    scripted.write({"dodo.py": SHRINKING, "RP/art.psd": "art"}).doit(*parallel, "deploy", "pack")
    assert notes(scripted) == ["ruby.png", "dev", "release"]
    packed = entries(scripted / ARCHIVE)
    assert packed["demo_RP/textures/ruby.png"] == b"\0\1\2\3!"
    assert {name for name in packed if "art" in name} == {"demo_RP/art.tga"}
    assert contents(deployed(game, "RP")) == contents(scripted / "dist/packs/RP")
    scripted.write({"RP/new.png": "a new one"})
    (scripted / "RP/textures/ruby.png").touch()
    scripted.doit(*parallel, "deploy")
    assert notes(scripted) == ["new.png", "dev"]
    (scripted / "RP/art.psd").unlink()
    scripted.doit(*parallel, "deploy")
    assert not (deployed(game, "RP") / "art.tga").exists()
    scripted.write({"dodo.py": DODO}).doit("build")
    assert contents(scripted / "dist/packs/RP") == contents(scripted / "RP")
    assert scripted.rescued() == {}


def test_a_failed_after_task_ships_nothing_and_leaves_nothing_half_done(scripted, game):
    scripted.write({"dodo.py": SHRINKING}).doit("--continue", "deploy", env={"CRASH": "1"}, code=1)
    assert contents(scripted / "dist/packs/RP") == contents(scripted / "RP")
    scripted.write({"RP/large": "x"}).doit("pack", code=1)
    assert (contents(game), (scripted / ARCHIVE).exists()) == ({}, False)
    (scripted / "RP/large").unlink()
    scripted.write({"dist/packs/RP/textures/ruby.png": "by hand"}).doit("shrink")
    assert notes(scripted) == ["ruby.png", "ruby.png", "release", "dev"]
    assert scripted.rescued() == {"ruby.png": b"by hand"}


def test_after_tasks_under_a_watch(scripted, game):
    with Command(scripted.write({"dodo.py": SHRINKING}), "auto", "deploy") as watch:
        scripted.write({"RP/new.png": "a new one"})
        watch.expect("RP/new.png changed")
        assert (deployed(game, "RP") / "new.png").read_bytes() == b"a ne!"
    assert [word for word in notes(scripted) if word != "dev"] == ["ruby.png", "new.png"]


@pytest.mark.parametrize("parallel", [(), ("-n", "2")])
def test_a_task_between_two_steps_may_run_mctasks_itself(addon, parallel):
    dodo = """
import mctasks, sys
def task_inner(): return {"actions": [[sys.executable, "-m", "mctasks", "check"]]}
tasks = mctasks.project_tasks(after=["inner"])
"""
    addon.write({"dodo.py": dodo}).doit(*parallel, "pack")
    assert entries(addon / ARCHIVE)


def test_result_dep_and_getargs(addon):
    own = """
from doit.task import result_dep
def task_follow(): return {"actions": [lambda: None], "uptodate": [result_dep("build")]}
def task_show(): return {"actions": [lambda made: print(made)], "getargs": {"made": ("pack", "outputs")}, "verbosity": 2}
"""
    assert "follow" in ran(addon.write({"dodo.py": DODO + own}), "follow")
    assert ran(addon, "follow") == set()
    addon.write({"RP/new.json": "{}"}).doit("build:RP")
    assert ran(addon, "follow") == {"build", "follow"}
    assert "demo-1.2.3.mcaddon']" in addon.doit("show").stdout


def test_a_users_task_keeps_its_name_and_ours_stays_reachable(addon):
    own = """
def task_logs(): return {"actions": ["echo their logs"], "verbosity": 2}
def task_odd(): return {"basename": "build:RP", "actions": ["echo their step"], "verbosity": 2}
"""
    addon.write({"dodo.py": DODO + own})
    assert "their logs" in addon.doit("logs").stdout
    assert "their logs" in addon.mctasks("logs").stdout
    assert "content log" in addon.doit("mctasks-logs", "--help").stdout
    assert ran(addon, "build") == {"build", "build:scripts", "build:BP", "mctasks-build:RP"}


@pytest.mark.parametrize(
    "creator",
    [
        "def task_some():\n    yield from (t for t in mctasks.bedrock_tasks() if t['basename'] == 'pack')",
        "@doit.create_after(creates=['pack'])\ndef task_late():\n    yield from mctasks.bedrock_tasks()",
    ],
    ids=["picked out", "created late"],
)
def test_pack_builds_for_itself_where_it_must(scripted, creator):
    scripted.write({"dodo.py": f"import doit, mctasks\n{creator}"}).doit("pack")
    assert b'"production"' in entries(scripted / ARCHIVE)["demo_BP/scripts/main.js"]


@pytest.mark.parametrize(
    "own",
    [
        "def task_mine(): return {'actions': [], 'task_dep': ['deploy', 'pac*k']}",
        "@doit.create_after('deploy')\ndef task_mine(): return {'actions': [], 'task_dep': ['pack']}",
    ],
    ids=["a pattern", "a late task"],
)
def test_pack_has_its_mode_however_it_is_reached(scripted, game, own):
    scripted.write({"dodo.py": f"import doit\n{DODO}{own}"}).doit("mine")
    assert b'"production"' in entries(scripted / ARCHIVE)["demo_BP/scripts/main.js"]
    assert b'"development"' in (deployed(game, "BP") / "scripts/main.js").read_bytes()


def test_no_tick_stands_beside_a_warning(addon):
    assert "✅ Packed" in addon.doit("pack").stdout
    result = addon.write({"config.json": STANDARD | {"experimentalGameplay": {"toggle": 0}}}).doit(
        "pack"
    )
    assert "toggle" in result.stderr
    assert "✅" not in result.stdout


def test_doit_help_with_after_tasks(addon):
    assert "--output" in addon.write({"dodo.py": SHRINKING}).doit("help", "pack").stdout


def test_single_leaves_out_before_but_no_step(addon):
    dodo = "import mctasks\ndef task_no(): return {'actions': [lambda: False]}\ntasks = mctasks.project_tasks(before='no')"
    addon.write({"dodo.py": dodo}).doit("-s", "pack")
    assert entries(addon / ARCHIVE)


def test_a_broken_config_fails_only_its_own_tasks(addon, tmp_path):
    shutil.copytree(addon.root, tmp_path / "b")
    dodo = """import mctasks
a = mctasks.project_tasks("a", prefix="a")
b = mctasks.project_tasks("b", prefix="b")
def task_mine(): return {"actions": []}
"""
    both = Folder(tmp_path).write(
        {
            "dodo.py": dodo,
            "a/config.json": json.dumps(STANDARD)[:-1],
            "a/BP/manifest.json": manifest(),
        }
    )
    listed = both.doit("list", "-q")
    assert {"b-build", "mine"} <= set(listed.stdout.split())
    assert "config.json" in listed.stderr
    assert both.doit("mine").stderr == ""
    assert "config.json" in both.doit("--continue", "a-build", "b-build", code=2).stderr
    assert (both / "b/dist/packs/BP").is_dir()


def test_verbose_pack_shows_where_the_bytes_went(addon):
    folders, files = addon.doit("pack", "-v").stdout.split("By folder:")[1].split("Largest files:")
    assert "demo_RP/textures/\n" in folders
    assert files.split("\n")[1].split()[::3] == ["256", "demo_RP/textures/ruby.png"]


@pytest.mark.parametrize("name", ["check", "budget"])
def test_a_task_that_needs_the_packs_cannot_run_before_them(addon, name):
    addon.write({"dodo.py": SHRINKING.replace('after=["shrink", "budget"]', f"before={name!r}")})
    message = addon.doit("build", code=2).stderr
    assert f"before= names {name}, which cannot run before" in message
    assert "after=" in message
