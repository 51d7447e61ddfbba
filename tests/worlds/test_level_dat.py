import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from levels import level, named, text
from support import contents, needs_terminal
from team import NAME, run_in
from terminal import on_terminal

from mctasks import MctasksError
from mctasks.worlds.level.changes import with_experiment, with_setting
from mctasks.worlds.level.nbt import Level
from mctasks.worlds.level.views import as_dump, as_lines

FILE = f"worlds/{NAME}/level.dat"
DECOY = named(10, b"experiments", named(1, b"gametest", b"\0") + b"\0")
FLAGS = [b"gametest", b"experiments_ever_used", b"saved_with_toggled_experiments"]
SWITCHED_ON = named(10, b"experiments", b"".join(named(1, f, b"\1") for f in FLAGS) + b"\0")
TAGS = {
    "odd": named(8, b"odd", text(b"\xff\x1b[2J")),
    "nan": named(5, b"nan", b"\x01\0\x80\x7f"),
    "list": named(9, b"list", b"\x0a\1\0\0\0" + DECOY + b"\0"),
    "empty": named(9, b"empty", b"\3\0\0\0\0"),
    "longs": named(12, b"longs", b"\1\0\0\0" + struct.pack("<q", -2)),
    "LevelName": named(8, b"LevelName", text(b"mine")),
    "GameType": named(3, b"GameType", bytes(4)),
    "RandomSeed": named(4, b"RandomSeed", struct.pack("<q", 2**40 + 5)),
    "abilities": named(10, b"abilities", named(5, b"flySpeed", struct.pack("<f", 0.05)) + b"\0"),
    "keepinventory": named(1, b"keepinventory", b"\0"),
}
WHOLE = level(*TAGS.values())


@pytest.fixture
def project(addon):
    return addon.write({FILE: WHOLE, f"worlds/{NAME}/db/CURRENT": ""})


@pytest.mark.parametrize(
    ("setting", "key", "tag"),
    [
        ("GameType=Creative", "GameType", named(3, b"GameType", b"\1\0\0\0")),
        ("keepinventory = true", "keepinventory", named(1, b"keepinventory", b"\1")),
        ("LevelName=Zoë = 1", "LevelName", named(8, b"LevelName", text("Zoë = 1".encode()))),
        ("RandomSeed=-1", "RandomSeed", named(4, b"RandomSeed", b"\xff" * 8)),
        ("abilities.flySpeed=2", "abilities", TAGS["abilities"][:-5] + b"\0\0\0\x40\0"),
        ("a.b:short=3", "new", named(10, b"a", named(2, b"b", b"\3\0") + b"\0")),
        ("experiments.gametest=on", "new", SWITCHED_ON),
        ("experiments.gametest=off", "new", b""),
    ],
)
def test_a_setting_changes_no_other_byte(setting, key, tag):
    assert with_setting(Level(WHOLE), setting).data == level(*(TAGS | {key: tag}).values())


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("GameType", "KEY=VALUE"),
        ("gametype=1", "Did you mean GameType"),
        ("flySpeed=1", "has no setting|Did you mean"),
        ("GameType=2147483648", "survival, creative.*to 2147483647"),
        ("keepinventory=maybe", "true, false"),
        ("abilities.flySpeed=1e99", "a number"),
        ("abilities.flySpeed=nan", "a number"),
        ("abilities=1", "is a compound"),
        ("experiments.gametset=1", "Did you mean gametest"),
        ("experiments.beta_apis=1", "Did you mean gametest"),
        pytest.param(f"LevelName={'x' * 70_000}", "65,535 bytes", id="long"),
    ],
)
def test_a_wrong_setting_is_explained(setting, cause):
    with pytest.raises(MctasksError, match=cause):
        with_setting(Level(WHOLE), setting)


@given(st.binary(max_size=40), st.integers(8, len(WHOLE)))
def test_a_damaged_file_is_only_ever_refused(noise, at):
    for data in (level(noise), (WHOLE[:at] + noise[:2] + WHOLE[at + len(noise[:2]) :])):
        try:
            edited = with_experiment(Level(data), "gametest")
        except ValueError:
            continue
        assert with_experiment(edited, "gametest").data == edited.data
        assert "".join(as_lines(edited)).isprintable()
        json.dumps(as_dump(edited, typed=True), allow_nan=False)


def test_showing_in_words_and_in_blrs_forms(project):
    printed = run_in(project, "world", "level-dat")
    for line in ("abilities.flySpeed = 0.05", "RandomSeed = 1099511627781", "on: none"):
        assert f"{line}\n" in printed
    dump = json.loads(run_in(project, "world", "level-dat", "dump", f"./worlds/{NAME}"))
    assert dump.items() >= {"fileType": "bedrock-level-dat", "storageVersion": 9}.items()
    assert dump["data"]["RandomSeed"] == [256, 5]
    assert dump["data"]["list"] == [{"experiments": {"gametest": 0}}]
    run_in(project, "world-level-dat", "--path", FILE, "--format=typed", "--output", "a/b.json")
    typed = json.loads((project / "a/b.json").read_text())["data"]["value"]
    assert typed["longs"] == {"type": "longArray", "value": [[-1, -2]]}
    assert typed["empty"] == {"type": "list", "value": {"type": "int", "value": []}}
    assert "would replace" in run_in(project, "world-level-dat", "--output", FILE, code=1)
    assert "does not exist" in run_in(project, "world-level-dat", "Nether", code=1)
    project.write({FILE: WHOLE.replace(b"\n", b"\r\n")})
    assert "does not fit" in run_in(project, "world-level-dat", code=1)


@pytest.mark.windows
def test_an_edit_is_whole_keeps_the_old_file_and_spares_an_open_world(project):
    before = contents(project / "worlds")
    run_in(project, "world-level-dat", "--set", "GameType=1", "--set", "odd.a:int=1", code=1)
    assert "--set" in run_in(project, "world-level-dat", "edit", code=1)
    with open(project / f"worlds/{NAME}/db/000003.log", "wb"):
        assert "open" in run_in(project, "world-level-dat", "--set", "GameType=1", code=1)
    (project / f"worlds/{NAME}/db/000003.log").unlink()
    assert contents(project / "worlds") == before
    done = project.doit("world-level-dat", "--set", "experiments.gametest=true", "--unset", "nan")
    assert "experiments.gametest: unset -> 1" in done.stdout
    edited = level(*(TAGS | {"nan": b""}).values(), SWITCHED_ON)
    assert contents(project / "worlds") == before | {f"{NAME}/level.dat": edited}
    assert "already" in run_in(project, "world-level-dat", "--set", "experiments.gametest=1")
    assert list(contents(project / ".mctasks/level-dat").values()) == [WHOLE]


@needs_terminal
def test_editing_on_a_terminal(project):
    with on_terminal(project, "mctasks", "world", "level-dat", "edit") as terminal:
        terminal.answer("KEY=VALUE", "GameType=fun\r")
        terminal.answer("GameType takes", "")
        terminal.answer("KEY=VALUE", "GameType=1\r\r")
        assert terminal.finish() == 0
    assert Level((project / FILE).read_bytes()).find(["GameType"]).value == 1


def test_a_shared_world_is_edited_under_its_lock(ann, store):
    ann.write({FILE: WHOLE})("world-push")
    store.lock_for("bob")
    assert "locked by bob" in ann("world-level-dat", f"worlds/{NAME}", "--set=GameType=1", code=1)
    assert (ann / FILE).read_bytes() == WHOLE
    ann("world-unlock", "--force")
    ann("world-level-dat", "--set", "RandomSeed=1")
    assert store.holder() == "ann"
    ann("world-push")
    assert (store.holder(), store.world()) == (None, ann.world())
