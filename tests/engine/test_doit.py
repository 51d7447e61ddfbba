"""What a doit user expects, with our DOIT_CONFIG and with doit's defaults."""

import json
import shutil

import pytest
from support import DODO, STANDARD, Folder, contents, entries, manifest

PLAIN_DODO = "import mctasks\ntasks = mctasks.project_tasks()\n"
ARCHIVE = "dist/demo-1.2.3.mcaddon"


@pytest.fixture(params=[DODO, PLAIN_DODO], ids=["our settings", "doit's defaults"])
def project(request, scripted):
    return scripted.write({"dodo.py": request.param})


def outcomes(project, *arguments):
    report = json.loads(project.doit("run", "-r", "json", *arguments).stdout)
    return {task["name"]: task["result"] for task in report["tasks"] if ":" not in task["name"]}


def test_bare_doit_only_builds(project, game):
    assert outcomes(project) == {"build": "success"}
    assert outcomes(project, "-a") == {"build": "success"}
    assert contents(game) == {}


def test_bare_doit_still_runs_the_users_tasks(addon, game):
    own = "def task_args(): return {'actions': [], 'pos_arg': 'x'}\ndef task_mine(): return {'actions': []}\n"
    assert set(outcomes(addon.write({"dodo.py": PLAIN_DODO + own}))) == {"args", "mine", "build"}


def test_up_to_date_forget_info_and_list(project, game):
    project.doit("deploy", "--release", "pack")
    assert outcomes(project, "deploy", "--release", "pack") == {
        "build": "up-to-date",
        "deploy": "up-to-date",
        "pack": "up-to-date",
    }
    assert "up-to-date" in project.doit("info", "pack").stdout
    listed = project.doit("list", "-s", "-q").stdout.splitlines()
    assert {"R build", "R deploy", "U pack"} <= {line.strip() for line in listed}
    project.doit("forget", "pack")
    assert outcomes(project, "pack") == {"build": "up-to-date", "pack": "success"}
    (project / ARCHIVE).unlink()
    assert "demo-1.2.3.mcaddon" in project.doit("info", "pack", code=1).stdout
    assert outcomes(
        project,
        project.doit("info", "pack", code=1).stdout.split("targets    : \n - ")[1].split()[0],
    ) == {"build": "up-to-date", "pack": "success"}


def test_clean(project):
    project.doit("pack")
    built = contents(project / "dist")
    assert "Would remove" in project.doit("clean", "--dry-run").stdout
    assert contents(project / "dist") == built
    project.doit("clean", "pack")
    assert set(built) - set(contents(project / "dist")) == {"demo-1.2.3.mcaddon"}
    assert "build:" not in project.doit("clean").stdout
    assert not (project / "dist").exists()
    project.doit("pack")
    project.write({"dist/packs/BP/mine.txt": "mine"}).doit("clean")
    assert contents(project / "dist") == {"packs/BP/mine.txt": b"mine"}


@pytest.mark.parametrize("how", ["process", "thread", "spawn"])
def test_parallel(project, game, how):
    if how == "spawn":
        spawn = "import multiprocessing\nmultiprocessing.set_start_method('spawn', force=True)\n"
        project.write({"dodo.py": spawn + (project / "dodo.py").read_text()})
    parallel = ["-n", "3", "-P", how.replace("spawn", "process")]
    project.doit(*parallel, "build", "deploy", "pack")
    assert b'"production"' in entries(project / ARCHIVE)["demo_BP/scripts/main.js"]
    assert (
        b'"development"' in (game / "development_behavior_packs/demo/scripts/main.js").read_bytes()
    )
    project.doit(*parallel, "deploy", "--minecraft-development-path", "absent", code=3)


def test_exit_codes(project):
    assert "Did you mean --release?" in project.doit("build", "--relase", code=1).stderr
    project.doit("deploy", code=3)
    project.doit("pack", "--output", "src", code=4)
    project.write({"config.json": STANDARD | {"mctasks": {"out": 1}}}).doit("build", code=2)
    (project / "config.json").unlink()
    assert "No Minecraft project config" in project.doit("build", code=1).stderr


def test_config_and_verbose_on_every_task(project, game):
    (project / "config.json").rename(project / "BP/../other.json")
    for task in ("build", "deploy", "pack"):
        project.write({"BP/items/ruby.json": task})
        assert "[debug]" in project.doit(task, "-c", "other.json", "-v").stdout
    assert "other.json" in project.doit("config", "--verbose", "--config=other.json").stdout


@pytest.mark.windows
def test_two_projects_in_one_dodo(scripted, tmp_path):
    shutil.copytree(scripted.root, tmp_path / "two")
    dodo = f"""import mctasks
DOIT_CONFIG = mctasks.DOIT_CONFIG
one = mctasks.bedrock_tasks({scripted.root.name!r}, prefix="one-")
def task_two():
    yield from mctasks.bedrock_tasks(mctasks.load_config("two/config.json"), prefix="two")
"""
    both = Folder(tmp_path).write({"dodo.py": dodo})
    assert set(outcomes(both)) == {"one-build", "two-build"}
    both.doit("two-pack")
    assert ((scripted / ARCHIVE).exists(), (tmp_path / "two" / ARCHIVE).exists()) == (False, True)


@pytest.mark.parametrize(
    ("dependency", "maker"),
    [
        (repr(ARCHIVE), "pack"),
        (f"Path({ARCHIVE!r}).absolute()", "pack"),
        ("'./dist/packs/BP/manifest.json'", "build"),
    ],
)
def test_depending_on_our_output_pulls_our_task_in(addon, dependency, maker):
    own = f"from pathlib import Path\ndef task_mine(): return {{'actions': [], 'file_dep': [{dependency}]}}\n"
    assert outcomes(addon.write({"dodo.py": PLAIN_DODO + own}), "mine") == {
        "build": "success",
        maker: "success",
        "mine": "success",
    }


def test_before_may_generate_a_whole_pack(addon):
    shutil.rmtree(addon / "BP")
    dodo = f"""import mctasks, json, pathlib
def generate():
    pathlib.Path("BP/scripts").mkdir(parents=True, exist_ok=True)
    pathlib.Path("BP/manifest.json").write_text(json.dumps({manifest(entry="scripts/main.js", version=[9, 0, 0])}))
    pathlib.Path("BP/scripts/main.ts").write_text("console.log(1 as number)")
def task_generate(): return {{"actions": [generate]}}
tasks = mctasks.project_tasks(before=["generate"])
"""
    addon.write({"dodo.py": dodo}).doit("pack")
    assert (
        entries(addon / "dist/demo-9.0.0.mcaddon")["demo_BP/scripts/main.js"]
        == b"console.log(1);\n"
    )
    assert outcomes(addon, "pack") == {
        "generate": "success",
        "build": "up-to-date",
        "pack": "up-to-date",
    }


def test_a_java_mod_has_no_pack_tasks(folder):
    folder.write({"dodo.py": DODO, "config.json": {"type": "minecraftJava", "name": "mod"}})
    listed = set(folder.doit("list", "-q").stdout.split())
    assert listed & {"config", "build", "deploy", "pack"} == {"config"}
    assert outcomes(folder) == {}


def test_a_run_with_nothing_to_do_imports_nothing_heavy(scripted):
    scripted.doit("build")
    for arguments in (["build"], ["list"]):
        imports = scripted.doit(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        assert "mctasks.packs.build" in imports
        assert not any(name in imports for name in ("pydantic", "requests"))


@pytest.mark.windows
def test_console_that_cannot_encode_emoji(addon, game):
    assert "[mctasks] 📦 Building demo..." in addon.doit("build").stdout
    addon.write({"config.json": STANDARD | {"name": "мод"}})
    printed = addon.doit("deploy", env={"PYTHONIOENCODING": "ascii"}).stdout
    assert "[mctasks] Deployed \\u043c" in printed
    assert "\x1b" not in printed


def test_before_takes_a_task_creator_and_ctrl_c_is_quiet(addon):
    dodo = """
import mctasks
def interrupt():
    raise KeyboardInterrupt
def task_first():
    return {"actions": [interrupt]}
tasks = mctasks.project_tasks(before=[task_first])
"""
    assert "first" in addon.write({"dodo.py": dodo}).doit("build", code=130).stdout
