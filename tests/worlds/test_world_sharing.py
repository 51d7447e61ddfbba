import base64
import io
import json
import os
import re
import shutil
import zipfile

import pytest
from s3_server import KEY as ACCESS_KEY
from s3_server import READER_KEY, SECRET
from support import STANDARD, identities, manifest
from team import KEY, LOCK_KEY, MEGABYTE, NAME, run_in, under, world_files, zipped

import mctasks
from mctasks.worlds.bucket import zips
from mctasks.worlds.bucket.remote import remote_fingerprint

TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"


def cache_of(clone, store):
    return clone / f".blr/cache/worlds/{store.name}/{NAME}"


def test_a_push_leaves_blrs_files_and_objects(ann, store, proxy):
    [version] = store.versions()
    fingerprint = remote_fingerprint(store.name, proxy.endpoint, KEY)
    pin = {"name": NAME, "remoteFingerprint": fingerprint, "versionId": version}
    pins = json.dumps({"schemaVersion": 1, "worlds": [pin]}, indent=2) + "\n"
    assert (ann / "worlds/worlds.json").read_bytes() == pins.encode()
    [entry] = json.loads((ann / ".blr/state/world-state.json").read_bytes())["worlds"]
    assert re.fullmatch(TIME, entry["materializedRemote"].pop("materializedAt"))
    assert entry == {
        "name": NAME,
        "materializedRemote": {"remoteFingerprint": fingerprint, "versionId": version},
    }
    head = store.head()
    metadata = {key.lower(): text for key, text in head["Metadata"].items()}
    assert re.fullmatch(TIME, metadata.pop("blr-pushed-at"))
    assert (head["ContentType"], metadata) == (
        "application/zip",
        {
            "blr-actor": "ann@pc",
            "blr-cli-version": f"mctasks/{mctasks.__version__}",
            "blr-project-name": "my-game",
            "blr-package-name": "@team/my-game",
        },
    )
    assert store.world() == world_files()
    assert "db/" in zipfile.ZipFile(io.BytesIO(store.get(KEY))).namelist()
    encoded = base64.urlsafe_b64encode(version.encode()).decode().rstrip("=")
    assert os.listdir(cache_of(ann, store)) == [f"{encoded}.zip"]
    assert store.holder() is None


def test_a_pull_keeps_the_lock_until_the_push(ann, bob, store):
    bob("world", "pull", "--reason", " castle ")
    body = store.get(LOCK_KEY)
    lock = json.loads(body)
    assert body.decode() == json.dumps(lock, indent=2)
    assert list(lock) == [
        *("schemaVersion", "projectName", "packageName", "worldName", "actor", "command"),
        *("reason", "createdAt", "expiresAt", "cliVersion"),
    ]
    assert lock["actor"] == {"userName": "bob", "hostName": "pc", "processId": os.getpid()}
    assert (lock["command"], lock["reason"]) == ("pull", "castle")
    held = f"bob@pc until {lock['expiresAt']} (castle)"
    assert held in ann("world-status")
    assert held in ann("world-pull", code=1)
    assert held in ann.play("ann's")("world-push", code=1)
    bob.play("second")("world-push", "--unlock", "false")
    assert store.holder() == "bob"
    assert "up to date" in bob("world-push")
    assert (store.holder(), len(store.versions())) == (None, 2)


def test_status_names_each_standing(store, clone):
    ann, bob = clone("ann"), clone("bob")
    assert ann.standing() == "missing"
    assert ann.play("first").standing() == "new"
    ann("world-push")
    assert bob.play("from a friend").standing() == "unknown"
    bob("world-pull", "--force", "--no-lock")
    assert f'"{NAME}" is clean' in bob("world-status")
    assert ann.play("second").standing() == "edited"
    ann("world-push")
    assert bob.standing() == "behind"
    assert bob.play("other").standing() == "diverged"


def test_reports_have_blrs_shapes(ann, store):
    ann.play("second")("world-push", "--no-unlock", "--reason=a=b")
    new, old = store.versions()
    status = ann.report("world-status")
    assert status["local"] == {"exists": True, "valid": True, "dbDirectory": str(ann.folder / "db")}
    assert (status["backend"], status["worldSourcePath"]) == ("s3", f"worlds/{NAME}")
    s3 = status["s3"]
    assert (s3["objectKey"], s3["lockKey"], s3["remoteObjectExists"]) == (KEY, LOCK_KEY, True)
    assert s3["tracked"]["versionId"] == s3["materializedRemote"]["versionId"] == new
    assert s3["tracked"]["matchesCurrentRemote"] is True
    assert s3["lock"] == json.loads(store.get(LOCK_KEY))
    assert ann.report("world-list") == [
        {
            "worldName": NAME,
            "objectKey": KEY,
            "versioning": {"mode": "enabled", "available": True},
            "latestObject": s3["latestObject"],
        }
    ]
    listed = ann.report("world-versions")
    assert listed["pushMetadataSupport"] == {"available": True}
    assert [
        (item["versionId"], item["isLatest"], item["pushedBy"], item.get("pushReason"))
        for item in listed["versions"]
    ] == [(new, True, "ann@pc", "a=b"), (old, False, "ann@pc", None)]
    assert re.search(rf"{new} .* by ann@pc: a=b\) .* latest, pinned\n{old} ", ann("world-versions"))


@pytest.mark.parametrize(
    ("reason", "kept"),
    [
        ("城を直した 🏰", "城を直した 🏰"),
        ("two\r\nlines:  =?UTF-8?B?eA==?=", "two\r\nlines:  =?UTF-8?B?eA==?="),
        ("я" * 5000, "я" * 358 + "..."),
    ],
    ids=["japanese", "header-like", "long"],
)
def test_any_text_can_be_a_reason_or_a_name(store, clone, reason, kept):
    zoe = clone("Zoë Ж").play("first")
    zoe("world-push", "--no-unlock", "--reason", reason)
    [version] = zoe.report("world-versions")["versions"]
    assert (version["pushedBy"], version["pushReason"]) == ("Zoë Ж@pc", kept)
    assert sum(len(key + text) for key, text in store.head()["Metadata"].items()) < 2000
    assert store.holder() == "Zoë Ж"
    assert len(zoe("world-versions").splitlines()) == 1


def test_nothing_moves_when_nothing_changed(ann, bob, store, proxy):
    before = identities(bob.folder)
    os.utime(ann.folder / "level.dat", (1, 1))
    ann.write({f"worlds/{NAME}/.DS_Store": "litter"})
    assert "up to date" in ann("world-push")
    assert "up to date" in bob("world-pull", "--no-lock")
    assert set(proxy.kinds()) == {"versioning", "head", "GET lock"}
    assert "up to date" in bob("world-pull")
    assert (identities(bob.folder), proxy.downloaded()) == (before, 0)
    assert (len(store.versions()), store.holder()) == (1, "bob")


def test_nothing_in_the_database_is_litter(ann, bob):
    files = {"db/Thumbs.db": b"1", "db/._x": b"2", "db/lost/.gitkeep": b"3"}
    ann.write(under(f"worlds/{NAME}", files | {"Thumbs.db": b"4"}))("world-push")
    bob.write({f"worlds/{NAME}/.gitkeep": ""})("world-pull")
    assert bob.world() == world_files() | files | {".gitkeep": b""}


def test_the_cache_spares_downloads_and_is_bounded(store, clone, proxy, monkeypatch):
    ann = clone("ann")
    for label in "bcde":
        ann.play(label, 300_000)("world-push")
    assert len(os.listdir(cache_of(ann, store))) == zips.CACHED_VERSIONS
    proxy.reset()
    ann("world-pull", "--version-id", store.versions()[1])
    assert ann.world() == world_files("d", 300_000)
    assert ann.pinned() == store.versions()[1]
    assert proxy.downloaded() < 150_000
    for path in cache_of(ann, store).iterdir():
        path.write_bytes(bytes(path.stat().st_size))
    monkeypatch.setattr(zips, "CACHED_BYTES", 400_000)
    ann("world-pull")
    assert ann.world() == world_files("e", 300_000)
    assert len(os.listdir(cache_of(ann, store))) == 1
    ann("clean", "world-pull", "world-push")
    assert not os.listdir(cache_of(ann, store))
    assert ann.world() == world_files("e", 300_000)


def test_a_fresh_clone_gets_the_pinned_version_with_read_access(
    ann, clone, store, proxy, monkeypatch
):
    ci = clone("ci")
    assert "pins no version" in ci("world-pull", "--pinned", code=1)
    ci.take_pin_from(ann)
    ann.play("second")("world-push", "--no-unlock")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", READER_KEY)
    ci("world-pull", "--pinned")
    assert (ci.world(), ci.pinned()) == (world_files(), store.versions()[1])
    proxy.reset()
    assert "up to date" in ci("world-pull", "--pinned")
    assert not proxy.requests
    assert "need s3:PutObject" in ci.play("x")("world-push", "--force", "--force-lock", code=1)
    assert "not both" in ci("world-pull", "--pinned", "--version-id", "x", code=1)
    assert "has no version nope" in ci("world-pull", "--version-id", "nope", code=1)
    assert "another bucket" in ci.point(keyPrefix="other")("world-pull", "--pinned", code=1)


def test_a_large_world_goes_in_parts(store, clone, proxy, small_parts):
    clone("ann").play("big", 11 * MEGABYTE)("world-push", "--reason", "big")
    assert proxy.kinds().count("part") == 3
    bob = clone("bob")
    assert "by ann@pc: big" in bob("world-pull")
    assert bob.world() == world_files("big", 11 * MEGABYTE)


@pytest.mark.parametrize(
    ("settings", "world", "key"),
    [
        ({"keyPrefix": ""}, "Café (1)", "Café (1).zip"),
        ({"keyPrefix": "a/b", "projectPrefix": True}, "x  +%y", "a/b/my-game/x +%y.zip"),
    ],
)
def test_keys_follow_the_settings(store, clone, settings, world, key):
    ann, bob = clone("ann", **settings), clone("bob", **settings)
    ann.write(under(f"worlds/{world}", world_files()))("world-push", world)
    assert store.versions(key)
    assert [item["objectKey"] for item in bob.report("world-list")] == [key]
    bob("world-pull", world)
    assert (bob / f"worlds/{world}/level.dat").exists()


def test_a_renamed_clone_is_told_that_its_key_moved(store, clone):
    ann = clone("ann", projectPrefix=True).play("first")
    ann("world-push")
    ann.root = ann.root.rename(ann.root.with_name("my-game-2"))
    assert "holds this folder's name, my-game-2" in ann("world-pull", code=1)
    assert "starts a separate history" in ann("world-push")


@pytest.mark.parametrize("config", ["config.json", "bedrock.config.json"])
def test_the_other_dialects_share_with_a_blr_project(ann, folder, store, config, monkeypatch):
    settings = {"mctasks": {"world": {"backend": "s3", "s3": ann.settings}}}
    secrets = f"AWS_ACCESS_KEY_ID={ACCESS_KEY}\nAWS_SECRET_ACCESS_KEY={SECRET}\n"
    folder.write(
        {config: STANDARD | settings, "BP/manifest.json": manifest(), ".env.local": secrets}
    )
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    assert mctasks.run("world-pull", folder.root) == [folder / "worlds" / NAME]
    folder.write(under(f"worlds/{NAME}", world_files("second")))
    run_in(folder, "world-push")
    assert store.world() == world_files("second")
    assert "AWS_SECRET_ACCESS_KEY" not in os.environ
    assert (folder / ".blr/.gitignore").read_text() == "*\n"
    state = [*folder.root.glob(".mctasks/**/*"), *folder.root.glob(".blr/**/*")]
    assert not any(SECRET.encode() in path.read_bytes() for path in state if path.is_file())


def test_a_clone_that_blr_last_pulled_into_is_judged_by_blrs_record(ann, bob, store):
    def as_blr_pulls(label):
        shutil.rmtree(bob.folder)
        bob.play(label).take_pin_from(ann)
        shutil.copy(ann / ".blr/state/world-state.json", bob / ".blr/state")

    ann.play("second")("world-push")
    as_blr_pulls("second")
    assert bob.play("bob's").standing() == "edited"
    ann.play("third")("world-push")
    assert "never pushed" in bob("world-pull", code=1)
    assert bob.play("second").standing() == "behind"
    bob("world-pull")
    assert (bob.world(), bob.rescued_worlds()) == (world_files("third"), [])


def test_an_object_from_before_versioning_is_a_version_too(plain_store, clone):
    plain_store.put(KEY, zipped({"db/": b"", ".gitkeep": b""} | world_files()))
    ann = clone("ann")
    assert [item["versioning"]["mode"] for item in ann.report("world-list")] == ["disabled"]
    assert "Versioning is disabled" in ann.play("first")("world-status")
    assert ann.standing() == "clean"
    for task in ("world-pull", "world-push", "world-versions"):
        assert "put-bucket-versioning" in ann(task, code=1)
    ann("world-lock")
    plain_store.client.put_bucket_versioning(
        Bucket=plain_store.name, VersioningConfiguration={"Status": "Enabled"}
    )
    shutil.rmtree(ann.folder)
    ann("world-pull")
    assert (ann.pinned(), os.listdir(cache_of(ann, plain_store))) == ("null", ["null.zip"])
    ann.play("second")("world-push")
    assert plain_store.world() == world_files("second")


def test_worlds_are_listed_page_by_page(plain_store, clone, monkeypatch):
    monkeypatch.setattr("mctasks.net.s3.PAGE_SIZE", 3)
    names = [f"w{number}" for number in range(8)]
    for key in [*(f"worlds/{name}.zip" for name in names), "worlds/deep/x.zip", "worlds/x.txt"]:
        plain_store.put(key, b"")
    listed = clone("ann").report("world-list")
    assert [item["worldName"] for item in listed] == names


def test_versions_are_read_page_by_page_and_described_once(ann, store, proxy, monkeypatch):
    monkeypatch.setattr("mctasks.net.s3.PAGE_SIZE", 3)
    for number in range(7):
        store.put(KEY, str(number), Metadata={"blr-reason": f"r{number}"})
    store.put(f"{KEY}.bak", b"")
    proxy.reset()
    versions = ann.report("world-versions")["versions"]
    assert [item.get("pushReason") for item in versions] == [
        *(f"r{n}" for n in range(6, -1, -1)),
        None,
    ]
    assert (proxy.kinds().count("list"), proxy.kinds().count("head")) == (3, 8)
    assert ann.report("world-versions")["versions"] == versions
    assert proxy.kinds().count("head") == 8


def test_real_doit_runs_the_tasks_and_a_bare_one_none(ann, bob, store, proxy):
    bob.play("second").write(
        {"dodo.py": "import mctasks\ntasks = mctasks.project_tasks()\n"}
    ).doit()
    assert not proxy.requests
    bob.doit("world-push", NAME, "--reason=Zoë's")
    status = json.loads(ann.doit("world-status", "--json", "--debug").stdout)
    assert status["s3"]["latestObject"]["pushReason"] == "Zoë's"
