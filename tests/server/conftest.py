import struct

import pytest
from mojang import serving
from places import PLATFORM
from support import manifest

LEVEL = b"\x0a\0\0\x08\x09\0LevelName\x04\0mine\0"


@pytest.fixture(autouse=True)
def mojang(own_machine, monkeypatch):
    with serving() as host:
        host.publish("1.26.0.2")
        for name, value in host.variables.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("MCTASKS_MACHINE_LOCALSERVER_BDSPLATFORM", PLATFORM)
        yield host


@pytest.fixture
def project(scripted):
    """With a script and a world."""
    return scripted.write(
        {
            "BP/manifest.json": manifest(entry="scripts/main.js", imports=["@minecraft/server"]),
            "worlds/Bedrock level/db/000003.log": "built by hand\n",
            "worlds/Bedrock level/level.dat": struct.pack("<II", 10, len(LEVEL)) + LEVEL,
        }
    )
