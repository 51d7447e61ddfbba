import os
import sys

import pytest
from support import DODO, Folder, entries, identities, run_script

import mctasks

OWN_TASKS = """
def task_map_pull():
    "Fetch a world."
    def show(reason, lock, names): print(repr((reason, lock, names)))
    params = [
        {"name": "reason", "long": "reason", "default": "none"},
        {"name": "lock", "long": "lock", "type": bool, "default": True},
    ]
    return {"basename": "map-pull", "actions": [show], "params": params, "pos_arg": "names", "verbosity": 2}
def task_broken():
    return {"actions": [lambda: False]}
"""


def test_help_and_version_need_no_project(folder):
    assert folder.mctasks("--version").stdout == f"mctasks {mctasks.__version__}\n"
    assert "deploy" in folder.mctasks("--help").stdout
    assert "--output PATH" in folder.mctasks("pack", "--help").stdout
    folder.mctasks(code=1)
    assert "No Minecraft project config" in folder.mctasks("build", code=1).stderr
    assert os.listdir(folder.root) == []


def test_no_dodo_is_needed_and_options_go_anywhere(scripted, tmp_path):
    (scripted / "dodo.py").unlink()
    Folder(tmp_path).mctasks("--release", "-c", scripted / "config.json", "build", "--clean=no")
    assert run_script(scripted / "dist/packs/BP/scripts/main.js") == "hello production"
    assert "up to date" in scripted.mctasks("build", "--production", cwd="src").stdout
    assert "pack" in scripted.mctasks("list").stdout
    scripted.mctasks("clean")
    assert not (scripted / "dist").exists()
    assert sorted(os.listdir(tmp_path)) == [scripted.root.name]


def test_mistakes_get_suggestions(addon):
    assert "Did you mean build?" in addon.mctasks("biuld", code=1).stderr
    assert "needs a value" in addon.mctasks("pack", "--output", code=1).stderr
    assert "must be one of" in addon.mctasks("deploy", "--minecraft-product", "Xbox", code=1).stderr


def test_the_users_tasks_get_the_better_parser_too(addon):
    addon.write({"dodo.py": DODO + OWN_TASKS})
    printed = addon.mctasks("map", "pull", "a=b", "--reason", "", "c", "--lock", "off").stdout
    assert "('', False, ['a=b', 'c'])" in printed
    assert "Fetch a world." in addon.mctasks("map", "pull", "--help").stdout
    addon.mctasks("broken", code=1)


def test_a_dodo_without_mctasks_hides_nothing(addon):
    addon.write({"dodo.py": OWN_TASKS}).mctasks("pack")
    assert entries(addon / "dist/demo-1.2.3.mcaddon")


def test_front_doors_share_their_state(scripted, capsys):
    scripted.doit("pack")
    before = identities(scripted / "dist")
    mctasks.pack(mctasks.load_config(scripted.root))
    assert "up to date" in capsys.readouterr().out
    assert "up to date" in scripted.mctasks("pack").stdout
    assert identities(scripted / "dist") == before


def test_functions_raise_and_do_not_print_the_error(scripted, capsys):
    scripted.configure(check={"ignore": ["missing-icon"]})
    with pytest.raises(mctasks.DeployTargetError) as caught:
        mctasks.deploy(scripted.root)
    assert caught.value.exit_code == 3
    with pytest.raises(mctasks.MctasksError, match="Did you mean release"):
        mctasks.build(scripted.root, relase=True)
    with pytest.raises(mctasks.BuildError):
        mctasks.build(scripted.write({"src/word.ts": "="}).root)
    assert capsys.readouterr().err == ""


def test_run_uses_the_dodo_and_leaves_the_process_as_it_was(addon, monkeypatch, capsys):
    monkeypatch.chdir(addon.write({"dodo.py": DODO + OWN_TASKS}) / "BP")
    before = (os.getcwd(), sys.path[:])
    mctasks.run("map-pull", reason="why", names=["w"])
    assert "('why', True, ['w'])" in capsys.readouterr().out
    assert mctasks.run("pack", output="x.mcaddon") == [addon / "x.mcaddon"]
    with pytest.raises(mctasks.MctasksError, match="broken failed"):
        mctasks.run("broken")
    assert (os.getcwd(), sys.path) == before
    assert "dodo" not in sys.modules


def test_a_function_can_be_called_from_a_doit_action(addon):
    own = "def task_mine(): return {'actions': [lambda: bool(mctasks.pack())]}"
    addon.write({"dodo.py": DODO + own}).doit("mine", "build")
    assert entries(addon / "dist/demo-1.2.3.mcaddon")


def test_a_second_task_may_follow_an_argument(addon):
    addon.mctasks("bump", "patch", "pack")
    assert entries(addon / "dist/demo-1.2.4.mcaddon")


def test_doit_takes_an_empty_value_and_an_early_control_c(addon):
    addon.doit("pack", "--output", "", fresh=True)
    assert entries(addon / "dist/demo-1.2.3.mcaddon")
    addon.write({"early/doit.py": "raise KeyboardInterrupt"})
    assert addon.doit("build", cwd="early", code=130, fresh=True).stderr == ""


def test_every_exported_name_exists():
    assert all(getattr(mctasks, name) for name in mctasks.__all__)


@pytest.mark.parametrize(
    "fault", ["tasks = mctasks.project_tasks(befor=[])", "def task_x(): return 1 / 0", "def x(:"]
)
def test_a_fault_in_the_dodo_is_shown_from_its_own_line(addon, fault):
    with addon.write({"dodo.py": f"import mctasks\n{fault}\n"}).start("mctasks", "build") as run:
        message = run.communicate()[1]
    assert (run.returncode, message.count('File "')) == (1, 1)
    assert fault in message
