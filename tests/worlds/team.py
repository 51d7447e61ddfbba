"""Teammates with a clone each, who run the tasks in this process."""

import io
import json
import os
import random
import zipfile
from contextlib import chdir, redirect_stderr, redirect_stdout

import pytest
from support import BLR, DODO, Folder, contents, manifest

from mctasks.cli import launcher

NAME = "Bedrock level"
KEY, LOCK_KEY = f"worlds/{NAME}.zip", f"worlds/{NAME}.lock.json"
MEGABYTE = 1024 * 1024
BIG = 5 * MEGABYTE
sizes = pytest.mark.parametrize("size", [2000, BIG], ids=["whole", "in parts"])


def world_files(label="first", noise_bytes=2000):
    return {
        "db/000005.ldb": random.Random(label).randbytes(noise_bytes),
        "db/000006.log": f"{label} ".encode() * 200,
        "db/CURRENT": b"MANIFEST-000002\n",
        "db/MANIFEST-000002": b"\0" * 50,
        "level.dat": b"\x0a\0\0\0\r\n" + label.encode(),
        "levelname.txt": b"Bedrock level",
    }


def under(folder, files):
    return {f"{folder}/{name}": data for name, data in files.items()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def run_in(folder, *words, code=0):
    """What `mctasks <words>` prints, on both streams."""
    output = io.StringIO()
    with chdir(folder.root), redirect_stdout(output), redirect_stderr(output):
        result = launcher.main([str(word) for word in words])
    assert result == code, output.getvalue()
    assert "Traceback" not in output.getvalue(), output.getvalue()
    return output.getvalue()


class Store:
    """A bucket, seen directly."""

    def __init__(self, client, name):
        self.client, self.name = client, name

    def put(self, key, body, **more):
        return self.client.put_object(Bucket=self.name, Key=key, Body=body, **more).get("VersionId")

    def get(self, key):
        try:
            return self.client.get_object(Bucket=self.name, Key=key)["Body"].read()
        except self.client.exceptions.NoSuchKey:
            return None

    def head(self, key=KEY):
        return self.client.head_object(Bucket=self.name, Key=key)

    def versions(self, key=KEY):
        listing = self.client.list_object_versions(Bucket=self.name, Prefix=key)
        return [item["VersionId"] for item in listing.get("Versions", ())]

    def world(self):
        with zipfile.ZipFile(io.BytesIO(self.get(KEY))) as archive:
            return {i.filename: archive.read(i) for i in archive.infolist() if not i.is_dir()}

    def holder(self):
        return (body := self.get(LOCK_KEY)) and json.loads(body)["actor"]["userName"]

    def lock_for(self, user, expires="2999-01-01T00:00:00.000Z"):
        actor = {"userName": user, "hostName": "pc", "processId": 1}
        self.put(LOCK_KEY, json.dumps({"schemaVersion": 1, "actor": actor, "expiresAt": expires}))


class Clone(Folder):
    def __init__(self, root, user, **s3):
        super().__init__(root)
        self.settings = s3
        self.write(
            {
                "dodo.py": DODO,
                "package.json": {"name": "@team/my-game", "version": "0.4.0"},
                "behavior_packs/my-game/manifest.json": manifest(),
                ".env.local": f"BLR_WORLD_ACTOR={user}\nCOMPUTERNAME=pc\n",
            }
        )
        self.point()

    def point(self, **s3):
        self.settings |= s3
        self.write({"blr.config.json": BLR | {"world": {"backend": "s3", "s3": self.settings}}})
        return self

    def __call__(self, *words, code=0):
        return run_in(self, *words, code=code)

    @property
    def folder(self):
        return self / "worlds" / NAME

    def play(self, label, noise_bytes=2000):
        self.write(under(f"worlds/{NAME}", world_files(label, noise_bytes)))
        return self

    def world(self):
        return contents(self.folder)

    def report(self, *words):
        """A warning may follow the JSON, on the other stream."""
        return json.JSONDecoder().raw_decode(self(*words, "--json"))[0]

    def standing(self):
        return self.report("world-status")["mctasks"]["standing"]

    def pinned(self):
        return json.loads((self / "worlds/worlds.json").read_bytes())["worlds"][0]["versionId"]

    def take_pin_from(self, other):
        """What `git pull` does."""
        return self.write({"worlds/worlds.json": (other / "worlds/worlds.json").read_bytes()})

    def rescued_worlds(self):
        return [contents(path) for path in sorted(self.root.glob(".mctasks/rescued/*/*/*"))]

    def leftovers(self):
        return sorted(set(os.listdir(self / "worlds")) - {NAME, "worlds.json"})
