"""Filters as doit steps, from the command line."""

import json
import signal
import time

import pytest
from regolith import has_ended
from support import contents, entries, identities, manifest, not_on_windows, rewritten
from watching import Command

import mctasks

RUBY = "BP/items/ruby.json"
COPY = f"print('copying'); shutil.copy('{RUBY}', 'BP/items/' + sys.argv[-1])"


def copies(name):
    return {"filter": "copy", "arguments": [name]}


@pytest.mark.windows
def test_build_deploy_and_pack_run_a_filter_only_when_it_must(filtering, game):
    filtering.script("copy", COPY).profile(copies("dev.json")).profile(
        copies("live.json"), name="live"
    )
    filtering.save(packProfile="live")
    for command in (["list", "--all"], ["info", "deploy"], ["config"], ["clean"]):
        assert "copying" not in filtering.doit(*command, code=int("info" in command)).stdout
    assert not (filtering / ".mctasks/work-default").exists()
    assert filtering.doit("-n", 2, "deploy", "pack").stdout.count("[copy] copying") == 2
    deployed = game / "development_behavior_packs/demo"
    assert contents(deployed / "items").keys() == {"ruby.json", "dev.json"}
    [archive] = (filtering / "dist").glob("*.mcaddon")
    assert {name.rpartition("/")[2] for name in entries(archive) if "items/" in name} == {
        "ruby.json",
        "live.json",
    }
    assert "copying" not in filtering.write({"RP/textures/ruby.png": "new"}).doit("deploy").stdout
    assert (game / "development_resource_packs/demo/textures/ruby.png").read_bytes() == b"new"
    assert (
        "Run copy when what it read changes" in filtering.doit("info", "build:filter:copy").stdout
    )
    before = identities(deployed)
    for again in (["-a", "deploy"], ["build", "--clean", "--local-deploy"]):
        assert "copying" in filtering.doit(*again).stdout
    assert not rewritten(before, deployed)
    assert (
        f"build:filter:copy: {RUBY} changed"
        in filtering.write({RUBY: "{}"}).doit("info", "deploy", code=1).stdout
    )
    assert (
        "These did not run: Regolith filters copy"
        in filtering.doit("deploy", "--skip-filters").stderr
    )
    assert contents(deployed / "items") == {"ruby.json": b"{}"}
    assert "work-live" in filtering.doit("clean", "--dry-run", "build").stdout
    filtering.doit("clean", "build")
    assert not list(filtering.root.glob(".mctasks/work-*"))


def test_a_project_with_no_default_profile_is_told_to_choose(filtering, capsys):
    filtering.script("copy", COPY).profile("copy", name="dev").profile("copy", name="live")
    mctasks.build(filtering.save(packProfile="live").root)
    assert "set mctasks.profile, to one of: dev." in capsys.readouterr().err


def test_what_a_filter_leaves_is_the_pack(filtering):
    (filtering / "BP/manifest.json").unlink()
    made = manifest(entry="scripts/main.js", version=(4, 5, 6))
    code = f"Path('BP/manifest.json').write_text({json.dumps(made)!r}); Path('BP/scripts/main.js').write_text('made')"
    filtering.write({"src/main.ts": "not compiled(", "BP/scripts/main.ts": "nor this("}).only(
        code
    ).doit("pack")
    assert contents(filtering / "dist/packs/BP/scripts") == {
        "main.js": b"made",
        "main.ts": b"nor this(",
    }
    assert [path.name for path in (filtering / "dist").glob("*.mcaddon")] == ["demo-4.5.6.mcaddon"]
    filtering.only(code + f"; Path('{RUBY}').write_text('{{')")
    assert "ruby.json" in filtering.doit("check", code=1).stdout
    assert (
        "A filter that did not run may be"
        in filtering.doit("pack", "--skip-filters", code=2).stderr
    )


@pytest.mark.parametrize("is_declared", [True, False])
def test_a_pack_that_only_a_filter_makes_is_deployed(filtering, game, is_declared):
    (filtering / "RP").rename(filtering / "data")
    filtering.only("shutil.copytree('data', 'RP', dirs_exist_ok=True)")
    config = json.loads((filtering / "config.json").read_bytes())
    if not is_declared:
        del config["packs"]["resourcePack"]
    filtering.write({"config.json": config}).doit("deploy")
    assert contents(game / "development_resource_packs/demo") == contents(filtering / "data")


def test_scripts_are_compiled_from_what_a_filter_leaves(filtering):
    script = {"BP/scripts/main.ts": 'import word from "./word"; console.log(word);'}
    filtering.write(script | {"BP/manifest.json": manifest(entry="scripts/main.js")})
    filtering.only("""Path('BP/scripts/word.ts').write_text('export default "made"')""").doit(
        "build"
    )
    assert b"made" in contents(filtering / "dist/packs/BP/scripts")["main.js"]


def test_a_failure_keeps_the_last_good_output(filtering, game):
    filtering.only("").doit("deploy")
    good = contents(game), contents(filtering / "dist")
    filtering.only("shutil.rmtree('BP'); sys.exit(5)").write({RUBY: "{}"})
    assert (
        "The filter one failed with exit code 5"
        in filtering.doit("--continue", "deploy", code=1).stderr
    )
    assert (contents(game), contents(filtering / "dist")) == good
    assert "Did you mean default" in filtering.doit("build", "--profile", "defualt", code=2).stderr
    filtering.profile({"profile": "default"}).doit("list")
    assert "closes a cycle" in filtering.doit("deploy", code=2).stderr


@not_on_windows("has neither signal")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_filter_that_hangs_does_not_outlive_us(filtering, name):
    command = "trap '' INT TERM; sleep 100 & echo pid $!; wait"
    filtering.define("it", runWith="shell", command=command).profile("it")
    running = Command(filtering, "build")
    pid = int(running.expect("[it] pid").split()[-1])
    assert running.stop(getattr(signal, name))
    assert has_ended(pid)
    assert not (filtering / "dist").exists()


@not_on_windows("its hooks are written for sh")
def test_a_profile_is_exported_between_its_hooks(filtering):
    (filtering / "RP/manifest.json").unlink()
    export = {"target": "exact", "bpPath": "%WHERE%/b", "rpPath": "$WHERE/r"}
    filtering.profile(export=export, preShell=["export WHERE=out"], postShell=["ls $WHERE >> seen"])
    for _ in range(2):
        assert "has no manifest.json" in filtering.doit("deploy", "--profile", "default").stderr
    assert (filtering / "seen").read_bytes() == b"b\nr\n" * 2


def test_profiles_share_the_game_without_twins(filtering, game):
    def deployed():
        return sorted(path.name for path in (game / "development_behavior_packs").iterdir())

    other = manifest("other")
    filtering.script("other", f"Path('BP/manifest.json').write_text({json.dumps(other)!r})")
    filtering.profile("other", name="beta", export={"target": "development", "bpName": "profile"})
    filtering.profile(export={"target": "development", "readOnly": True}).doit("deploy")
    filtering.doit("deploy", "--profile", "beta")
    assert deployed() == ["beta", "demo"]
    (game / "development_behavior_packs/demo_bp").mkdir()
    (game / "development_behavior_packs/demo_bp/theirs").write_bytes(b"mine")
    filtering.save(profile="default").doit("deploy")
    assert (deployed(), filtering.rescued()) == (["beta", "demo_bp"], {"theirs": b"mine"})
    assert not (game / "development_behavior_packs/demo_bp/manifest.json").stat().st_mode & 0o222
    filtering.doit("clean", "deploy")
    assert deployed() == []


def test_a_watch_runs_what_an_edit_touches_and_no_filter_wakes_it(filtering, game):
    count = "p = Path('../../data/count'); p.write_text(p.read_text() + '+')"
    table = "from helper import word; print('table'); Path('BP/out.txt').write_text(word + open('../../table').read())"
    filtering.write({"data/count": "", "table": "1", "filters/helper.py": "word = 'a'"})
    filtering.script("count", count).script("table", table).profile("count", "table")
    out, texture = game / "development_behavior_packs/demo/out.txt", "textures/ruby.png"
    with Command(filtering, "auto", "deploy") as watch:
        filtering.write({f"RP/{texture}": "new"})
        watch.until(
            lambda: (game / "development_resource_packs/demo" / texture).read_bytes() == b"new"
        )
        assert watch.output.count("[table] table") == 1
        filtering.write({"table": "2"})
        watch.until(lambda: out.read_bytes() == b"a2")
        filtering.write({"filters/helper.py": "raise SystemExit(1)"})
        watch.expect("failed with exit code 1")
        filtering.write({"filters/helper.py": "word = 'b'"})
        watch.until(lambda: out.read_bytes() == b"b2")
        time.sleep(0.5)
    # The start and four edits, of which a slow machine may take one or two in halves.
    assert 5 <= len((filtering / "data/count").read_bytes()) <= 7


def test_a_watch_that_exports_to_a_folder_needs_no_game(filtering):
    with Command(filtering.profile(), "auto", "deploy", "--profile", "default") as watch:
        filtering.write({RUBY: "{}"})
        watch.until(lambda: (filtering / "build/demo_bp/items/ruby.json").read_bytes() == b"{}")
