"""Times a save's `reload` on the wire, and reads the memory that a large content log takes."""

import argparse
import compileall
import json
import os
import re
import statistics
import sysconfig
import tempfile
import time
from pathlib import Path

from measure import measure
from projects import LARGE_FILES, make_project
from watch import Running
from websockets.sync.client import connect

_DOIT = os.path.join(sysconfig.get_path("scripts"), "doit")
_SCRIPT = "game/development_behavior_packs/timed/scripts/main.js"
_REPEATED = b"12:00:01[Molang][error]-Error: unknown query 'query.nope' in an expression\r\n\r\n"
_DISTINCT = b"12:00:01[Scripting][error]-[Other] Error: number %d    at tick (main.js:7)\r\n\r\n"


def time_reloads(project: Path, saves: int) -> None:
    """The deploy's end is when the script was renamed into the game's folder."""
    watch = Running([_DOIT, "auto", "deploy", "--connect", "--port", "0"], project)
    from_save, from_deploy = [], []
    try:
        [address] = re.findall(r"/connect (\S+)", "".join(watch.lines))[:1]
        with connect(f"ws://{address}", proxy=None) as game:
            for number in range(saves):
                time.sleep(0.3)
                (project / "src/greeting.ts").write_text(f'export const greeting = "{number}";')
                saved = time.time()
                header = json.loads(game.recv(30))["header"]
                heard = time.time()
                from_save.append((heard - saved) * 1000)
                from_deploy.append((heard - (project / _SCRIPT).stat().st_ctime) * 1000)
                header["messagePurpose"] = "commandResponse"
                game.send(json.dumps({"header": header, "body": {"statusCode": 0}}))
    finally:
        watch.stop()
    print("| `reload` on the wire | Median | 95th percentile |\n|---|---|---|")
    for label, times in (("after the save", from_save), ("after the deploy's end", from_deploy)):
        slow = statistics.quantiles(times, n=20)[-1]
        print(f"| {label} | {statistics.median(times):.1f} ms | {slow:.1f} ms |")


def measure_log(project: Path, megabytes: int) -> None:
    """One entry in fifty is a new one, which the reader has to remember."""
    path = project / "game/logs/ContentLog2026-01-01_12-00-00_1.txt"
    path.parent.mkdir()
    print("\n| `logs` on | Time | Peak memory |\n|---|---|---|")
    number = 0
    for size in (megabytes // 100, megabytes // 2, megabytes):
        with open(path, "ab") as file:
            while file.tell() < size * 10**6:
                number += 1
                file.write(_REPEATED * 49 + _DISTINCT % number)
        seconds, peak = measure([_DOIT, "logs"], project)
        print(f"| {size:,} MB | {seconds:.1f} s | {peak:.0f} MB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=LARGE_FILES, help="size of the project")
    parser.add_argument("--saves", type=int, default=40, help="timed saves")
    parser.add_argument("--megabytes", type=int, default=1000, help="size of the log")
    arguments = parser.parse_args()

    compileall.compile_dir(Path(__file__).resolve().parents[1] / "mctasks", quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        project = Path(temporary)
        make_project(project, arguments.files)
        time_reloads(project, arguments.saves)
        measure_log(project, arguments.megabytes)


if __name__ == "__main__":
    main()
