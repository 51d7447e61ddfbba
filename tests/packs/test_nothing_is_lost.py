import itertools
import random
import shutil

import pytest
from support import DODO, IS_WINE, STANDARD, Folder, contents, entries, needs_links, not_on_windows

import mctasks

ARCHIVE = "dist/demo-1.2.3.mcaddon"

# Kills the process just before its nth change to the file system, for real and at a known moment.
KILLING_DODO = f"""{DODO}
import os, sys
left = int(os.environ["KILL_AT"])
def count(event, arguments):
    global left
    if event in ("os.rename", "os.remove", "os.rmdir") or (event == "open" and arguments[2] & os.O_EXCL):
        left -= 1
        if left == 0:
            os.kill(os.getpid(), 9)
sys.dont_write_bytecode = True
sys.addaudithook(count)
"""


def sources_of(project):
    return {name: contents(project / name) for name in ("BP", "RP", "src")}


def outputs_of(project):
    return {name: contents(project / name) for name in ("dist", "game")}


@pytest.mark.parametrize(
    "change",
    [
        {"mctasks": {"out": out}}
        for out in (".", "..", "BP/out", "BP", "src", ".git", "worlds", "RP/../BP/x")
    ]
    + [{"name": ".."}, {"name": "../../escape"}],
    ids=str,
)
def test_harmful_config_is_refused_before_any_write(scripted, game, tmp_path, change):
    scripted.write({"config.json": STANDARD | change})
    before = contents(tmp_path)
    result = scripted.doit(
        "build", "--clean", "--local-deploy", code=2, env={"PYTHONDONTWRITEBYTECODE": "1"}
    )
    assert len((result.stdout + result.stderr).splitlines()) == 1
    assert contents(tmp_path) == before


@needs_links
@pytest.mark.parametrize(
    ("link", "target"), [("dist", "BP"), ("dist", "."), ("dist/packs", "../RP")]
)
def test_output_linked_into_the_sources_is_refused(addon, link, target):
    (addon / link).parent.mkdir(exist_ok=True)
    (addon / link).symlink_to(target)
    with pytest.raises(mctasks.ConfigError):
        mctasks.build(addon.root)


@pytest.mark.parametrize("start", ["fresh", "built"])
def test_killed_at_every_step(scripted, tmp_path, start):
    scripted.configure(deploy={"target": "custom", "customPath": "game"}).write(
        {"dodo.py": KILLING_DODO}
    )
    scripted.write({"game/development_behavior_packs/demo/mine.json": "mine"})

    def finish(project):
        mctasks.deploy(project.root, release=True)
        mctasks.pack(project.root)

    if start == "built":
        finish(scripted)
        scripted.write({"BP/items/ruby.json": "edited", "src/word.ts": "export const word = 1"})
        shutil.move(scripted / "RP/textures", scripted / "RP/moved")
    # Spares each killed run validating the config, which is most of its time.
    (scripted / ".mctasks").mkdir(exist_ok=True)
    mctasks.load_config(scripted.root)
    reference = Folder(shutil.copytree(scripted.root, tmp_path / "reference"))
    finish(reference)
    whole_archives = [contents(p.root).get(ARCHIVE) for p in (scripted, reference)]

    for step in itertools.count(1):
        project = Folder(shutil.copytree(scripted.root, tmp_path / str(step)))
        with project.start(
            "doit", "deploy", "--release", "pack", env={"KILL_AT": str(step)}
        ) as process:
            process.communicate()
        if process.returncode == 0:
            break
        assert abs(process.returncode) == 9
        assert sources_of(project) == sources_of(scripted)
        assert contents(project.root).get(ARCHIVE) in whole_archives
        finish(project)
        assert outputs_of(project) == outputs_of(reference)
        assert project.rescued() == {"mine.json": b"mine"}
    assert step > 20


@not_on_windows("Windows has no limit on file size to stand in for a full disk")
@pytest.mark.parametrize(("task", "size", "code"), [("build", 300_000, 1), ("pack", 60_000, 4)])
def test_full_disk(addon, task, size, code):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    dice = random.Random(1)
    addon.write({"RP/a.ogg": dice.randbytes(60_000)}).doit("pack")
    archive = (addon / ARCHIVE).read_bytes()
    addon.write({"RP/b.ogg": dice.randbytes(size)})
    assert "File too large" in addon.doit(task, code=code, preexec_fn=limit_file_size).stderr
    assert (addon / ARCHIVE).read_bytes() == archive
    assert not list(addon.root.rglob("*-tmp"))
    addon.doit("pack")
    assert entries(addon / ARCHIVE)["demo_RP/b.ogg"] == (addon / "RP/b.ogg").read_bytes()
    assert not addon.rescued()


@pytest.mark.windows
def test_runs_at_once_take_turns(scripted, game):
    scripted.configure(check={"ignore": ["missing-icon"]})
    scripted.write(
        {f"RP/many/{number}.json": str(number) for number in range(60 if IS_WINE else 600)}
    )
    processes = [scripted.start("doit", task) for task in ("pack", "deploy", "build") * 2]
    results = [(process.communicate()[1], process.returncode) for process in processes]
    assert results == [("", 0)] * 6
    assert b'"production"' in entries(scripted / ARCHIVE)["demo_BP/scripts/main.js"]
    assert (
        b'"development"' in (game / "development_behavior_packs/demo/scripts/main.js").read_bytes()
    )
    assert contents(game / "development_resource_packs/demo") == contents(scripted / "RP")
