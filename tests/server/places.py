"""Where things lie in the tests' project, and what the stand-in noted."""

import json

from programs import EXE

PLATFORM, PROGRAM = "win" if EXE else "linux", f"bedrock_server{EXE}"
SERVER = ".blr/bds/1.26.0.2/server"
SOURCE = "worlds/Bedrock level"
RUNTIME = f"{SERVER}/worlds/Bedrock level"
LOG = "db/000003.log"


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def events(project, server=SERVER):
    return [
        json.loads(line) for line in (project / server / "stand-in.log").read_text().splitlines()
    ]


def commands(project):
    return [event["event"] for event in events(project)]


def server_settings(**settings):
    return {"dev": {"localServer": settings}}


def mode(name):
    return server_settings(worldSync={"runtimeWorldMode": name})
