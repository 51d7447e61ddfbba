"""A strict stand-in for Bedrock Dedicated Server, run as a child process in the server's folder.

It speaks the console lines that users of the real one report. Its database is a log of numbered
lines that grows all the time; under `save hold` it gains a torn line past the length that it states.
Scripts are not run, but a line that holds `throw new Error` is reported as if it had been.
STAND_IN_FAULT makes it misbehave, and each start and command is noted in stand-in.log.
"""

import json
import os
import struct
import sys
import threading
import time
from pathlib import Path

FAULT = os.environ.get("STAND_IN_FAULT")
BARE_LEVEL = b"\x0a\0\0\x08\x09\0LevelName\x03\0new\0"


def say(text, level="INFO"):
    print(f"[{time.strftime('%Y-%m-%d %H:%M:%S')}:000 {level}] {text}", flush=True)


def note(event, **details):
    with open("stand-in.log", "a") as file:
        file.write(json.dumps({"event": event, "time": time.time(), **details}) + "\n")


def sharing_the_console():
    """The processes that a closed console or Ctrl+Break would reach along with this one."""
    if os.name != "nt":
        return [os.getsid(0)]
    import ctypes

    numbers = (ctypes.c_ulong * 64)()
    return numbers[: ctypes.windll.kernel32.GetConsoleProcessList(numbers, 64)]


def read_json(path, default):
    return json.loads(path.read_text("utf-8")) if path.exists() else default


def load_packs(world, kind):
    folders = Path(f"development_{kind}_packs").glob("*/manifest.json")
    manifests = {path.parent: read_json(path, {}) for path in folders}
    for entry in read_json(world / f"world_{kind}_packs.json", []):
        wanted = (entry["pack_id"], entry["version"])
        for folder, manifest in manifests.items():
            if (manifest["header"]["uuid"], manifest["header"]["version"]) == wanted:
                yield folder, manifest
                break
        else:
            version = ".".join(map(str, wanted[1]))
            say(
                f"Configured pack (id: {wanted[0]}, version: {version}) was not found and was ignored",
                "WARN",
            )


def run_scripts(packs, world):
    allowed = read_json(Path("config/default/permissions.json"), {})["allowed_modules"]
    has_beta = b"\x01\x08\0gametest\x01" in (world / "level.dat").read_bytes()
    for folder, manifest in packs:
        for module in (item for item in manifest.get("dependencies", []) if "module_name" in item):
            if module["module_name"] not in allowed:
                say(f"[Scripting] {module['module_name']} is not configured for use", "ERROR")
            if "beta" in module["version"] and not has_beta:
                say("[Scripting] the Beta APIs experiment is not enabled", "ERROR")
        for entry in (module["entry"] for module in manifest["modules"] if "entry" in module):
            for number, line in enumerate((folder / entry).read_text("utf-8").splitlines(), 1):
                if "throw new Error" in line:
                    place = f"{entry.removeprefix('scripts/')}:{number}"
                    say(
                        f"[Scripting] Plugin [pack - 1.0.0] - [main.js] ran with error: [Error: no    at <anonymous> ({place})",
                        "ERROR",
                    )


class Database:
    def __init__(self, world):
        (world / "db").mkdir(parents=True, exist_ok=True)
        if not (world / "level.dat").exists():
            (world / "level.dat").write_bytes(struct.pack("<II", 10, len(BARE_LEVEL)) + BARE_LEVEL)
        self.world, self.turn, self.held = world, threading.Lock(), None
        self.log = open(world / "db/000003.log", "ab", buffering=0)  # noqa: SIM115
        self.lock = open(world / "db/LOCK", "w")  # noqa: SIM115
        if os.name != "nt":
            import fcntl

            fcntl.lockf(self.lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        threading.Thread(target=self.play, daemon=True).start()

    def play(self):
        while True:
            with self.turn:
                if self.held is None:
                    self.log.write(b"begin ")
                    time.sleep(0.02)
                    self.log.write(b"end\n")
            time.sleep(0.001)

    def hold(self):
        with self.turn:
            files = [*(self.world / "db").iterdir(), self.world / "level.dat"]
            self.held = {path: path.stat().st_size for path in files if path.name != "LOCK"}
            self.log.write(b"begin ")

    def resume(self):
        with self.turn:
            if self.held is not None:
                self.log.write(b"end\n")
            self.held = None


def main():
    lines = Path("server.properties").read_text("utf-8").splitlines()
    settings = dict(line.split("=", 1) for line in lines if line and not line.startswith("#"))
    for stream in (sys.stdin, sys.stdout):
        stream.reconfigure(encoding="utf-8")
    note("start", pid=os.getpid(), environment=dict(os.environ), console=sharing_the_console())
    say("Starting Server")
    world = Path("worlds", settings["level-name"])
    say(f"Opening level '{world}/db'")
    database = Database(world)
    packs = list(load_packs(world, "behavior"))
    list(load_packs(world, "resource"))
    for number, (folder, manifest) in enumerate(packs):
        say(f"Pack Stack - [{number:02}] {manifest['header']['name']} @ {folder}")
    if not packs:
        say("Pack Stack - None")
    if FAULT == "port":
        say("Network port occupied, can't start server.", "ERROR")
        print("Quit correctly", flush=True)
        return
    say("[Scripting] Server started.")
    if FAULT == "no start":
        time.sleep(600)
    run_scripts(packs, world)
    note("ready")
    say("Server started.")
    if FAULT == "old transport":
        say("================ TRANSPORT TYPE ERROR  ===================", "ERROR")
    queries = 0
    for command in map(str.strip, sys.stdin):
        note(command)
        if command == "crash":
            os._exit(139)
        elif command == "hang" or (command == "stop" and FAULT == "no stop"):
            time.sleep(600)
        elif command == "stop":
            say("Server stop requested.")
            say("Stopping server...")
            database.resume()
            database.turn.acquire()
            time.sleep(0.1)
            database.log.write(b"saved at the stop\n")
            print("Quit correctly", flush=True)
            return
        elif command == "reload":
            run_scripts(packs, world)
            say("Function and script files have been reloaded.")
        elif command == "save hold":
            say("Saving...")
            queries = 0
        elif command == "save query":
            queries += 1
            if queries == 1:
                say("A previous save has not been completed.", "ERROR")
                continue
            if database.held is None:
                database.hold()
            say("Data saved. Files are now ready to be copied.")
            sizes = database.held.items()
            print(
                ", ".join(
                    f"{path.relative_to('worlds').as_posix()}:{size}" for path, size in sizes
                ),
                flush=True,
            )
        elif command == "save resume":
            database.resume()
            say("Changes to the world are resumed.")
        elif command.startswith("allowlist add "):
            path = Path("allowlist.json")
            path.write_text(
                json.dumps(
                    [*read_json(path, []), {"ignoresPlayerLimit": False, "name": command[14:]}]
                )
            )
            say("Player added to allowlist")
        elif command in ("allowlist reload", "permission reload"):
            say("Reloaded from file")
        else:
            say(f"Unknown command: {command}.", "ERROR")


main()
