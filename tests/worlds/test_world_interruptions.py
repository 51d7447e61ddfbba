import errno
import os
import shutil
import sys
import time
from contextlib import contextmanager, suppress
from unittest.mock import patch

import pytest
from support import not_on_windows
from team import BIG, MEGABYTE, NAME, sizes, world_files

import mctasks
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local import replace
from mctasks.worlds.local.location import locate
from mctasks.worlds.sharing.pull import Pull, PullOptions


@sizes
@pytest.mark.parametrize("fault", ["drop", "lose"])
def test_every_request_of_a_push_may_fail_once(ann, store, proxy, small_parts, fault, size):
    for kind in ("versioning", "head", "GET lock", "PUT lock", "part", "commit", "DELETE lock"):
        proxy.spoil(kind, fault)
    proxy.on("begin", lambda request: request.refuse(503, "SlowDown"))
    ann.play("second", size)("world-push")
    assert (store.world(), store.holder()) == (world_files("second", size), None)
    assert store.versions()[0] == ann.pinned()
    assert len(store.versions()) == 2


def test_a_connection_that_stays_down_changes_nothing(ann, bob, store, proxy, small_parts):
    proxy.spoil("part", "drop", times=99)
    assert "keeps breaking off" in ann.play("second", BIG)("world-push", code=1)
    assert store.world() == world_files()
    proxy.reset()
    ann("world-push")
    proxy.spoil("read", "cut", skip=1, times=99)
    assert "keeps breaking off" in bob("world-pull", code=1)
    assert (bob.world(), bob.leftovers()) == (world_files(), [])
    proxy.reset()
    proxy.spoil("read", "cut", times=3)
    bob("world-pull")
    assert bob.world() == world_files("second", BIG)


class Killed(BaseException):
    pass


@contextmanager
def stopped_at(step, monkeypatch, fault):
    """From the given change to the disk onwards, each one raises. Yields those that were tried."""
    tried = []

    def guarded(function):
        def attempt(*arguments, **options):
            tried.append(function.__name__)
            is_possible = fault is not Killed and function.__name__ in ("unlink", "rmdir")
            if len(tried) > step and not is_possible:
                raise fault(errno.ENOSPC, "No space left on device")
            return function(*arguments, **options)

        return attempt

    with monkeypatch.context() as changes:
        for name in ("replace", "rename", "unlink", "rmdir"):
            changes.setattr(os, name, guarded(getattr(os, name)))
        changes.setattr(replace, "_exchange", guarded(replace._exchange))
        yield tried


@pytest.mark.parametrize(
    ("fault", "can_exchange"), [(Killed, True), (Killed, False), (OSError, False)]
)
def test_a_pull_may_stop_at_any_step(ann, bob, clone, monkeypatch, fault, can_exchange):
    ann.play("second")("world-push")
    old, new = bob.play("bob's").world(), ann.world()
    if not can_exchange:
        monkeypatch.setattr(replace, "_exchange", lambda one, other: False)
    for step in range(99):
        cat = clone("bob", f"step{step}")
        shutil.copytree(bob.root, cat.root, dirs_exist_ok=True)
        project = mctasks.load_config(cat.root)
        remote = Remote(project, locate(project))
        pull = Pull(remote, PullOptions(force=True))
        with stopped_at(step, monkeypatch, fault) as tried, suppress(fault):
            pull.run()
        if len(tried) <= step:
            break
        assert cat.world() in (
            [old, new] if can_exchange and sys.platform != "win32" else [old, new, {}]
        )
        Pull(remote, PullOptions(force=True)).run()
        assert (cat.world(), cat.pinned(), cat.leftovers()) == (new, ann.pinned(), [])
        assert old in cat.rescued_worlds()
    assert 5 < step < 98


def test_an_older_version_that_was_half_pulled_is_not_pushed_as_an_edit(ann, store):
    ann.play("second")("world-push")
    with patch("mctasks.worlds.sharing.pull.record", side_effect=Killed), pytest.raises(Killed):
        ann("world-pull", "--version-id", store.versions()[1])
    assert (ann.world(), ann.standing()) == (world_files(), "behind")
    ann.play("edited since")("world-push", code=1)
    assert store.world() == world_files("second")


@pytest.mark.parametrize("kind", ["commit", "DELETE lock"])
def test_a_killed_push_is_finished_by_the_next(ann, store, proxy, kind):
    def kill(_):
        process.kill()
        process.wait()

    proxy.on(kind, kill)
    with ann.play("second").start("mctasks", "world-push") as process:
        process.communicate(timeout=120)
    assert process.returncode in (-9, 1)
    deadline = time.monotonic() + 30
    while len(store.versions()) < 2 and time.monotonic() < deadline:
        time.sleep(0.02)
    assert "up to date" in ann("world-push")
    assert store.versions()[0] == ann.pinned()
    assert (store.world(), len(store.versions()), store.holder()) == (
        world_files("second"),
        2,
        None,
    )


@not_on_windows("Windows has no limit on a process's file size")
def test_a_disk_that_fills_up_during_a_pull_leaves_the_old_world(ann, bob, store):
    import resource

    ann.write({f"worlds/{NAME}/db/7.ldb": bytes(MEGABYTE)})("world-push")
    limit = (MEGABYTE // 2,) * 2
    said = bob.mctasks(
        "world-pull", code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    assert "too large" in said.stderr
    assert (bob.world(), bob.leftovers(), store.holder()) == (world_files(), [], None)
    bob("world-pull")
    assert bob.world() == ann.world()
