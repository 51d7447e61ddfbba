"""Ordinary slips that must not cost anyone their work."""

import json
import random
import shutil
import signal
import struct
import threading

import pytest
from botocore.exceptions import MissingDependencyException
from levels import level, named
from support import DODO, manifest
from team import NAME, sizes, under
from watching import Command

from mctasks.net.s3_errors import no_credentials


def test_a_rescued_world_that_is_copied_back_is_not_taken_for_an_edit(ann, bob, store):
    ann.play("ann's")
    bob.play("bob's")("world-push")
    ann("world-pull", "--force")
    shutil.rmtree(ann.folder)
    shutil.copytree(next(ann.root.glob(".mctasks/rescued/*/*/*")), ann.folder)
    ann.write({f"worlds/{NAME}/db/000006.log": "played on"})
    assert ann.standing() == "diverged"
    ann("world-push", code=1)
    assert store.world() == bob.world()
    ann("world-push", "--force")
    ann.write({f"worlds/{NAME}/db/000006.log": "played on and on"})
    assert ann.standing() == "edited"


def test_a_pull_keeps_what_no_push_holds(ann, bob):
    ann.play("second")("world-push")
    assert "is behind" in bob("world-lock")
    bob.write({f"worlds/{NAME}/notes.txt~": "mine"})("world-pull")
    assert bob.rescued()["notes.txt~"] == b"mine"


def test_under_doit_a_reason_with_an_equals_sign_does_not_swallow_the_world(ann, store):
    ann.write({"dodo.py": DODO}).doit("colour=red", "world-lock", "--reason", "y=64", "Nether")
    assert b'"y=64"' in store.get("worlds/Nether.lock.json")
    assert store.holder() is None


def test_ctrl_c_ends_a_stalled_download(ann, clone, proxy):
    stalled, released = threading.Event(), threading.Event()
    ann.play("large", 9_000_000)("world-push")
    proxy.on("read", lambda request: stalled.set() or released.wait(90), times=2)
    try:
        with Command(
            clone("bob"), "world-pull", "--no-lock", program="mctasks", ready=None
        ) as pull:
            assert stalled.wait(60), pull.output
            assert pull.stop(signal.SIGINT) == 130
    finally:
        released.set()


def world_of(seed, tick, opened, name="Bedrock level"):
    """Playing has compacted the database, so that no two of these share a table."""
    numbers = {b"RandomSeed": seed, b"currentTick": tick}
    return {
        "level.dat": level(*(named(4, key, struct.pack("<q", n)) for key, n in numbers.items())),
        "levelname.txt": name,
        f"db/MANIFEST-{opened:06}": "tables",
        f"db/{opened + 1:06}.ldb": f"{seed} {tick}",
        # Far enough behind level.dat for that to need a read of its own.
        "resource_packs/big.ogg": random.Random(1).randbytes(200_000),
    }


@pytest.mark.windows
def test_another_world_in_the_folder_is_not_taken_for_an_edit(store, clone):
    def put(files, *, over=False):
        if not over:
            shutil.rmtree(ann.folder, ignore_errors=True)
        return ann.write(under(f"worlds/{NAME}", files))

    ann = clone("ann")
    put(world_of(seed=1, tick=500, opened=10))("world-push")
    shared = store.world()
    assert "another seed" in put(world_of(2, 900, 20), over=True)("world-push", code=1)
    shutil.rmtree(ann / ".blr/cache")
    for files, sign in [
        (world_of(2, 900, 20), "another seed"),
        (world_of(1, 900, 20, "Flat 2"), "another name"),
        (world_of(1, 400, 20), "played less"),
        (world_of(1, 900, 5), "played less"),
    ]:
        assert sign in put(files)("world-push", code=1)
    assert (ann.standing(), store.world(), store.holder()) == ("unknown", shared, None)
    put(world_of(1, 900, 20))("world-push")
    put(world_of(2, 0, 2))("world-push", "--force")
    assert ann.standing() == "clean"


def test_bump_edits_a_shared_world_only_under_its_lock(ann, store):
    listed = [{"pack_id": manifest()["header"]["uuid"], "version": [1, 2, 3]}]
    ann.write({f"worlds/{NAME}/world_behavior_packs.json": listed})("world-push")
    store.lock_for("bob")
    assert "Left the shared world" in ann("bump", "2.0.0")
    assert (ann.standing(), store.holder()) == ("clean", "bob")
    ann("world-lock", "--force")
    assert "world-push" in ann("bump", "2.0.0")
    assert json.loads(ann.world()["world_behavior_packs.json"])[0]["version"] == [2, 0, 0]


@sizes
def test_a_provider_that_takes_etags_only_without_quotes(store, clone, proxy, small_parts, size):
    def as_ceph(request):
        if request.method != "GET" and request.headers.get("If-Match", "").startswith('"'):
            request.refuse(412, "PreconditionFailed")

    proxy.on(None, as_ceph, times=1000)
    ann = clone("ann")
    for label in ("first", "second"):
        assert "ignores conditional" not in ann.play(label, size)("world-push")
        assert (store.world(), store.holder()) == (ann.world(), None)


def test_aws_login_names_our_extra():
    assert "[aws-login]" in str(no_credentials(MissingDependencyException(msg="botocore[crt]")))
