"""`doit dev` as a real process, over the stand-in server."""

import os
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from doc_examples import run_section, sections
from mojang import server_zip
from places import LOG, RUNTIME, SERVER, SOURCE, commands, events, mode, read_json, server_settings
from support import DODO, REPOSITORY, manifest, needs_terminal
from terminal import DOWN, ENTER, on_terminal
from watching import Command, deployed, eventually

import mctasks
from mctasks import MctasksError
from mctasks.console import prompts
from mctasks.server.installing.updates import UpdateOffer
from mctasks.server.layout import server_layout
from mctasks.server.running.process import typed_lines

TIMEOUT = "MCTASKS_MACHINE_LOCALSERVER_TIMEOUTSECONDS"
# A short timeout that a busy machine cannot trip: it counts only from the stand-in's fault on.
HASTY = """
import os
from mctasks.server.running import process

def wait_until_ready(server, afterword, wait=process.Server.wait_until_ready):
    is_stuck = os.environ["STAND_IN_FAULT"] == "no start"
    server._await(server._startup, "Pack Stack" if is_stuck else "Server started|occupied", 60)
    return wait(server, afterword)

process.Server.wait_until_ready = wait_until_ready
process._RELOAD_SECONDS = process._IMPATIENT_STOP_SECONDS = 0.1
"""


def dev(project, *arguments, **options):
    return Command(project, "dev", *arguments, stdin=subprocess.PIPE, **options)


def type_in(command, line):
    command.process.stdin.write(line + "\n")
    command.process.stdin.flush()


def is_gone(project):
    for pid in (event["pid"] for event in events(project) if event["event"] == "start"):
        if psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            return False
    return True


def is_whole(world):
    return re.fullmatch(
        r"built by hand\n(begin end\n|saved at the stop\n)+", (world / LOG).read_text()
    )


def test_from_a_fresh_clone_to_reloaded_scripts(project, game):
    project.write({".env.local": "PRIVATE_NOTE=hidden\n"})
    secrets = {"AWS_SECRET_ACCESS_KEY": "hidden", "GITHUB_TOKEN": "hidden", "MY_KEY": "hidden"}
    with dev(project, "--local-deploy", env=secrets) as run:
        start, ready = events(project)
        assert ready["event"] == "ready"
        assert "hidden" not in start["environment"].values()
        assert os.name == "nt" or start["environment"]["LD_LIBRARY_PATH"].startswith(".")
        project.write({"RP/textures/ruby.png": "new", "BP/items/ruby.json": "new"})
        run.until(lambda: (deployed(game, "RP") / "textures/ruby.png").read_bytes() == b"new")
        run.until(
            lambda: (deployed(project / SERVER, "BP") / "items/ruby.json").read_text() == "new"
        )
        project.write(
            {"src/word.ts": 'export const word = 1;\n\n\nif (word) {\n  throw new Error("no");\n}'}
        )
        run.expect(f"at <anonymous> (src{os.sep}word.ts:5)")
        run.expect("reloaded the scripts, and reported a script error")
        project.write({"src/word.ts": "syntax error"})
        run.expect("Script error")
        type_in(run, "list")
        run.expect("Unknown command: list")
        project.write({"src/word.ts": "export const word = 2"})
        run.expect("says that it reloaded the scripts")
        project.configure(**server_settings(gamemode="survival"))
        run.expect("config.json changed. Restart dev")
        assert "Another `dev`" in project.doit("dev", code=1).stderr
        with pytest.raises(MctasksError, match="Another `dev`"):
            mctasks.run("server-sync", project.root)
        assert run.stop(signal.SIGINT) == 0
    assert commands(project)[2:] == ["reload", "list", "reload", "stop"]
    assert is_whole(project / RUNTIME)
    assert is_gone(project)
    assert "did not load" not in run.output
    unread = re.findall(r"for the server to read (.*)\.", run.output)
    assert sorted(unread) == ["items/ruby.json", "textures/ruby.png"]
    assert (project / SOURCE / LOG).read_text() == "built by hand\n"


@pytest.mark.windows
def test_captures_at_intervals_on_request_and_at_the_end(project):
    name = "Ann, Bob 2"
    (project / SOURCE).rename(source := project / "worlds" / name)
    project.write({source / "world_icon.jpeg": "icon"})
    project.configure(**server_settings(worldName=name, captureIntervalSeconds=1))
    with dev(project, "--watch-world") as run:
        run.expect(f"what was there is now in .mctasks{os.sep}captured")
        assert "aptured" in project.mctasks("world", "capture").stdout
        with mctasks.load_config(project.root).state.turn():
            assert is_whole(source)
        assert run.stop() == 0
    assert (source / LOG).read_text().endswith("saved at the stop\n")
    assert is_whole(source)
    assert (source / "world_icon.jpeg").read_text() == "icon"
    sent = commands(project)
    assert sent.count("save hold") == sent.count("save resume") >= 2
    assert sent.count("start") == 1


def test_functions_and_watched_paths_reload_and_a_script_error_holds_back_no_asset(project):
    project.configure(dev={"watch": {"paths": ["data/*.txt", "**/*.log", "BP/**/*"]}})
    with dev(project.write({"data/a.txt": "1"})) as run:
        for name in ("data/a.txt", "data/new.txt", "BP/functions/a.mcfunction"):
            project.write({name: "say 2"})
            run.expect("reloaded the scripts")
        project.write({"src/word.ts": "syntax error"})
        run.expect("Script error")
        project.write({"data/other.md": "", "BP/items/ruby.json": "{}"})
        run.until(
            lambda: (deployed(project / SERVER, "BP") / "items/ruby.json").read_text() == "{}"
        )
    assert commands(project)[2:] == ["reload", "reload", "reload", "stop"]


def test_content_is_checked_when_it_is_saved_and_not_at_the_start(project):
    project.write({"BP/functions/old.mcfunction": "/say 1", "RP/broken.json": "{"})
    with dev(project) as run:
        project.write({"src/word.ts": "export const word = 2"})
        run.expect("word.ts changed")
        project.write({"BP/functions/new.mcfunction": "/say 2"})
        run.expect("new.mcfunction:1: A command in a function takes no slash")
    assert "old.mcfunction" not in run.output
    # At the start, and for each save.
    assert run.output.count("[json-syntax]") == 3


def test_what_is_typed_is_read_in_the_consoles_code_page(monkeypatch):
    monkeypatch.setattr(os, "device_encoding", lambda descriptor: "cp850")
    reading, writing = os.pipe()
    os.write(writing, "say é\r\n\r\nlist\n".encode("cp850"))
    os.close(writing)
    assert list(typed_lines(reading)) == ["say é", "list"]
    os.close(reading)


def test_a_changed_project_world_restarts_the_server(project):
    with dev(project.configure(**mode("replace"))) as run:
        project.write({f"{SOURCE}/{LOG}": "pulled\n"})
        run.expect("worlds_backups")
        run.until(lambda: commands(project) == ["start", "ready", "stop", "start", "ready"])
        type_in(run, "stop")
        assert run.wait() == 0
    assert (project / RUNTIME / LOG).read_text().startswith("pulled\n")
    assert is_whole(next((project / SERVER / "worlds_backups").iterdir()))


def test_a_world_that_went_stale_is_not_captured(project):
    with dev(project, "--watch-world") as run:
        project.write({f"{SOURCE}/{LOG}": "pulled\n"})
        run.expect("keeps its own")
    assert "Did not capture" in run.output
    assert (project / SOURCE / LOG).read_text() == "pulled\n"


def test_the_allowlist_goes_both_ways(project):
    path = project / "server/allowlist.json"
    with dev(project.write({path: '[\n  // the author\n  {"name": "Ann"}\n]\n'})) as run:
        type_in(run, "allowlist add Bob")
        run.expect(f"Captured server{os.sep}allowlist.json")
        assert "// the author" in path.read_text()
        assert "Bob" in path.read_text()
        project.write({path: [{"name": "Ann"}]})
        run.expect("Reloaded from file")
        project.write({path: "broken", "src/word.ts": "export const word = 2"})
        run.until(
            lambda: "= 2" in (deployed(project / SERVER, "BP") / "scripts/main.js").read_text()
        )
        project.write({path: [{"name": "Ann"}]})
        run.expect("reloaded the scripts")
        # A round that was under way may have read the file while it was blank.
        run.until(lambda: "Ann" in (project / SERVER / "allowlist.json").read_text())
    assert [entry["name"] for entry in read_json(project / SERVER / "allowlist.json")] == ["Ann"]
    assert read_json(path) == [{"name": "Ann"}]
    assert not (project / "server/permissions.json").exists()


@pytest.mark.parametrize("is_readable", [True, False], ids=["no JSON", "unreadable"])
def test_a_broken_allowlist_does_not_cost_the_last_capture(project, is_readable):
    path = project / "server/allowlist.json"
    with dev(project, "--watch-world") as run:
        project.write({path: [{"name": "Ann"}]})
        run.expect("allow-list changed there. Restart dev")
        project.write({path: "broken"})
        run.expect("failed")
        if not is_readable:
            path.unlink()
            path.mkdir()
        type_in(run, "allowlist add Bob")
        run.expect("Player added")
        assert run.stop() == 0
    assert (project / SOURCE / LOG).read_text().endswith("saved at the stop\n")
    assert not is_readable or path.read_text() == "broken"


def test_a_new_world_gets_beta_apis_and_a_missing_pack_is_pointed_out(project):
    shutil.rmtree(project / "worlds")
    beta = [{"module_name": "@minecraft/server-net", "version": "1.0.0-beta"}]
    project.write({"BP/manifest.json": manifest(entry="scripts/main.js") | {"dependencies": beta}})
    with dev(project, "--watch-world", "--local-server-resource-pack", "false") as run:
        run.expect("The server did not load RP")
    assert run.output.count("Beta APIs experiment is not enabled") == 1
    assert "not configured" not in run.output
    assert b"gametest" in (project / SOURCE / "level.dat").read_bytes()


@pytest.mark.parametrize(
    ("fault", "typed", "message"),
    [
        pytest.param("port", None, "port is taken", marks=pytest.mark.windows),
        ("no start", None, "did not start within 1 s"),
        ("", "crash", "crashed (exit code 139)"),
        ("", "hang", "did not answer within 1 s"),
        ("no stop", "", "hung as it stopped"),
    ],
)
def test_a_failing_server_gives_a_message_and_exit_1(project, fault, typed, message):
    settings = {"STAND_IN_FAULT": fault, TIMEOUT: "60" if typed == "crash" else "1"}
    project.write({"dodo.py": DODO + HASTY})
    with dev(
        project, "--watch-world", env=settings, ready=None if typed is None else "Watching"
    ) as run:
        if typed:
            type_in(run, typed)
            run.until(lambda: typed in commands(project))
            project.write({"src/word.ts": "export const word = 2"})
        assert (run.stop() if typed == "" else run.wait()) == 1
    assert message in run.output
    assert is_gone(project)
    assert (project / SOURCE / LOG).read_text() == "built by hand\n"


def test_a_server_that_nobody_can_join_is_not_called_ready(project, mojang):
    mojang.publish("1.26.51.1")
    with dev(project, "--bds-version", "1.26.51.1", env={"STAND_IN_FAULT": "old transport"}) as run:
        run.expect("Put transport=nethernet")
        type_in(run, "a\x1b[2Jb\x07")
        run.expect("Unknown command: ab.")
    assert "is ready" not in run.output


@pytest.mark.windows
def test_no_server_outlives_a_killed_dev(project):
    """On Windows, closing the console is such a kill, of every process that shares it."""
    with dev(project) as run:
        console = events(project)[0]["console"]
        assert console
        assert {run.process.pid, os.getpid()}.isdisjoint(console)
        run.process.kill()
    eventually(lambda: is_gone(project))
    assert (project / RUNTIME / LOG).read_text().endswith("saved at the stop\n")


@needs_terminal
def test_a_closed_terminal_and_repeated_signals_let_the_server_save(project):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "doit", "dev", "--watch-world"]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(command, cwd=project.root, **streams) as process:
        try:
            os.close(theirs)
            shown = []
            eventually(lambda: shown.append(os.read(ours, 65536)) or b"Watching" in b"".join(shown))
            os.close(ours)
            process.send_signal(signal.SIGHUP)
            eventually(lambda: "stop" in commands(project))
            process.send_signal(signal.SIGHUP)
            process.send_signal(signal.SIGINT)
            process.wait(60)
        finally:
            process.kill()
    assert (project / SOURCE / LOG).read_text().endswith("saved at the stop\n")


def test_offline_with_a_script_error_at_first(project, mojang, monkeypatch):
    mctasks.run("server-install", project.root)
    # It accepts connections and never answers.
    mojang.shutdown()
    with dev(project.write({"src/word.ts": "syntax error"})) as run:
        assert "starts as soon as the build works" in run.output
        assert not (project / SERVER / "stand-in.log").exists()
        with pytest.raises(MctasksError, match="has no db/"):
            mctasks.run("world-capture", project.root)
        project.write({"src/word.ts": "export const word = 2"})
        run.expect("The server is ready")
        assert run.stop() == 0


def test_without_watching_or_without_a_server(project, game, mojang):
    project.configure(**server_settings(enabledByDefault=False))
    project.doit("dev", "--watch", "false", "--local-deploy", "--local-deploy-resource-pack=no")
    assert [path.name for path in game.iterdir()] == ["development_behavior_packs"]
    assert not (project / SERVER).exists()
    flags = ["--local-server", "--watch=false", "--bds-archive", "bds.zip"]
    with dev(project.write({"bds.zip": server_zip()}), *flags, ready="server is ready") as run:
        project.write({"src/word.ts": "syntax error"})
        type_in(run, "stop")
        assert run.wait() == 0
    assert "Watching" not in run.output
    assert mojang.requests == []
    project.doit("dev", *flags, code=1)
    project.doit("dev", "--local-server", "--bds-version", "9.9.9.9", "--watch=no", code=1)


@needs_terminal
def test_questions_on_a_terminal(project, mojang, game, monkeypatch):
    mojang.publish("1.26.10.1")
    project.configure(minecraft={"targetVersion": "1.26.0.2"})
    with on_terminal(project, "doit", "dev", "-i") as terminal:
        terminal.answer("What should dev do?", " " + ENTER)
        terminal.answer("What should it watch?", ENTER)
        terminal.answer("Which packs?", " " + ENTER)
        terminal.answer("1.26.10.1 is out", DOWN + DOWN + ENTER)
        terminal.answer("Watching", "")
        project.write({f"{SOURCE}/{LOG}": "pulled\n"})
        terminal.answer("Type y or n", "y\n")
        terminal.answer("worlds_backups", "")
        terminal.answer("server is ready", "stop\n")
        assert terminal.finish() == 0
    assert [path.name for path in game.iterdir()] == ["development_resource_packs"]
    silence = read_json(project / ".blr/state/cli.json")["prompts"]["minecraftTargetUpdate"]
    assert silence["silencedVersion"] == "1.26.10.1"
    monkeypatch.setattr(prompts, "can_ask", lambda: True)
    monkeypatch.setattr(prompts, "choose", lambda question, *_, **__: pytest.fail(question))
    loaded = mctasks.load_config(project.root)
    assert not UpdateOffer(loaded, server_layout(loaded)).ask(may_wait=True)
    (project / ".blr/state/cli.json").unlink()
    with on_terminal(project, "doit", "dev") as terminal:
        terminal.answer("1.26.10.1 is out", DOWN + ENTER)
        terminal.answer("Starting server 1.26.10.1", "")
        terminal.answer("Watching", "stop\n")
        assert terminal.finish() == 0
    assert "Brought the played world along" in terminal.text
    assert "Restart dev" not in terminal.text


def test_the_docs(example, mojang):
    mojang.publish("1.21.90.4")
    for section in sections(REPOSITORY / "docs/guides/server.md").values():
        run_section(example, section)


@pytest.mark.skipif(not os.environ.get("REAL_BDS_ZIP"), reason="REAL_BDS_ZIP names no server zip")
def test_the_real_server(example):
    example.write(
        {
            "server/server.properties": "server-port=29132\nserver-portv6=29133\nenable-lan-visibility=false\nonline-mode=false"
        }
    )
    with dev(example, "--watch-world", "--bds-archive", os.environ["REAL_BDS_ZIP"]) as run:
        example.write({"src/main.ts": '\n\nthrow new Error("on purpose");'})
        run.expect("src/main.ts:3")
        example.write({"src/main.ts": "console.log(1);"})
        run.expect("reloaded the scripts")
        example.doit("world-capture")
        assert run.stop() == 0
    assert (example / SOURCE / "db/CURRENT").exists()
    assert "did not load" not in run.output
