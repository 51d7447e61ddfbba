"""Remote filters, their pins, and the packages that filters depend on."""

import json
import os
import shutil
import sys

import pytest
from programs import write_program
from regolith import Filtering
from support import not_on_windows

from mctasks.errors import BuildError, ConfigError

OWN_VERSION = "Path('BP/out.txt').write_text(json.load(open(os.environ['FILTER_DIR'] + '/filter.json'))['version'] + ' {}')"


def using(filtering, host, version="HEAD", **entry):
    return filtering.define("it", url=host.URL, version=version).profile({"filter": "it"} | entry)


def pinned(filtering):
    return json.loads((filtering / "filters.lock.json").read_bytes())["filters"]["it"]


def test_each_kind_of_version(filtering, host):
    tags = ["it-1.9.0", "it-1.10.0", "it-1.10.0-beta.2", "it-other-3.0.0", None, None]
    commits = [host.publish("it", OWN_VERSION.format(n), tag) for n, tag in enumerate(tags)]
    cases = [
        ("1.9.0", "1.9.0", 0),
        ("latest", "1.10.0", 1),
        ("HEAD", commits[5], 5),
        ("it-other-3.0.0", "other-3.0.0", 3),
        (commits[2], commits[2], 2),
        (commits[4][:9], commits[4][:9], 4),
    ]
    for version, resolved, number in cases:
        using(filtering, host, version).filter()
        assert filtering.text() == f"{resolved} {number}"
        assert pinned(filtering) == {
            "url": host.URL,
            "version": version,
            "resolved": resolved,
            "commit": commits[number],
        }


def test_the_lock_holds_on_another_machine_and_a_second_build_needs_no_git(
    filtering, host, monkeypatch, capsys
):
    commit = host.publish("it", OWN_VERSION.format(""), "it-1.0.0")
    filtering.define("unused", url="nowhere.test/a", version="HEAD")
    assert (
        using(filtering, host, "latest").begin().why("filter:it")
        == "it comes after filters:install, which must run"
    )
    assert not (filtering / "filters.lock.json").exists()
    filtering.filter()
    assert f"Installing it 1.0.0 from {host.URL} ({commit[:10]})" in capsys.readouterr().out
    host.publish("it", OWN_VERSION.format("new"), "it-2.0.0")
    monkeypatch.setenv("MCTASKS_CACHE_DIR", str(filtering.root.parent / "other machine"))
    filtering.filter()
    assert filtering.text() == "1.0.0"
    shutil.rmtree(filtering / ".mctasks")
    monkeypatch.setenv("PATH", "")
    filtering.filter()
    assert filtering.text() == "1.0.0"


@pytest.mark.windows
def test_sub_filters_seeded_data_and_export_data(filtering, host):
    code = """
count = Path("data/it/count")
count.write_text(count.read_text() + "+")
Path("data/it/old").unlink(missing_ok=True)
Path("data/dropped").touch()
open("BP/out.txt", "a").write(str(sys.argv[1:] + [os.path.exists(os.environ["FILTER_DIR"] + "/test")]))
"""
    main = {"runWith": "python", "script": "./main.py"}
    subs = [
        main | {"arguments": ["sub"], "when": "settings?.on && semver(version) >= semver('1.0.0')"},
        main | {"disabled": True},
        {"runWith": "nim", "script": "other.nim", "when": "os == 'plan9'"},
    ]
    files = {"data/count": "", "data/old": "", "test/a": ""}
    host.publish("it", code, files=files, filters=subs, exportData=True)
    using(filtering, host, settings={"on": True}, arguments=["entry"]).filter()
    assert filtering.text() == """['{"on":true}', 'sub', 'entry', False]"""
    assert "exports data" in filtering.filter()["it"]
    watch = {}
    assert [len(filtering.filter(watch=watch)) for _ in range(2)] == [1, 0]
    filtering.profiles["default"]["export"] = {"target": "none"}
    filtering.save().filter()
    assert [path.name for path in (filtering / "data").rglob("*")] == ["it", "count"]
    assert (filtering / "data/it/count").read_bytes() == b"+++"


def test_data_that_is_edited_while_it_is_being_made_is_rescued(filtering, host):
    code = (
        "Path('data/it/count').write_text('new'); Path('../../data/it/count').write_text('by hand')"
    )
    host.publish("it", code, files={"data/count": "old"}, exportData=True)
    using(filtering, host).filter()
    assert ((filtering / "data/it/count").read_bytes(), filtering.rescued()) == (
        b"new",
        {"count": b"by hand"},
    )


def test_what_cannot_be_installed_is_named_and_not_pinned(filtering, host):
    host.publish("it", "", "it-1.0.0", filters=[{"url": host.URL, "version": "HEAD"}])
    for version, message in [
        ("1.0.0", "cannot use another"),
        (
            "2.0.0",
            r"it.version is 2.0.0, but filters.test/library has no tag it-2.0.0. The newest are 1.0.0",
        ),
        ("branch", "has no tag, branch or commit branch"),
        ("0" * 40, "has no commit 000"),
    ]:
        with pytest.raises(ConfigError, match=message):
            using(filtering, host, version).filter()
    for version, message in [
        ("latest", "no tag else-<version>. Try HEAD"),
        ("HEAD", "no else/filter.json"),
    ]:
        with pytest.raises(ConfigError, match=message):
            filtering.define("else", url=host.URL, version=version).profile("else").filter()
    with pytest.raises(BuildError, match=r"Cannot fetch the filter it from nowhere.test/a"):
        filtering.define("it", url="nowhere.test/a", version="HEAD").profile("it").filter()
    assert not (filtering / "filters.lock.json").exists()


@pytest.mark.parametrize(
    "lock",
    [
        "<<<<<<< HEAD",
        {"version": 2, "filters": {}},
        {
            "version": 1,
            "filters": {"it": {"url": "a", "version": "b", "resolved": "c", "commit": "--help"}},
        },
    ],
)
def test_a_damaged_lock(filtering, lock):
    filtering.write({"filters.lock.json": lock}).define("it", url="nowhere.test/a", version="HEAD")
    with pytest.raises(ConfigError, match=r"Cannot read .*filters.lock.json"):
        filtering.profile("it").filter()


# Stands in for Python's venv and pip: a package is a module that `pip` writes beside `python`.
PYTHON = f"""
import os, pathlib, shutil, sys
own, arguments = pathlib.Path(sys.argv[0]), sys.argv[1:]
if "venv" in arguments:
    os.makedirs(arguments[-1] + "/bin")
    shutil.copy(own, arguments[-1] + "/bin/python")
elif "pip" in arguments:
    for name in open(arguments[-1]).read().split():
        sys.exit("No such package") if name == "broken" else own.with_name(name + ".py").touch()
else:
    os.execve({sys.executable!r}, [{sys.executable!r}, *arguments], os.environ | {{"PYTHONPATH": str(own.parent)}})
"""


@not_on_windows("its stand-in for Python uses exec")
def test_filters_share_the_venv_of_their_slot(filtering, monkeypatch, capsys):
    write_program(filtering / "bin/python3", PYTHON)
    monkeypatch.setenv("PATH", str(filtering / "bin"))
    code = "import importlib.util as u\nopen('BP/out.txt', 'a').write(str([n for n in 'abc' if u.find_spec(n)]))"
    filtering.write({f"{name}.txt": name for name in "abc"})
    filtering.script("dummy", "", requirements="a.txt").script("shared", code, requirements="b.txt")
    filtering.script("apart", code, requirements="c.txt", venvSlot=1).script("plain", code)
    filtering.profile("shared", "apart", "plain").filter()
    assert filtering.text() == "['a', 'b']['c'][]"
    assert filtering.begin().why("filters:install") is None
    for _ in range(2):
        with pytest.raises(BuildError, match="packages of apart: pip failed with exit code 1"):
            filtering.write({"c.txt": "broken"}).filter()
    assert "[apart] No such package" in capsys.readouterr().out


NPM = """
import os, sys
with open(os.path.join(os.environ["ROOT_DIR"], "npm.log"), "a") as log:
    print(sys.argv[1], os.path.basename(os.getcwd()), os.path.basename(os.environ["FILTER_DIR"]) == "it", file=log)
os.makedirs("node_modules/word", exist_ok=True)
open("node_modules/word/index.js", "w").write("module.exports = 'installed'")
"""
USE_WORD = "require('fs').writeFileSync('BP/out.txt', require('word'))"


@pytest.fixture
def npm(tmp_path, monkeypatch, filtering):
    write_program(tmp_path / "bin/npm", NPM)
    monkeypatch.setenv("PATH", str(tmp_path / "bin") + os.pathsep + os.environ["PATH"])
    return lambda project: (project / "npm.log").read_text(encoding="utf-8").splitlines()


def test_packages_are_installed_once_for_a_user_and_set_up_once_for_a_project(filtering, host, npm):
    package = {"dependencies": {"word": "1"}, "scripts": {"postinstall": "node setup.js"}}
    subs = [{"runWith": "nodejs", "script": "main.js"}]
    host.publish("it", "", files={"main.js": USE_WORD, "package.json": package}, filters=subs)
    other = Filtering(filtering.root.with_name("other"))
    for project in (filtering, other) * 2:
        using(project, host).filter()
        assert project.text() == "installed"
    assert (npm(filtering), npm(other)) == (["install it True"], ["run it True"])


def test_a_local_filters_packages_are_installed_when_they_change(filtering, npm):
    own = {"filters/node_modules/word/index.js": "module.exports = 'by yarn'"}
    filtering.write(own | {"filters/package.json": {"dependencies": {"word": "1"}}}).only(
        USE_WORD, "js"
    ).filter()
    assert filtering.text() == "by yarn"
    for _ in range(2):
        filtering.write({"filters/package.json": {"dependencies": {"word": "2"}}}).filter()
    assert (filtering.text(), npm(filtering)) == ("installed", ["install filters False"])
