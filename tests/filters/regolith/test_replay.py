"""A filter runs again when, and only when, something that it depends on has changed."""

import os
import socket

import pytest
from programs import write_program
from support import not_on_windows

from mctasks.errors import BuildError

RUBY = "BP/items/ruby.json"
UNRELATED = {"RP/textures/ruby.png": "other", "notes.txt": "new", "data/other": "new"}
OUT = {
    "python": "{}\nPath('BP/out.txt').write_text(str(value))",
    "js": "(async () => {{ let value; {}; fs.writeFileSync('BP/out.txt', String(value)) }})()",
    "mjs": "import * as fs from 'node:fs'; let value; {}; fs.writeFileSync('BP/out.txt', String(value))",
}
# A filter's way to get `value`, an edit, and the value after it.
PYTHON_CASES = [
    (f"value = open('{RUBY}').read()", {RUBY: "new"}, "new"),
    ("value = len(list(Path('BP').rglob('*.json')))", {"BP/items/b.json": ""}, "3"),
    (
        "value = Path('BP/flag').exists() and Path('RP/textures/ruby.png').is_file()",
        {"BP/flag": ""},
        "True",
    ),
    (f"value = os.path.getsize('{RUBY}')", {RUBY: "new"}, "3"),
    ("value = sum(e.stat().st_size for e in os.scandir('BP/items'))", {RUBY: "new"}, "3"),
    ("value = Path('../../table.txt').read_text()", {"table.txt": "new"}, "new"),
    ("value = os.path.exists(os.environ['ROOT_DIR'] + '/flag')", {"flag": ""}, "True"),
    ("value = len(os.listdir('../../filters'))", {"filters/third": ""}, "4"),
    ("from helper import value", {"filters/helper.py": "value = 2"}, "2"),
    (
        "try: from later import value\nexcept ImportError: value = 0",
        {"filters/later.py": "value = 2"},
        "2",
    ),
    (
        "os.rename('BP/items', 'BP/moved'); value = open('BP/moved/ruby.json').read()",
        {RUBY: "new"},
        "new",
    ),
    (
        "shutil.rmtree('BP/items'); value = os.path.isdir('BP/items')",
        {"BP/items/b.json": ""},
        "False",
    ),
    (
        "shutil.copytree('BP/items', 'BP/copy'); value = len(os.listdir('BP/copy'))",
        {"BP/items/b": ""},
        "2",
    ),
]
NODE_CASES = [
    ("js", f"value = await fs.promises.readFile('{RUBY}')", {RUBY: "new"}, "new"),
    ("js", "value = fs.readdirSync('BP', {recursive: true}).length + fs.lstatSync('RP/textures/ruby.png').isFile()", {"BP/items/b": ""}, "5"),
    ("js", f"value = (await require('util').promisify(fs.stat)('{RUBY}')).size", {RUBY: "new"}, "3"),
    ("js", "for await (value of fs.createReadStream('../../table.txt'));", {"table.txt": "new"}, "new"),
    ("js", "try { value = require('./later') } catch {}", {"filters/later.json": "2"}, "2"),
    ("mjs", "import word from './helper.mjs'; value = word", {"filters/helper.mjs": "export default 2"}, "2"),
    ("mjs", "import {existsSync} from 'fs'; value = existsSync(new URL('../flag', import.meta.url))", {"flag": ""}, "true"),
]  # fmt: skip


@pytest.mark.parametrize(
    ("runtime", "code", "edit", "value"), [("python", *case) for case in PYTHON_CASES] + NODE_CASES
)
def test_what_it_asked_about_and_nothing_else_runs_it_again(filtering, runtime, code, edit, value):
    helpers = {"filters/helper.py": "value = 1", "filters/helper.mjs": "export default 1"}
    filtering.write(helpers | {"table.txt": "old"}).only(
        OUT[runtime].format(code), runtime
    ).filter()
    first = filtering.made()
    assert filtering.write(UNRELATED).filter() == {}
    assert filtering.made() == first | {"RP/textures/ruby.png": b"other"}
    assert filtering.write(edit).filter()["one"].endswith("changed")
    assert filtering.text() == value


@pytest.mark.windows
@pytest.mark.parametrize(
    ("runtime", "code"),
    [
        (
            "python",
            "value = os.environ.get('Word'.upper(), '') + open('BP/items/ruby.json').read()",
        ),
        ("js", "value = (process.env.WORD ?? '') + fs.readFileSync('BP/items/ruby.json')"),
    ],
)
def test_reasons_name_the_cause_and_no_value_is_kept(filtering, monkeypatch, runtime, code):
    filtering.only(OUT[runtime].format(code) + "\n", runtime)
    assert filtering.filter() == {"one": "it has not run yet"}
    monkeypatch.setenv("OTHER", "1")
    os.utime(filtering / RUBY, (1, 1))
    assert filtering.filter() == {}
    assert filtering.write({RUBY: "!"}).filter() == {"one": f"{RUBY} changed"}
    assert filtering.write({".env": "WORD=hidden"}).filter() == {"one": "the variable WORD changed"}
    assert filtering.text() == "hidden!"
    assert not any(b"hidden" in p.read_bytes() for p in filtering.root.rglob("*.jsonl"))
    assert filtering.profile({"filter": "one", "settings": {"a": 1}}).filter() == {
        "one": "its settings changed"
    }
    assert (
        f"{os.path.join('filters', 'one')}."
        in filtering.only("", runtime, settings={"a": 1}).filter()["one"]
    )
    assert filtering.filter(clean=True) == {"one": "--clean is given"}


def test_another_spelling_of_a_name_counts_where_case_may_be_ignored(filtering):
    filtering.only("os.path.exists('bp/ITEMS/ruby.json')").filter()
    (filtering / RUBY).unlink()
    assert list(filtering.filter()) == ["one"]


def test_a_write_of_the_same_bytes_is_a_write(filtering):
    filtering.write({"BP/out.txt": "fixed"}).only("Path('BP/out.txt').write_text('fixed')").filter()
    stamps = filtering.last.result().trees["BP"].stamps
    filtering.write({"BP/out.txt": "edited"}).filter()
    assert filtering.text() == "fixed"
    assert filtering.last.result().trees["BP"].stamps == stamps


def test_a_skipped_filter_is_replayed_between_two_that_run(filtering):
    filtering.script("first", f"Path('data/size').write_text(str(os.path.getsize('{RUBY}')))")
    filtering.script(
        "second", "Path('RP/made').write_text('made'); os.remove('RP/textures/ruby.png')"
    )
    filtering.script(
        "third", "shutil.copy('data/size', 'BP/out.txt'); os.rename('RP/made', 'BP/made')"
    )
    filtering.profile("first", "second", "third").filter()
    reasons = [
        filtering.write({RUBY: "new"}).begin().why(f"filter:{name}")
        for name in ("first", "second", "third")
    ]
    assert reasons == [f"{RUBY} changed", *["it comes after filter:first, which must run"] * 2]
    assert list(filtering.filter()) == ["first", "third"]
    assert (filtering.text(), filtering.text("BP/made")) == ("3", "made")
    assert "RP/textures/ruby.png" not in filtering.made()
    assert list(filtering.write({RUBY: "old"}).filter()) == ["first"]


def test_damage_to_the_working_folder_or_the_kept_files_is_mended(filtering):
    filtering.only("Path('BP/out.txt').write_text('made')").filter()
    good, out = filtering.made(), ".mctasks/work-default/BP/out.txt"
    assert filtering.write({out: "edit", f"{out}.stray": ""}).filter() == {}
    assert filtering.made() == good
    [kept] = filtering.root.rglob("*.files")
    kept.write_bytes(b"mode")
    with pytest.raises(BuildError, match="damaged"):
        filtering.write({out: "edit"}).filter()
    assert list(filtering.filter()) == ["one"]
    assert filtering.made() == good


def test_a_file_that_changes_after_it_was_read_is_not_taken_as_seen(filtering):
    code = """
import time
Path("BP/out.txt").write_text(Path("../../table.txt").read_text())
print("read")
while Path("../../table.txt").read_text() == "old": time.sleep(0.01)
"""
    filtering.write({"table.txt": "old"}).only(code)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "mctasks.filters.regolith.step.shown_under",
            lambda _: lambda _: filtering.write({"table.txt": "new"}),
        )
        filtering.filter()
    assert filtering.text() == "old"
    filtering.filter()
    assert filtering.text() == "new"


@pytest.mark.parametrize(
    ("runtime", "code", "why"),
    [
        ("python", "import subprocess; subprocess.run([sys.executable, '-V'])", "starts a child process"),
        ("python", "import socket; socket.create_connection(('127.0.0.1', PORT))", "uses the network"),
        ("python", "Path('../../log.txt').touch()", "log.txt, outside its working folder"),
        ("python", "import xxhash", "runs native code"),
        ("python", "os._exit(0)", "could not be observed"),
        ("js", "require('child_process').spawnSync(process.execPath, ['-v'])", "starts a child process"),
        ("js", "require('net').connect(PORT, '127.0.0.1').on('connect', process.exit)", "uses the network"),
        ("js", "process.on('exit', () => fs.writeFileSync('../../log.txt', ''))", "outside its working folder"),
        ("js", "import('./optional.mjs').catch(() => {})", "uses import()"),
    ],
)  # fmt: skip
def test_what_cannot_be_seen_through_runs_every_time(filtering, runtime, code, why):
    with socket.create_server(("127.0.0.1", 0)) as server:
        filtering.only(code.replace("PORT", str(server.getsockname()[1])), runtime).filter()
    reason = filtering.begin().why("filter:one")
    assert reason.startswith("it runs every time")
    assert why in reason


@pytest.mark.parametrize(
    "inputs", [["tables/*.txt", "BP/items"], ["./tables\\**", "BP/**/ruby.json"]]
)
def test_declared_inputs_stand_in_for_observation(filtering, inputs):
    code = "open('BP/out.txt', 'w').write('fixed')"
    tool = write_program(filtering / "tool", code)
    filtering.write({"tables/a.txt": "a", "BP/out.txt": "fixed"}).define(
        "it", runWith="exe", exe=tool.name
    )
    filtering.profile("it").filter()
    assert "runs with exe" in filtering.filter()["it"]
    assert list(filtering.save(filters={"it": {"inputs": inputs}}).filter()) == ["it"]
    assert filtering.write(UNRELATED).filter() == {}
    for name in ("tables/a.txt", "tables/b.txt", RUBY, "BP/out.txt"):
        assert name in filtering.write({name: "new"}).filter()["it"].replace("\\", "/")
    write_program(filtering / "tool", code + " ")
    assert "tool" in filtering.filter()["it"]
    assert filtering.filter() == {}


def test_a_declared_filter_makes_its_outside_file_again(filtering):
    filtering.only("Path('../../made.zip').write_text('zip')").save(filters={"one": {"inputs": []}})
    filtering.filter()
    assert filtering.filter() == {}
    (filtering / "made.zip").unlink()
    assert list(filtering.filter()) == ["one"]


def test_always(filtering):
    filtering.only("").save(filters={"one": {"always": True}}).filter()
    assert filtering.filter() == {"one": "it runs every time: it is set to `always`"}


def test_a_watch_follows_what_was_read_and_what_settings_name(filtering):
    filtering.section["watchPaths"] = ["./extra"]
    code = "open('../../table.txt'); os.listdir('../../filters')"
    filtering.write({"table.txt": ""}).only(code, settings={"entry": "../../src/main.ts"}).filter(
        watch={}
    )
    followed = {os.path.relpath(p, filtering.root): extent for p, extent in filtering.last.inputs()}
    trees = dict.fromkeys(["BP", "RP", "data", "extra", "src"], "tree")
    assert (
        followed.items()
        >= (trees | {"table.txt": "itself", ".env": "itself", "filters": "names"}).items()
    )
    assert not [name for name in followed if name.startswith((".mctasks", ".."))]


COUNT = "p = Path('../../data/count'); p.write_text(p.read_text() + '+')\n"


def test_under_a_watch_its_own_writes_to_the_sources_do_not_run_it_again(filtering):
    filtering.write({"data/count": ""}).only(COUNT)
    watch = {}
    assert [len(filtering.filter(watch=watch)) for _ in range(3)] == [1, 0, 0]
    for name in (RUBY, "data/count", "filters/one.py"):
        filtering.write({name: (filtering / name).read_bytes() + b" "})
        assert [len(filtering.filter(watch=watch)) for _ in range(2)] == [1, 0]


def test_nor_when_it_fails_after_writing(filtering):
    filtering.write({"data/count": ""}).only(COUNT + "sys.exit(3)")
    watch = {}
    for _ in range(3):
        with pytest.raises(BuildError, match="exit code 3"):
            filtering.filter(watch=watch)
    assert (filtering / "data/count").read_bytes() == b"+"
    assert list(filtering.only(COUNT).filter(watch=watch)) == ["one"]


@not_on_windows("its filter is written for sh")
def test_an_unobserved_write_is_the_filters_own_once_it_comes_twice(filtering):
    command = (
        "echo >> ../../data/count; if rm ../../edit; then echo edit >> ../../BP/items/ruby.json; fi"
    )
    filtering.write({"data/count": ""}).define("it", runWith="shell", command=command).profile("it")
    watch = {}
    assert [len(filtering.filter(watch=watch)) for _ in range(3)] == [1, 1, 0]
    # Here the filter stands in for an author who saves while it runs.
    filtering.write({"edit": "", RUBY: ""})
    assert [len(filtering.filter(watch=watch)) for _ in range(3)] == [1, 1, 0]
    assert filtering.text(RUBY) == "edit"
