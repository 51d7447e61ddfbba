"""What a running watch makes of each kind of save."""

import errno
import os
import random
import shutil
import sys
import time

import psutil
import pytest
from support import IS_WINDOWS, STANDARD, identities, manifest, needs_links, rewritten, run_script
from watching import assert_converges, deployed, eventually, watching

import mctasks
from mctasks.files import atomic, tree
from mctasks.files.outputs import mirror
from mctasks.watching import watcher

BUNDLE = "scripts/main.js"


def holds(path, text):
    return eventually(lambda: text in path.read_text(), f"{text!r} in {path}")


def settle(folder, game):
    """Events are handled in order, so all earlier ones are done when a later save has arrived."""
    for _ in range(2):
        word = os.urandom(4).hex()
        folder.write({"RP/marker.txt": word})
        holds(deployed(game, "RP") / "marker.txt", word)


def test_a_single_save_scans_nothing_and_writes_one_file(scripted, game, monkeypatch):
    with watching(scripted, deploy=True):
        settle(scripted, game)
        scans = []
        for module, name in ((tree, "_walk"), (mirror, "scan_output")):
            real = getattr(module, name)
            monkeypatch.setattr(module, name, lambda *a, real=real: scans.append(a) or real(*a))
        before = identities(game)
        holds(deployed(game, "BP") / "items/ruby.json", "1")
        scripted.write({"BP/items/ruby.json": "2", "RP/textures/ruby.png": bytes(range(256))})
        scripted.write({"src/word.ts": (scripted / "src/word.ts").read_text()})
        settle(scripted, game)
    assert {name.rpartition("/")[2] for name in rewritten(before, game)} == {
        "ruby.json",
        "marker.txt",
    }
    assert (scripted / "dist/packs/BP/items/ruby.json").read_text() == "2"
    assert scans == []


@pytest.mark.windows
def test_script_errors_and_their_repairs(scripted, game, tmp_path, capsys):
    bundle, printed = deployed(game, "BP") / BUNDLE, []

    def fails_with(text):
        eventually(
            lambda: (
                printed.append(capsys.readouterr().err)
                or text in "".join(printed).replace("\\", "/")
            )
        )

    with watching(scripted, deploy=True):
        scripted.write({"src/word.ts": "export const word = ;"})
        fails_with("src/word.ts:1:20")
        assert run_script(bundle) == "hello development"
        scripted.write(
            {"src/main.ts": 'import { word } from "../../library/word"; console.log(word)'}
        )
        fails_with("Could not resolve")
        scripted.write({"../library/word.ts": "export const other = 1;"})
        fails_with("No matching export")
        for word in ("outside", "edited"):
            scripted.write({"../library/word.ts": f'export const word = "{word}";'})
            holds(bundle, word)
        scripted.write({"tsconfig.json": {"compilerOptions": {"paths": {"w": ["./src/w.ts"]}}}})
        scripted.write(
            {
                "src/w.ts": 'export const word = "alias"',
                "src/main.ts": 'import { word } from "w"; console.log(word)',
            }
        )
        holds(bundle, "alias")


def test_esbuild_stays_warm_gives_the_same_bytes_and_may_be_killed(scripted, game):
    def services():
        children = psutil.Process().children()
        return [child for child in children if "--service" in "".join(child.cmdline())]

    with watching(scripted, deploy=True):
        (service,) = services()
        holds(deployed(game, "BP") / BUNDLE, "hello")
        scripted.write({"src/word.ts": 'export const word = "wärm";'})
        assert_converges(scripted, game)
        assert services() == [service]
        service.kill()
        scripted.write({"src/word.ts": 'export const word = "again";'})
        holds(deployed(game, "BP") / BUNDLE, "again")
    assert services() == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports a file's closing")
def test_a_half_written_file_waits_for_its_other_half(addon, game):
    with watching(addon, deploy=True), open(addon / "BP/new.json", "w") as file:
        file.write("{")
        file.flush()
        time.sleep(0.2)
        copy = deployed(game, "BP") / "new.json"
        assert not copy.exists() or time.time() - os.stat(file.name).st_mtime > 1
        file.write("}")
        file.close()
        holds(copy, "{}")


@pytest.mark.windows
def test_folders_renamed_replaced_and_removed(scripted, game):
    def rename(old, new):
        eventually(lambda: (scripted / old).rename(scripted / new))

    with watching(scripted, deploy=True):
        for name in ("RP", "src"):
            shutil.copytree(scripted / name, scripted / "next")
            rename(name, f"old {name}")
            rename("next", name)
        rename("BP/items", "BP/things")
        assert_converges(scripted, game)
        # Wine goes on reporting a renamed folder's files under its old name.
        if not IS_WINDOWS:
            scripted.write({"RP/textures/a.png": "a", "BP/things/b.json": "b"})
            scripted.write({"src/word.ts": "export const word = 2;"})
            assert_converges(scripted, game)
        # Windows cannot remove a file while the watch reads it.
        eventually(lambda: shutil.rmtree(scripted / "RP") or True)
        eventually(lambda: not deployed(game, "RP").exists())
        scripted.write({"RP/manifest.json": manifest("RP"), "RP/deep/er/c.png": "c"})
        assert_converges(scripted, game)


@needs_links
def test_links_are_followed_and_may_be_pointed_elsewhere(addon, game, tmp_path):
    addon.write({"../one/a.png": "1", "../two/a.png": "two", "../single.json": "1"})
    (addon / "RP/art").symlink_to(tmp_path / "one")
    (addon / "BP/single.json").symlink_to(tmp_path / "single.json")
    with watching(addon, deploy=True):
        addon.write({"../one/a.png": "edited", "../single.json": "edited"})
        holds(deployed(game, "RP") / "art/a.png", "edited")
        holds(deployed(game, "BP") / "single.json", "edited")
        (addon / "RP/art").unlink()
        (addon / "RP/art").symlink_to(tmp_path / "two")
        holds(deployed(game, "RP") / "art/a.png", "two")
        addon.write({"../two/b.png": "new"})
        holds(deployed(game, "RP") / "art/b.png", "new")


def test_outputs_that_vanish_come_back(addon, game):
    with watching(addon, deploy=True):
        for number, path in enumerate((deployed(game, "RP"), addon / "dist", addon / ".mctasks")):
            path.rename(addon / f"../gone {number}")
            assert_converges(addon, game)
        game.rename(addon / "../uninstalled")
        addon.write({"BP/new.json": "1"})
        time.sleep(0.2)
        assert not game.exists()
        game.mkdir()
        assert_converges(addon, game)
    assert addon.rescued() == {}


def test_an_edit_in_the_game_is_rescued_before_it_is_replaced(addon, game):
    with watching(addon, deploy=True):
        (copy := deployed(game, "BP") / "items/ruby.json").write_text("made in the game")
        addon.write({"BP/items/ruby.json": "saved"})
        holds(copy, "saved")
    assert addon.rescued() == {"ruby.json": b"made in the game"}


def test_a_locked_deploy_folder_is_named_once_and_tried_again(addon, game, monkeypatch, capsys):
    replace, attempts = atomic.replace, []

    def locked(source, destination):
        if str(destination).startswith(str(game)) and len(attempts) < 2:
            attempts.append(destination)
            raise PermissionError(errno.EACCES, "in use by another program", str(destination))
        replace(source, destination)

    with watching(addon, deploy=True):
        monkeypatch.setattr(atomic, "replace", locked)
        addon.write({"BP/items/ruby.json": "saved"})
        holds(deployed(game, "BP") / "items/ruby.json", "saved")
    assert capsys.readouterr().err.count("ruby.json: in use by another program") == 1


def test_a_config_that_changes_breaks_and_goes(addon, game, capsys):
    printed = []
    addon.write({"../config.json": STANDARD | {"name": "outer"}})
    with watching(addon, deploy=True):
        for text, damage in (
            ("line 1", lambda: addon.write({"config.json": '{"packs":'})),
            ("is gone", (addon / "config.json").unlink),
        ):
            damage()
            eventually(lambda t=text: printed.append(capsys.readouterr().err) or t in printed[-1])
        before = identities(game), identities(addon / "dist")
        addon.write({"BP/new.json": "1"})
        time.sleep(0.2)
        assert (identities(game), identities(addon / "dist")) == before
        addon.write({"config.json": STANDARD | {"name": "renamed"}})
        holds(game / "development_behavior_packs/renamed/new.json", "1")
    assert not deployed(game, "BP").exists()


def test_running_out_of_watches_falls_back_to_polling(addon, game, monkeypatch, capsys):
    native = watcher.native_observer

    def exhausted():
        observer = native()
        schedule = observer.schedule

        def refuse_trees(handler, path, **options):
            if options["recursive"]:
                raise OSError(errno.ENOSPC, "inotify watch limit reached")
            return schedule(handler, path, **options)

        observer.schedule = refuse_trees
        return observer

    monkeypatch.setattr(watcher, "native_observer", exhausted)
    with watching(addon, deploy=True):
        addon.write({"BP/items/ruby.json": "polled"})
        holds(deployed(game, "BP") / "items/ruby.json", "polled")
    assert capsys.readouterr().err.count("run out of file watches") == 1


def shake(folder, dice):
    def somewhere():
        parts = [dice.choice("abA") for _ in range(dice.randint(1, 3))]
        return folder / dice.choice(("BP", "RP")) / "x" / "/".join(parts)

    def clear(path):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    path, other, word = somewhere(), somewhere(), str(dice.random())
    match dice.choice(("write", "write", "atomic", "remove", "rename", "script", "same")):
        case "write":
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(word)
        case "atomic":
            path.with_suffix(".tmp").write_text(word)
            path.with_suffix(".tmp").replace(path)
        case "remove":
            clear(path)
        case "rename":
            path.rename(other)
        case "script":
            folder.write(
                {"src/word.ts": dice.choice(("syntax error", f"export const word={word}"))}
            )
        case "same":
            path.write_bytes(path.read_bytes())


@pytest.mark.parametrize(("seed", "poll"), [(1, False), (2, False), (3, False), (4, True)])
def test_after_a_storm_all_equals_a_clean_build(scripted, game, seed, poll):
    dice = random.Random(seed)
    with watching(scripted, deploy=True, poll=poll):
        for _ in range(400):
            try:
                shake(scripted, dice)
            except OSError:
                continue
            time.sleep(dice.choice((0, 0, 0, 0.002, 0.02)))
        scripted.write({"src/word.ts": "export const word = 1"})
        assert_converges(scripted, game)
    assert scripted.rescued() == {}
    before = identities(game)
    mctasks.deploy(scripted.root)
    assert identities(game) == before


def test_two_watches_in_one_project_do_not_wake_each_other(scripted, game):
    with watching(scripted, deploy=True), watching(scripted, release=True):
        settle(scripted, game)
        time.sleep(0.3)
        before = identities(scripted / "dist")
        eventually(
            lambda: (
                time.sleep(0.3)
                or identities(scripted / "dist") == before
                or before.update(identities(scripted / "dist"))
            )
        )
    assert run_script(deployed(game, "BP") / BUNDLE) == "hello development"
    assert scripted.rescued() == {}
