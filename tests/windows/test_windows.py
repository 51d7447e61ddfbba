"""What only Windows does to files, watches and signals. Errors that Wine never gives are injected."""

import errno
import os
import stat
import threading
from contextlib import contextmanager

import psutil
import pytest
from support import DODO, STANDARD, contents, entries, windows_only
from watching import Command, deployed, eventually, watching

import mctasks
from mctasks.files import atomic, status
from mctasks.files.stamps import stamp_regardless_of_age
from mctasks.files.state import State
from mctasks.worlds.local.replace import drafting_world, install_world

pytestmark = [windows_only, pytest.mark.windows]

# Refuses what Windows refuses unless LongPathsEnabled is set.
PATH_LIMIT = r"""
import os, sys

def limit(event, arguments):
    if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.scandir"):
        for path in arguments[: 2 if event == "os.rename" else 1]:
            path = os.fspath(path) if isinstance(path, str | os.PathLike) else ""
            if not path.startswith("\\\\?\\") and len(path) >= (248 if event == "os.mkdir" else 260):
                raise OSError(None, "The system cannot find the path specified", path, 3)

sys.addaudithook(limit)
"""
# Wine cannot send Ctrl+Break, so the signal that it becomes is raised from within.
BREAKING = """
import os, signal, threading, time

def press():
    while not os.path.exists("../break"):
        time.sleep(0.1)
    signal.raise_signal(signal.SIGBREAK)

threading.Thread(target=press, daemon=True).start()
"""


@contextmanager
def briefly_held(path):
    with open(path, "rb") as file:
        (timer := threading.Timer(0.3, file.close)).start()
        yield
        timer.join()


def test_a_listing_and_a_look_up_agree_with_each_other_and_with_python(folder):
    names = {f"{'длинное имя 🌹' * 5} {number}.json": "x" * number for number in range(400)}
    folder.write(names | {"inner/file": ""})
    with status.scandir(folder.root) as found:
        listed = {entry.name: entry.stat(follow_symlinks=False) for entry in found}
    assert stat.S_ISDIR(listed.pop("inner").st_mode)
    assert listed.keys() == names.keys()
    for name, entry in listed.items():
        plain = os.stat(folder / name)
        assert entry == status.stat(folder / name) == status.lstat(folder / name)
        assert (entry.st_size, entry.st_mtime_ns) == (plain.st_size, plain.st_mtime_ns)
    assert len(set(map(stamp_regardless_of_age, listed.values()))) == len(names)
    for look in (status.stat, status.lstat, lambda path: status.scandir(path).__enter__()):
        with pytest.raises(FileNotFoundError):
            look(folder / "absent")


@pytest.mark.parametrize(
    ("attributes", "tag", "kind", "is_a_link"),
    [
        (0x410, 0xA0000003, stat.S_IFDIR, True),
        (0x410, 0xA000000C, stat.S_IFLNK, True),
        (0x400420, 0x9000601A, stat.S_IFREG, False),
        (0x10, 0xA0000003, stat.S_IFDIR, False),
    ],
    ids=["junction", "symbolic link", "OneDrive's placeholder", "extended attributes"],
)
def test_reparse_points(attributes, tag, kind, is_a_link):
    from mctasks.files.paths import is_link
    from mctasks.files.status_windows import _status

    described = _status(attributes, tag, 0, 0, 0, 0)
    assert (described.st_mode, is_link(described)) == (kind, is_a_link)


def test_swapped_files_of_one_size_and_age_are_deployed(addon, game):
    one, other, spare = (addon / f"RP/{name}" for name in ("a.txt", "b.txt", "spare"))
    addon.write({"RP/a.txt": "1", "RP/b.txt": "2"})
    for path in (one, other):
        os.utime(path, ns=(10**18 + 500,) * 2)
    for _ in range(2):
        mctasks.deploy(addon.root)
    for source, destination in ((one, spare), (other, one), (spare, other)):
        source.rename(destination)
    mctasks.deploy(addon.root)
    assert contents(deployed(game, "RP")) == contents(addon / "RP")


def test_the_drive_letters_case_does_not_change_whose_a_deployment_is(addon, game, monkeypatch):
    monkeypatch.setenv("COM_MOJANG", str(game).lower())
    mctasks.deploy(str(addon.root).lower())
    monkeypatch.setenv("COM_MOJANG", str(game))
    mctasks.deploy(addon.write({"BP/items/ruby.json": "{}"}).root)
    assert not addon.rescued()
    addon.doit("clean", "deploy")
    assert not any(game.rglob("*.json"))


def test_a_read_only_file_does_not_block_a_worlds_replacement(folder):
    world = folder.write({"world/level.dat": "0"}) / "world"
    for text in "12":
        (world / "level.dat").chmod(stat.S_IREAD)
        with drafting_world(world, State(folder.root)) as draft:
            draft.mkdir()
            (draft / "level.dat").write_text(text)
            install_world(draft, world, None)
    assert contents(folder.root) == {"world/level.dat": b"2"}


def test_a_file_that_is_held_briefly_is_waited_for(folder):
    path = folder.write({"a": "old"}) / "a"
    with atomic.drafting(path) as draft, briefly_held(path):
        folder.write({draft: "new"})
        atomic.replace(draft, path)
    assert contents(folder.root) == {"a": b"new"}


def test_a_folder_that_is_locked_briefly_is_waited_for(folder, monkeypatch):
    refusals, replace = [OSError(None, "Access is denied", "", 5)] * 3, os.replace

    def locked(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", locked)
    atomic.move(folder.write({"a/file": ""}) / "a", folder / "b")
    assert contents(folder.root) == {"b/file": b""}


@pytest.mark.parametrize("name", ["items/ruby.json", "items/foreign.json"])
def test_a_held_file_is_named_with_its_likely_cause(addon, game, name):
    mctasks.deploy(addon.root)
    held = deployed(game, "BP") / name
    addon.write({"BP/items/ruby.json": "{}"})
    with open(held, "ab"), pytest.raises(mctasks.MctasksError, match="has it open") as caught:
        mctasks.deploy(addon.root)
    assert f"{held}: " in str(caught.value)
    assert not any((addon / ".mctasks").glob("rescued/*"))
    mctasks.deploy(addon.root)
    assert contents(deployed(game, "BP")) == contents(addon / "BP")


def test_a_held_archive_is_named_with_its_likely_cause(addon):
    archive = addon / "dist/demo-1.2.3.mcaddon"
    mctasks.pack(addon.root)
    before = entries(archive)
    addon.write({"BP/items/ruby.json": "{}"})
    with open(archive, "rb"), pytest.raises(mctasks.PackError, match="has it open"):
        mctasks.pack(addon.root)
    assert entries(archive) == before


def test_a_held_file_on_another_disk_is_not_copied_again_and_again(folder, monkeypatch):
    replace = os.replace

    def within_one_folder(source, destination):
        if os.path.dirname(source) != os.path.dirname(destination):
            raise OSError(errno.EXDEV, "Not the same device")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", within_one_folder)
    folder.write({"here/a": "1", "there/b": "2"})
    with open(folder / "here/a", "rb"), pytest.raises(PermissionError):
        atomic.move(folder / "here/a", folder / "there/a")
    assert contents(folder.root) == {"here/a": b"1", "there/b": b"2"}


def test_drafts_and_rescues_may_pass_the_limit_on_paths(addon, game):
    target = deployed(game, "RP")
    deep = "d" * (245 - len(str(target)))
    addon.write({"dodo.py": PATH_LIMIT + DODO, f"RP/{deep}/a.png": "1"}).doit("deploy")
    (target / deep / "mine.txt").write_text("mine")
    addon.write({f"RP/{deep}/a.png": "22", f"RP/{deep}/{'e' * 99}/b.png": "3"})
    assert "too long" in addon.doit("deploy").stderr
    addon.doit("pack")
    assert (target / deep / "a.png").read_text() == "22"
    assert (target / deep / ("e" * 99) / "b.png").read_text() == "3"
    assert addon.rescued() == {"mine.txt": b"mine"}


def test_doit_itself_prints_through_a_pipe_with_a_code_page(addon, game):
    printed = addon.doit("info", "deploy", code=1, env={"PYTHONIOENCODING": "cp1252"})
    assert "deploy" in printed.stdout


def test_a_watch_holds_only_the_root_and_ignores_reads(addon, game, monkeypatch):
    from watchdog.observers import read_directory_changes, winapi

    opened, reader = [], read_directory_changes.DirectoryChangeReader

    def spy(path, *, recursive, notify_filter):
        opened.append(path)
        assert not notify_filter & winapi.FILE_NOTIFY_CHANGE_LAST_ACCESS
        return reader(path, recursive=recursive, notify_filter=notify_filter)

    monkeypatch.setattr(read_directory_changes, "DirectoryChangeReader", spy)
    (addon / "packs/of").mkdir(parents=True)
    (addon / "BP").rename(addon / "packs/of/BP")
    addon.write({"config.json": STANDARD | {"packs": {"behaviorPack": "packs/of/BP"}}})
    with watching(addon, deploy=True):
        for name in ("items/more.json", "new/folder/a.json"):
            addon.write({f"packs/of/BP/{name}": "{}"})
            eventually((deployed(game, "BP") / name).exists, name)
    assert [path for path in opened if path.startswith(str(addon.root))] == [str(addon.root)]


@pytest.mark.parametrize("key", ["Ctrl+C", "Ctrl+Break"])
def test_a_watch_ends_in_good_order(scripted, key):
    scripted.write({"dodo.py": DODO + BREAKING})
    with Command(scripted, "auto", "build") as watch:
        children = psutil.Process(watch.process.pid).children()
        if key == "Ctrl+Break":
            scripted.write({"../break": ""})
        assert (watch.stop() if key == "Ctrl+C" else watch.wait()) == 0
    assert children
    eventually(lambda: not any(child.is_running() for child in children))


def test_a_folder_that_is_being_listed_is_removed_after_all(addon, game):
    mctasks.deploy(addon.root)
    (addon / "BP/items/ruby.json").unlink()
    (folder := deployed(game, "BP") / "items").joinpath("ruby.json").unlink()
    mctasks.build(addon.root)
    with os.scandir(folder) as listing:
        (timer := threading.Timer(1.5, listing.close)).start()
        mctasks.deploy(addon.root)
        timer.join()
    assert not folder.exists()
