import json
import os
import signal
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from watching import Command

import mctasks
from mctasks.game import content_log
from mctasks.game.content_log import ContentLog
from mctasks.game.log_files import LogFile, latest_files, log_folders

NAME = "ContentLog2026-10-18_12-30-29_1.txt"
DEPLOYED = "C:/Users/Zoë/AppData/Roaming/Minecraft Bedrock/Users/Shared/games/com.mojang/development_behavior_packs"


@pytest.fixture
def project(scripted, game, monkeypatch):
    scripted.write(
        {
            "src/word.ts": 'export const word = 1;\n\n\nif (word) {\n  throw new Error("no");\n}',
            "BP/texts/en_US.lang": "pack.name=§aMy Demo\t# shown in the list\r\n",
            "BP/entities/big mob.json": '{"identifier": "demo:mob"}',
            "BP/spawn_rules/a.json": '{"identifier": "demo:mob"}',
            "BP/functions/sub/hi.mcfunction": "say hi",
            "RP/render_controllers/a.json": "{}",
        }
    )
    mctasks.deploy(scripted.root)
    monkeypatch.chdir(scripted.root)
    (game / "logs").mkdir()
    return scripted


def reader(project, **options):
    loaded = mctasks.load_config(project.root)
    return ContentLog(loaded, loaded.destination, **options)


def append(game, *entries, name=NAME, end="\r\n"):
    with open(game / "logs" / name, "ab") as file:
        file.write("".join(f"12:30:31{entry}{end}" for entry in entries).encode())


def throwing_line(game):
    script = (game / "development_behavior_packs/demo/scripts/main.js").read_text("utf-8")
    return script.split("throw")[0].count("\n") + 1


def places(entries):
    return [str(entry.place).replace(os.sep, "/") for entry in entries]


@pytest.mark.windows
def test_whose_each_entry_is_and_where_it_points(project, game):
    frame = f"    at <anonymous> (main.js:{throwing_line(game)})"
    ours = {
        "[Json][error]-items/ruby.json | * Line 5, Column 3 Missing ','": "BP/items/ruby.json:5",
        "[Json][error]-My World | actor_definitions | entities/big mob.json | demo:mob | minecraft:entity | bad": "BP/entities/big mob.json",
        f"[Blocks][error]-{DEPLOYED}/demo | items/ruby.json | -> components -> bad": "BP/items/ruby.json",
        f"[Json][error]-{DEPLOYED}/demo/items/ruby.json: bad".replace(
            "/", "\\"
        ): "BP/items/ruby.json",
        f"[Json][error]-World | actor_definitions | {DEPLOYED}/demo | demo:mob | bad": "BP/entities/big mob.json",
        "[Rendering][error]-render_controllers/a.json | arrays | bad": "RP/render_controllers/a.json",
        "[Item][warning]-Error Parsing Item 'demo:gone'": "None",
        "[Json][error]- -> components -> minecraft:icon: Missing referenced asset": "None",
        "[Commands][warning]-Function sub/hi failed to load correctly with error(s):": "BP/functions/sub/hi.mcfunction",
        "[Commands][warning]-Error on line 7: command failed to parse": "BP/functions/sub/hi.mcfunction:7",
        f"[Scripting][error]-[My Demo] TypeError: a{frame}": "src/word.ts:5",
        f"[Scripting][error]-TypeError: b\r\r\n    at f (native)\r\n{frame}\r\n": "src/word.ts:5",
        "[Scripting][error]-Plugin [pack.name - 1.2.3] - [main.js] ran with error: [SyntaxError: c]": "None",
        "[Scripting][warning]-[my label] hello": "None",
    }
    theirs = [
        "[Commands][warning]-Function other failed to load correctly with error(s):",
        "[Commands][warning]-Error on line 7: command failed to parse",
        "[Json][error]-items/wand.json | bad",
        "[Json][error]-../config.json | bad",
        "[Json][error]-Other | actor_definitions | entities/big mob.json | other:mob | bad",
        f"[Blocks][error]-{DEPLOYED}/demo 2 | items/ruby.json | bad",
        "[Item][warning]-Error Parsing Item 'other:wand'",
        f"[Scripting][error]-[Other] TypeError: a{frame}",
        "[Scripting][error]-TypeError: a    at f (other.js:1)",
        "[Scripting][error]-Plugin [My Demo 2 - 1.0.0] - [main.js] ran with error",
        "[Sound][inform]-No sound found for block type 'normal'",
    ]
    append(game, *ours, *theirs, *ours)
    # The game goes on running what was deployed.
    mctasks.build(project.root, release=True)
    entries = list(reader(project).read(is_last=True))
    assert places(entries) == list(ours.values())
    assert (
        entries[11].message
        == f"TypeError: b\nat f (native)\nat <anonymous> ({Path('src/word.ts')}:5)"
    )
    assert len(list(reader(project, everyones=True).read(is_last=True))) == len(ours) + len(theirs)


def test_a_script_that_is_only_copied_is_its_own_source(addon, game):
    mctasks.deploy(addon.write({"BP/scripts/a b.js": "\nboom()"}).root)
    (game / "logs").mkdir()
    append(game, "[Scripting][error]-ReferenceError: boom    at <anonymous> (a b.js:2)")
    [entry] = reader(addon).read(is_last=True)
    assert entry.place == (addon / "BP/scripts/a b.js", 2)


def test_a_pack_is_known_under_any_name_and_by_what_was_generated(project, game):
    line = throwing_line(game)
    folder = game / "development_behavior_packs/demo"
    folder.rename(folder.with_name("Demo[BP]"))
    mctasks.build(project.root, release=True)
    staged = mctasks.load_config(project.root).packs[0].staged
    (staged / "items/made.json").write_text('{"identifier": "made:item"}')
    append(
        game,
        f"[Json][error]-{DEPLOYED}/Demo[BP] | items/ruby.json | bad",
        f"[Scripting][error]-TypeError: a    at f (main.js:{line})",
        "[Item][warning]-Error Parsing Item 'made:item'",
    )
    found = [entry.place.path for entry in reader(project).read(is_last=True)]
    assert found == [
        project / "BP/items/ruby.json",
        project / "src/word.ts",
        staged / "items/made.json",
    ]


def test_a_filters_source_map_leads_to_the_authors_files(addon, game):
    own = {"a.ts": "BP/scripts/a.ts", "../../data/b.ts": "filter data/b.ts"}
    mctasks.deploy(addon.root)
    addon.write(dict.fromkeys(own.values(), ""))
    config = json.loads((addon / "config.json").read_bytes())
    addon.write({"config.json": json.dumps(config | {"regolith": {"dataPath": "filter data"}})})
    script = game / "development_behavior_packs/demo/scripts/made.js"
    script.parent.mkdir(exist_ok=True)
    script.write_text("a()\nb()")
    Path(f"{script}.map").write_text(json.dumps({"sources": list(own), "mappings": "AAAA;ACAA"}))
    (game / "logs").mkdir()
    append(game, *(f"[Scripting][error]-Error: no    at f (made.js:{line})" for line in (1, 2)))
    found = [entry.place for entry in reader(addon).read(is_last=True)]
    assert found == [(addon / name, 1) for name in own.values()]


def test_following_across_torn_writes_a_shrunk_file_and_a_new_launch(project, game):
    def news():
        return [entry.message for _ in range(2) for entry in log.read()]

    def write(text):
        with open(game / "logs" / NAME, "ab") as file:
            file.write(text)

    append(game, "[Json][error]-the past")
    log = reader(project)
    log.skip_the_past()
    write(b"12:30:31[Json][error]-Zo\xc3")
    assert news() == []
    write(b"\xab\r\n  goes on\r\n12:3")
    assert news() == ["Zoë\ngoes on"]
    write(b"0:32[Json][error]-second\r\n")
    assert news() == ["second"]
    write(b"  and its late end\r\n12:30:33[Json][error]-second\r\n")
    assert news() == ["and its late end"]
    (game / "logs" / NAME).write_bytes(b"\xef\xbb\xbf12:30:34[Json][error]-anew\n")
    assert news() == ["anew"]
    append(game, "[Json][error]-anew", name="ContentLog2026-10-19_08-00-00_1.txt")
    append(game, "[Json][error]-a late write to the old file")
    assert news() == ["anew"]


def test_a_locked_log_is_tried_again(project, game, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "in use")

    append(game, "[Json][error]-held")
    log = reader(project)
    with monkeypatch.context() as patch:
        patch.setattr(LogFile, "read", refuse)
        assert list(log.read()) == []
    assert [entry.message for entry in log.read(is_last=True)] == ["held"]


def test_where_the_log_is(tmp_path):
    gdk, uwp = tmp_path / "Minecraft Bedrock", tmp_path / "LocalState"
    assert log_folders(gdk / "Users/Shared/games/com.mojang")[0] == gdk / "logs"
    assert log_folders(uwp / "games/com.mojang") == [uwp / "logs", uwp / "games/com.mojang/logs"]
    latest = [f"ContentLog2026-10-18_12-30-29_{number}.txt" for number in (9, 10)]
    older = ["ContentLog2026-10-17_23-00-00_11.txt", "ContentLog__Sunday__2020_May_3__1_1.txt"]
    for name in (*latest, *older, "Debug_Log2027-01-01_00-00-00.txt"):
        (tmp_path / name).touch()
    assert [path.name for path in latest_files([uwp, tmp_path])] == latest


def test_memory_does_not_grow_with_the_log(project, game, monkeypatch):
    monkeypatch.setattr(content_log, "_MAX_REMEMBERED", 100)
    append(game, *(f"[Sound][verbose]-{number}" for number in range(2000)))
    append(game, f"[Json][error]-{'x ' * 10_000_000}", "[Json][error]-last")
    log = reader(project)
    tracemalloc.start()
    try:
        lengths = [len(entry.message) for entry in log.read(is_last=True)]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert lengths[0] < 17_000
    assert lengths[1:] == [4]
    assert peak < 4_000_000


PIECES = [
    *(f"\n12:00:00[{area}][error]-".encode() for area in ("Json", "Scripting", "Commands")),
    *b"\x1b]0; \x1b[2J \x00 \x07 \xc2\x9b \xe2\x80\xae \xff | [ ] ( ) : / \\ .. C: * 9999999999".split(),
    *(
        b"\r",
        b"\n",
        b" ",
        b"a" * 300,
        b"main.js:",
        b"0",
        b"1",
        b".json",
        b"_packs/demo",
        b"demo:mob",
    ),
    *(b"Function ", b" failed to load", b"Error on line ", b"Plugin [", b"items/ruby.json"),
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_bytes_give_clean_text_or_nothing(project, game, pieces):
    (game / "logs" / NAME).write_bytes(PIECES[len(pieces) % 3] + b"".join(pieces))
    for entry in reader(project, everyones=True).read(is_last=True):
        assert f"{entry}{entry.level}".replace("\n", "").isprintable()


def test_the_task(project, game):
    assert "Enable Content Log File" in project.mctasks("logs").stderr
    frame = f"at f (main.js:{throwing_line(game)})"
    append(game, *[f"[Scripting][error]-[My Demo] Error: \x1b[31mno    {frame}"] * 3)
    append(game, "[Json][error]-items/wand.json | bad")
    place = f"{Path('src/word.ts')}:5"
    printed = project.mctasks("logs").stdout
    assert printed.startswith(
        f"12:30:31 error   {place}: [Scripting] [My Demo] Error: no    at f ({place})\n"
    )
    assert "--all shows 1 more" in printed
    moved = (game / "logs").rename(project / "elsewhere")
    [entry] = json.loads(project.doit("logs", "--json", "--log-folder", moved).stdout)["entries"]
    assert (entry["file"], entry["line"], entry["level"]) == (place[:-2], 5, "error")


def test_following_until_ctrl_c(project, game):
    with Command(project, "logs", "-f", "--json", program="mctasks", ready="no content log") as run:
        append(game, "[Json][error]-items/ruby.json | bad")
        assert Path(json.loads(run.expect("ruby"))["file"]) == Path("BP/items/ruby.json")
        assert run.stop(signal.SIGINT) == 0
