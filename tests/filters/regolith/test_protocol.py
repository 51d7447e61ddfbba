"""What a filter is given, and which filters run."""

import json
import os
import time
from pathlib import Path

import pytest
from programs import EXE, write_program
from regolith import has_ended
from support import IS_WINDOWS, IS_WINE, contents, manifest, needs_links, not_on_windows

from mctasks.errors import BuildError, ConfigError
from mctasks.filters.regolith.running.hooks import hook_command

APPEND = "open('BP/out.txt', 'a').write(sys.argv[-1])"
REPORT = """
report = {"argv": sys.argv[1:], "env": dict(os.environ), "here": sorted(os.listdir()), "stdin": sys.stdin.read()}
Path("BP/out.txt").write_text(json.dumps(report | {"root": os.path.realpath("../.."), "main": __name__}))
"""


def says(letter, **entry):
    return {"filter": "say", "arguments": [letter], **entry}


@pytest.mark.windows
def test_arguments_variables_and_folder(filtering, monkeypatch):
    monkeypatch.setenv("FROM_SHELL", "shell")
    filtering.write(
        {
            ".env": '\ufeff# note\r\nFROM_SHELL=file\r\n QUOTED = "a=b # c" \r\nnonsense\r\n',
            ".env.local": "MODRINTH_TOKEN=mrp_secret\nAWS_SECRET_ACCESS_KEY=secret\n",
        }
    )
    filtering.only(REPORT, settings={"b": [1.0, 0.5], "a": '§ <"'}, arguments=["x y", ""]).filter()
    report = json.loads(filtering.text())
    assert report["argv"] == ['{"a":"§ \\u003c\\"","b":[1,0.5]}', "x y", ""]
    assert (report["here"], report["stdin"], report["main"]) == (
        ["BP", "RP", "data"],
        "",
        "__main__",
    )
    variables = report["env"]
    assert report["root"] == variables["ROOT_DIR"] == variables["FILTER_DIR"] == str(filtering.root)
    assert [variables[n] for n in ("FROM_SHELL", "QUOTED", "DEBUG")] == [
        "shell",
        "a=b # c",
        "false",
    ]
    assert (
        not {"MODRINTH_TOKEN", "AWS_SECRET_ACCESS_KEY", "MCTASKS_OBSERVER_LOG"} & variables.keys()
    )
    filtering.only(REPORT, settings={}, arguments=["own"], extraArguments="override").filter()
    assert json.loads(filtering.text())["argv"] == []


def test_filters_work_on_a_copy_with_its_empty_folders(filtering):
    filtering.write({"BP/functions/.gitkeep": "", ".regolith/tmp/BP/theirs": "x", "data/d": "d"})
    code = "for n in ('BP/items/ruby.json', 'BP/functions/new', 'data/d'): open(n, 'a').write('!')"
    before = contents(filtering.only(code).root)
    filtering.filter()
    assert filtering.text("BP/items/ruby.json") == '{"ruby": 1}!'
    assert filtering.text("BP/functions/new") == "!"
    assert {n: d for n, d in contents(filtering.root).items() if ".mctasks" not in n} == before


def test_nested_profiles_conditions_and_disabled(filtering):
    filtering.script("say", APPEND)
    inner = [
        says("b", when="nested && profile == 'inner' && settings.on"),
        says("x", when="!nested"),
    ]
    filtering.profile(*inner, name="inner", preShell=["exit 1"]).profile(
        says("a", when="mode == 'run' && initial && project.name == 'demo' && env.PATH != null"),
        {"profile": "inner", "settings": {"on": True}},
        {"profile": "inner", "when": "debug"},
        {"profile": "default", "disabled": True},
        says("x", disabled=True),
        says("x", settings={"own": True}, when="settings?.own"),
        says("c", when=f"(os == 'windows') == {str(IS_WINDOWS).lower()} && length(arch) > 2"),
    )
    assert list(filtering.filter()) == ["say", "say#2", "say#7"]
    assert filtering.text() == "abc"


def test_async_filters_run_at_once_in_one_folder(filtering):
    wait = """
import time
Path("BP", sys.argv[1]).touch()
for _ in range(2000):
    if Path("BP/a").exists() and Path("BP/b").exists():
        sys.exit()
    time.sleep(0.01)
sys.exit(1)
"""
    group = {
        "asyncFilters": [says("a"), {"profile": "b"}, says("x", when="false")],
        "disabled": True,
    }
    filtering.script("say", wait).profile(says("b"), name="b").profile(group)
    assert list(filtering.filter()) == ["say+say+say"]
    assert filtering.made().keys() & {"BP/a", "BP/b", "BP/x"} == {"BP/a", "BP/b"}
    assert filtering.filter() == {}


@pytest.mark.parametrize(
    ("definition", "tool", "before"),
    [
        ({"runWith": "deno", "script": "f"}, "deno", ["run", "--allow-all"]),
        ({"runWith": "bun", "script": "f"}, "bun", ["run"]),
        ({"runWith": "java", "path": "f"}, "java", ["-jar"]),
        ({"runWith": "java", "script": ".\\f"}, "java", ["-jar"]),
        ({"runWith": "dotnet", "path": "f"}, "dotnet", []),
        (
            {"runWith": "nim", "script": "f"},
            "nim",
            ["-r", "c", "--hints:off", "--warnings:off", "--mm:orc"],
        ),
    ],
)
def test_other_runtimes(filtering, monkeypatch, definition, tool, before):
    filtering.write({"f": ""}).script("first", "Path('BP/out.txt').touch()").define(
        "it", **definition
    )
    filtering.profile("first", {"filter": "it", "arguments": ["x"]})
    monkeypatch.setenv("PATH", str(filtering / "bin"))
    with pytest.raises(BuildError, match=f"it needs {tool}, which is not on PATH. Install .*https"):
        filtering.filter()
    assert not list(filtering.root.rglob("out.txt"))
    write_program(
        filtering / "bin" / tool, "import sys\nopen('BP/out.txt', 'w').write(ascii(sys.argv[1:]))"
    )
    filtering.filter()
    assert filtering.text() == ascii([*before, str(filtering / "f"), "x"])


@pytest.mark.windows
def test_shell_and_exe(filtering, monkeypatch):
    program = "import sys\nopen('BP/out.txt', 'a').write(ascii(sys.argv[1:]))"
    write_program(filtering / "bin/tool", program)
    path = [str(filtering / "bin"), *os.environ["PATH"].split(os.pathsep)]
    # Wine's PowerShell does nothing, so there it is cmd.
    monkeypatch.setenv(
        "PATH", os.pathsep.join(p for p in path if not (IS_WINE and "powershell" in p.lower()))
    )
    filtering.define("shell", runWith="shell", command="tool first")
    filtering.define("exe", runWith="exe", exe=f"./bin/tool{EXE}")
    filtering.profile(*({"filter": name, "arguments": ["it's & $so"]} for name in ("shell", "exe")))
    filtering.filter()
    assert filtering.text() == """['first', "it's & $so"]["it's & $so"]"""


@not_on_windows("its hooks are written for sh")
def test_hooks_pass_their_variables_on(filtering, capsys):
    pre = {"linux": ["printf started", "export WORD='two\nlines'", "echo made > BP/pre.txt"]}
    filtering.script("say", "Path('BP/out.txt').write_text(os.environ['WORD'])").profile(
        says("", when="env.WORD != null"),
        preShell=pre | {"darwin": pre["linux"], "windows": ["exit 1"]},
        postShell=['printf "$WORD" > post.txt', "false", "touch never"],
    )
    filtering.filter()
    assert (filtering.text(), filtering.text("BP/pre.txt")) == ("two\nlines", "made")
    assert "[preShell] started\n" in capsys.readouterr().out
    with pytest.raises(BuildError, match="postShell failed with exit code 1"):
        filtering.last.post_shell()
    assert (filtering / "post.txt").read_bytes() == b"two\nlines"
    assert not (filtering / "never").exists()
    assert "WORD" not in os.environ


def test_hooks_on_windows_are_one_powershell_script():
    *start, script = hook_command(["$env:A = 1", "echo a"], "win32")
    assert start == ["powershell.exe", "-NoProfile", "-NonInteractive", "-Command"]
    assert script.startswith("$env:A = 1; echo a; & '")
    assert '"' not in script


@pytest.mark.windows
def test_a_failure_names_the_filter_and_ends_all_its_processes(filtering, capsys):
    code = """
import subprocess, time
child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
Path(os.environ["ROOT_DIR"], "pid").write_text(str(child.pid))
print("naïve 日本", file=sys.stderr)
sys.exit(7)
"""
    filtering.script("bad", code).script("slow", "import time; time.sleep(60)")
    started = time.monotonic()
    with pytest.raises(BuildError, match="The filter bad failed with exit code 7"):
        filtering.profile({"asyncFilters": [{"filter": "slow"}, {"filter": "bad"}]}).filter()
    assert time.monotonic() - started < 30
    assert "[bad] naïve 日本\n" in capsys.readouterr().out
    assert has_ended(int((filtering / "pid").read_bytes()))


@not_on_windows("has no signals")
def test_a_killed_filter_and_an_exception(filtering, capsys):
    with pytest.raises(BuildError, match="one was killed by signal 9"):
        filtering.only("os.kill(os.getpid(), 9)").filter()
    with pytest.raises(BuildError, match="exit code 1"):
        filtering.only("1 / 0").filter()
    output = capsys.readouterr().out
    assert "[one] ZeroDivisionError" in output
    assert "observers" not in output


@pytest.mark.parametrize(
    ("entries", "definition", "message"),
    [
        (["sya"], {}, r"default.filters\[0\].filter is 'sya'.*Did you mean say"),
        (
            [{"profile": "loop"}],
            {},
            r"loop.filters\[0\].profile closes a cycle: default -> loop -> default",
        ),
        ([{"profile": "gone"}], {}, r"filters\[0\].profile is 'gone'"),
        ([{"profile": "wide0"}], {}, "more than 1,000 entries"),
        ([says("", when="os ==")], {}, r"default.filters\[0\].when"),
        ([{"filter": "say", "arguments": [1]}], {}, r"arguments\[0\] must be a string"),
        ([{"filter": "say", "settings": []}], {}, "settings must be an object"),
        ([7], {}, r"filters\[0\] must be an object"),
        (["it"], {"runWith": "pyhton"}, "it.runWith is 'pyhton'.*python"),
        (["it"], {"runWith": "python"}, "it.script is required"),
        (["it"], {"runWith": "python", "script": "gone.py"}, "gone.py, which does not exist"),
        (["it"], {}, "it.version is required"),
        (["it"], {"version": "--upload-pack=x"}, "it.version must be"),
        (["it"], {"version": "../1"}, "it.version must be"),
        (["it"], {"version": "1.0.0", "url": "-oProxyCommand=x/y"}, "it.url must be"),
        (["it"], {"version": "1.0.0", "url": "a.test/../b"}, "it.url must be"),
        (["../it"], {"version": "1.0.0"}, "name must be that of one folder"),
    ],
)
def test_a_bad_config_names_its_key(filtering, monkeypatch, entries, definition, message):
    monkeypatch.setenv("GIT_ALLOW_PROTOCOL", "file")
    filtering.script("say", APPEND).define("it", **definition).define("../it", **definition)
    for level in range(40):
        filtering.profiles[f"wide{level}"] = {"filters": [{"profile": f"wide{level + 1}"}] * 2}
    filtering.profile(name="wide40").profile({"profile": "default"}, name="loop").profile(*entries)
    with pytest.raises(ConfigError, match=message):
        filtering.filter()


def test_bad_settings_beside_the_profile(filtering):
    filtering.only("")
    with pytest.raises(ConfigError, match=r"has no profile 'defualt'. Did you mean default"):
        filtering.filter("defualt")
    with pytest.raises(
        ConfigError, match=r"mctasks.filters.on is no defined filter. Did you mean one"
    ):
        filtering.save(filters={"on": {"always": True}}).filter()
    for key, value in (("dataPath", "."), ("formatVersion", "1.9.0"), ("formatVersion", "new")):
        filtering.section = {key: value}
        with pytest.raises(ConfigError, match=f"regolith.{key}"):
            filtering.save(filters={}).filter()


def test_a_script_that_a_filter_made_is_not_compiled_again(filtering):
    filtering.write(
        {"BP/manifest.json": manifest(entry="scripts/main.js"), "BP/scripts/main.js": "1"}
    )
    filtering.only("").filter()
    assert not filtering.last.result().project.scripts.prebuilt
    filtering.only("Path('BP/scripts/main.js').write_text('1')").filter()
    assert filtering.filter() == {}
    assert filtering.last.result().project.scripts.prebuilt


@needs_links
def test_a_link_in_a_pack_becomes_a_copy(filtering):
    filtering.write({"shared/a.txt": "a"}).only(
        "os.symlink(os.path.abspath('../../shared'), 'BP/shared')"
    )
    filtering.filter()
    assert not Path(filtering.last.result().trees["BP"].path("shared")).is_symlink()
    filtering.write({"shared/a.txt": "b"}).filter()
    assert filtering.text("BP/shared/a.txt") == "b"
