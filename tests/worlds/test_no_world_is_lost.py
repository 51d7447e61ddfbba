import json
import os
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from unittest.mock import patch

import pytest
from support import IS_WINDOWS, needs_terminal
from team import BIG, KEY, NAME, sizes, world_files, zipped

import mctasks
from mctasks.worlds.bucket import commit_turn
from mctasks.worlds.bucket.locks import Locked
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.bucket.zips import write_zip
from mctasks.worlds.local.location import locate
from mctasks.worlds.sharing.push import Push, PushConflict, PushOptions


def test_a_pull_over_edits_refuses_and_with_force_rescues(ann, bob, store):
    ann.play("second")("world-push", "--no-unlock")
    assert "never pushed" in bob.play("bob's")("world-pull", "--force-lock", code=1)
    assert (bob.world(), store.holder()) == (world_files("bob's"), "ann")
    assert ".mctasks" in bob("world-pull", "--force", "--no-lock")
    assert (bob.world(), bob.rescued_worlds()) == (world_files("second"), [world_files("bob's")])
    assert not bob.leftovers()


def test_an_edit_that_keeps_size_and_date_is_seen(bob):
    path = bob.folder / "level.dat"
    time.sleep(0.03)
    assert bob.standing() == "clean"
    before = path.stat()
    path.write_bytes(path.read_bytes()[::-1])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert bob.standing() == "edited"


def test_a_world_of_unknown_origin_is_neither_replaced_nor_pushed(ann, clone, store):
    cat = clone("cat").take_pin_from(ann).play("from a friend")
    assert "not on record" in cat("world-pull", code=1)
    assert "not on record" in cat("world-push", code=1)
    shutil.rmtree(cat.folder / "db")
    assert "not on record" in cat("world-pull", code=1)
    cat("world-pull", "--force")
    assert (cat.world(), store.world()) == (world_files(), world_files())
    assert cat.rescued()["level.dat"] == world_files("from a friend")["level.dat"]


def test_an_edit_made_during_the_download_is_kept(ann, bob, proxy):
    ann.play("second")("world-push")
    proxy.on("read", lambda _: bob.play("late"), skip=1)
    assert "never pushed" in bob("world-pull", code=1)
    assert (bob.world(), bob.leftovers()) == (world_files("late"), [])


def test_a_clean_world_is_kept_if_the_bucket_cannot_give_it_back(ann, bob, store):
    ann.play("second")("world-push")
    store.client.delete_object(Bucket=store.name, Key=KEY, VersionId=bob.pinned())
    bob("world-pull", "--no-lock")
    assert bob.rescued_worlds() == [world_files()]
    ann.play("third")("world-push")
    bob.write({f"worlds/{NAME}/.git/HEAD": "history"})("world-pull")
    assert bob.rescued()["HEAD"] == b"history"


@pytest.mark.parametrize("label", ["first", "bob's"], ids=["clean", "edited"])
def test_a_stale_world_cannot_hide_behind_a_newer_pin(ann, bob, store, label):
    ann.play("second")("world-push", "--reason", "roof")
    said = bob.take_pin_from(ann).play(label)("world-push", code=1)
    assert f"came from version {store.versions()[1]}" in said
    assert "by ann@pc: roof" in said
    assert (store.world(), store.holder()) == (world_files("second"), None)
    bob("world-push", "--force")
    assert (store.world(), len(store.versions())) == (world_files(label), 3)


def test_a_terminal_is_asked_about_a_conflict(ann, bob, store, monkeypatch):
    ann.play("second")("world-push")
    monkeypatch.setattr("mctasks.console.prompts.can_ask", lambda: True)
    for answer in (False, True):
        with patch("mctasks.console.prompts.confirm", return_value=answer):
            bob.play("bob's")("world-push", code=0 if answer else 1)
        assert store.world() == world_files("bob's" if answer else "second")


def test_one_folder_under_two_names_does_not_mix_their_histories(ann, store, monkeypatch):
    ann.write({"worlds/Arena/db/CURRENT": "arena"})("world-push", "Arena")
    monkeypatch.setenv("BLR_DEV_LOCALSERVER_WORLDNAME", "Arena")
    monkeypatch.setenv("BLR_DEV_LOCALSERVER_WORLDSOURCEPATH", f"worlds/{NAME}")
    assert "not on record" in ann("world-push", code=1)


@pytest.mark.parametrize(("one_identity", "size"), [(False, 2000), (True, 2000), (True, BIG)])
def test_of_eight_racing_pushers_one_wins(
    bob, clone, store, proxy, small_parts, one_identity, size
):
    """Under one name, as on CI machines, the lock lets all in and they meet at the last step."""
    pushes, all_committing = [], threading.Barrier(8)
    for number in range(8):
        racer = clone("root" if one_identity else f"user{number}", f"racer{number}")
        shutil.copytree(bob / ".blr/state", racer / ".blr/state")
        project = mctasks.load_config(racer.play(f"racer {number}", size).root)
        pushes.append(Push(Remote(project, locate(project)), PushOptions()))
    if one_identity:
        proxy.on(
            "GET turn" if size == BIG else "commit", lambda _: all_committing.wait(60), times=8
        )
    with ThreadPoolExecutor(8) as pool:
        errors = [run.exception() for run in [pool.submit(push.run) for push in pushes]]
    [winner] = [number for number, error in enumerate(errors) if error is None]
    for error in filter(None, errors):
        assert isinstance(error, PushConflict | Locked), error
        assert ("root@pc" if one_identity else "user") in str(error)
    assert (store.world(), len(store.versions())) == (world_files(f"racer {winner}", size), 2)
    assert not store.client.list_multipart_uploads(Bucket=store.name).get("Uploads")


@sizes
@pytest.mark.parametrize("is_first", [False, True], ids=["update", "first push"])
def test_a_write_at_the_last_moment_is_not_superseded(
    store, clone, proxy, small_parts, size, is_first
):
    ann = clone("ann").play("first")
    if not is_first:
        ann("world-push")
    proxy.on("commit", lambda _: store.put(KEY, zipped(world_files("theirs"))))
    assert "got there first" in ann.play("mine", size)("world-push", code=1)
    assert (store.world(), ann.world()) == (world_files("theirs"), world_files("mine", size))


def test_the_turn_to_commit_is_waited_for_unless_abandoned(
    ann, store, proxy, small_parts, monkeypatch
):
    turn = f"worlds/{NAME}.commit.json"
    store.put(turn, b"another clone's")
    proxy.on(
        "GET turn",
        lambda _: monkeypatch.setattr(commit_turn, "_ABANDONED_AFTER", timedelta(-1)),
        skip=1,
    )
    ann.play("mine", BIG)("world-push")
    assert (proxy.kinds().count("GET turn"), store.get(turn)) == (2, None)
    assert store.world() == world_files("mine", BIG)


def test_a_push_whose_lock_is_taken_gives_way(ann, store, proxy, small_parts):
    proxy.on("part", lambda _: store.lock_for("bob"))
    assert "taken from you" in ann.play("mine", BIG)("world-push", code=1)
    assert (store.world(), store.holder()) == (world_files(), "bob")


def test_a_long_push_renews_its_lock(ann, store, proxy, small_parts, monkeypatch):
    proxy.reset()
    later = time.time() + 4 * 3600

    def hours_pass(_):
        store.lock_for("ann", "2000-01-01T00:00:00.000Z")
        monkeypatch.setattr(
            "mctasks.worlds.bucket.locks.time", type("", (), {"time": lambda: later})
        )

    proxy.on("begin", hours_pass)
    ann.play("mine", BIG)("world-push")
    kinds = proxy.kinds()
    assert kinds[kinds.index("begin") : kinds.index("commit")].count("PUT lock") == 2
    assert store.world() == world_files("mine", BIG)


def test_a_provider_that_ignores_conditions_is_found_out(ann, store, proxy):
    def ignore(request):
        """The conditions are signed, so the write is made here in the client's place."""
        request.answer, request.reply_headers = (200, ""), {"ETag": '"1"'}

    def race(request):
        store.put(KEY, zipped(world_files("theirs")))
        ignore(request)
        request.reply_headers["x-amz-version-id"] = store.put(KEY, zipped(world_files("mine")))

    proxy.on("PUT lock", ignore, times=99)
    proxy.on("commit", race)
    said = ann.play("mine")("world-push", code=1)
    assert "ignores conditional writes" in said
    assert f"Version {store.versions()[1]} arrived during this push" in said


HOLDERS = {
    "writes to its log": "file = open('000006.log', 'ab')",
    "holds LevelDB's lock": "file = open('LOCK', 'r+')"
    if IS_WINDOWS
    else "import fcntl; file = open('LOCK'); fcntl.flock(file, fcntl.LOCK_EX)",
}


@pytest.mark.parametrize("how", HOLDERS)
def test_a_world_that_a_server_has_open_is_left_alone(ann, bob, store, how):
    ann.play("second")("world-push")
    (bob.folder / "db/LOCK").touch()
    program = [sys.executable, "-Sc", f"{HOLDERS[how]}; print(flush=True); input()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(program, cwd=bob.folder / "db", **pipes) as server:
        server.stdout.readline()
        for words in (["world-pull", "--force"], ["world-push", "--force"], ["package"]):
            assert "Stop the server" in bob(*words, code=1)
        server.communicate(b"\n")
    assert len(store.versions()) == 2
    bob("world-pull", "--force")


def test_a_world_that_a_dev_loop_will_write_back_is_left_alone(ann, bob):
    def record_session(**changes):
        session = {"processId": os.getppid(), "worldName": NAME, "watchWorld": True}
        state = {"schemaVersion": 1, "worlds": [], "localServerSession": session | changes}
        bob.write({".blr/state/world-state.json": state})

    ann.play("second")("world-push")
    record_session()
    for task in ("world-pull", "world-push", "package"):
        assert f"process {os.getppid()}" in bob(task, code=1)
    for harmless in (
        {"worldName": "x"},
        {"watchWorld": False},
        {"startedAt": "2001-01-01T00:00:00Z"},
    ):
        record_session(**harmless)
        bob("package")


def test_a_world_that_changes_while_it_is_zipped_is_not_pushed(ann, store, monkeypatch):
    def zip_then_play(*arguments):
        written = write_zip(*arguments)
        ann.play("third")
        return written

    monkeypatch.setattr("mctasks.worlds.sharing.push.write_zip", zip_then_play)
    assert "changed while it was read" in ann.play("second")("world-push", code=1)
    assert (store.world(), store.holder()) == (world_files(), None)


def test_what_is_no_world_is_not_pushed(ann, store):
    shutil.rmtree(ann.folder / "db")
    assert "has no db/ folder" in ann("world-push", code=1)
    (ann.folder / "db").mkdir()
    assert "is empty" in ann("world-push", code=1)
    assert store.world() == world_files()


def test_a_bad_object_replaces_nothing(bob, store):
    link = zipfile.ZipInfo("db/link")
    link.external_attr = 0o120777 << 16
    damaged = zipped(world_files("x"), zipfile.ZIP_STORED).replace(b"x x x", b"y y y", 1)
    for reason, body in {
        "leads out": zipped(world_files() | {"../x": b""}),
        "is a link": zipped(world_files() | {link: b"elsewhere"}),
        "no db/ folder": zipped({"My world/db/CURRENT": b""}),
        "is damaged": damaged,
        "not a zip": b"",
        "only part of one": zipped(world_files())[:-30],
    }.items():
        store.put(KEY, body)
        assert reason in bob("world-pull", code=1)
        assert (bob.world(), bob.leftovers(), store.holder()) == (world_files(), [], None)
    assert bob.standing() == "behind"


def test_a_pin_file_that_cannot_be_read_stops_everything_first(ann, store):
    ann.play("second").write({"worlds/worlds.json": "<<<<<<< HEAD\n{}"})
    assert "merge conflict" in ann("world-push", code=2)
    ann.write({"worlds/worlds.json": json.dumps({"schemaVersion": 2, "worlds": []})})
    assert "schemaVersion 1" in ann("world-pull", "--force", code=2)
    assert (ann.world(), store.world()) == (world_files("second"), world_files())


@needs_terminal
def test_a_linked_world_is_replaced_where_it_really_lies(ann, bob, tmp_path):
    real = bob.folder.rename(tmp_path / "AbC123=")
    bob.folder.symlink_to(real)
    ann.play("second")("world-push")
    bob("world-pull")
    assert bob.folder.readlink() == real
    assert bob.world() == world_files("second")
