"""Times `dev` on the tests' stand-in server, beside blr: its start, and a script save."""

import argparse
import compileall
import json
import os
import shlex
import statistics
import sys
import sysconfig
import tempfile
import time
import zipfile
from pathlib import Path

from projects import LARGE_FILES, make_project
from watch import Running, print_row

_REPOSITORY = Path(__file__).resolve().parents[1]
_SERVER = ".blr/bds/1.26.0.2/server"
# blr has no setting for Mojang's addresses. This answers its requests as being offline would.
_OFFLINE = "globalThis.fetch = async () => { throw new TypeError('offline'); };\n"


def make_blr_project(root: Path, file_count: int, samples: Path | None) -> None:
    """With the stand-in installed, and executable, which blr does not see to."""
    make_project(root, file_count, samples)
    for kind, folder in (("BP", "behavior_packs"), ("RP", "resource_packs")):
        (root / folder).mkdir()
        (root / "packs" / kind).rename(root / folder / "timed")
    (root / "bedrock.config.json").unlink()
    program = (_REPOSITORY / "tests/server/bedrock_server.py").read_text("utf-8")
    files = {
        "blr.config.json": json.dumps({"schemaVersion": 1, "projectVersion": 1, "namespace": "t"}),
        "package.json": json.dumps({"name": "timed", "version": "1.0.0", "type": "module"}),
        "offline.cjs": _OFFLINE,
        f"{_SERVER}/bedrock_server": f"#!{sys.executable} -S\n{program}",
        f"{_SERVER}/server.properties": "level-name=Bedrock level\nserver-port=0\n",
        f"{_SERVER}/config/default/permissions.json": '{"allowed_modules": ["@minecraft/server"]}',
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    (root / _SERVER / "bedrock_server").chmod(0o755)
    (root / ".blr/cache/bds").mkdir(parents=True)
    with zipfile.ZipFile(root / ".blr/cache/bds/bedrock-server-1.26.0.2-linux.zip", "w") as cached:
        cached.write(root / _SERVER / "bedrock_server", "bedrock_server")


def time_of(project: Path, event: str, since: float) -> float:
    """Seconds from `since` until the stand-in noted `event`."""
    while time.time() - since < 300:
        path = project / _SERVER / "stand-in.log"
        for line in path.read_text().splitlines(keepends=True) if path.exists() else ():
            noted = json.loads(line) if line.endswith("\n") else {}
            if noted.get("event") == event and noted["time"] > since:
                return float(noted["time"] - since)
        time.sleep(0.05)
    raise SystemExit(f"no {event} in {project}")


def time_session(command: list[str], project: Path, saves: int) -> tuple[float, list[float]]:
    os.sync()
    started = time.time()
    dev = Running([*command, "dev"], project)
    try:
        launch, reloads = time_of(project, "start", started), []
        for _ in range(saves):
            # blr says that it watches some time before it does.
            time.sleep(8)
            (project / "src/greeting.ts").write_text(f'export const greeting = "{time.time()}";')
            reloads.append(time_of(project, "reload", time.time() - 0.001))
    finally:
        dev.stop()
    return launch, reloads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="blr's command, to which `dev` is appended")
    parser.add_argument("--packs", type=Path, help="a folder with behavior_pack and resource_pack")
    parser.add_argument("--files", type=int, default=LARGE_FILES, help="size of the project")
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is shown")
    arguments = parser.parse_args()

    compileall.compile_dir(_REPOSITORY / "mctasks", quiet=1)
    os.environ["NODE_OPTIONS"] = "--require ./offline.cjs"
    os.environ["MCTASKS_MACHINE_LOCALSERVER_BDSLINKSURL"] = "offline:"
    tools = {"mctasks": [os.path.join(sysconfig.get_path("scripts"), "doit")]}
    tools |= {"blr": shlex.split(arguments.peer)} if arguments.peer else {}
    starts: dict[str, list[float]] = {tool: [] for tool in tools}
    saves: dict[str, list[float]] = {tool: [] for tool in tools}
    with tempfile.TemporaryDirectory() as temporary:
        for tool, command in tools.items():
            make_blr_project(Path(temporary, tool), arguments.files, arguments.packs)
            time_session(command, Path(temporary, tool), 0)
        for _ in range(arguments.runs):
            for tool, command in tools.items():
                launch, reloads = time_session(command, Path(temporary, tool), 1)
                starts[tool].append(launch)
                saves[tool] += reloads
    heads = ["Case", *tools, *(["Ratio"] if arguments.peer else [])]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    print_row("warm start to the launch", [statistics.median(t) for t in starts.values()], "s")
    print_row(
        "script save to `reload`", [statistics.median(t) * 1000 for t in saves.values()], "ms"
    )


if __name__ == "__main__":
    main()
