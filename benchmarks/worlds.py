"""Times `doit world-push` and `world-pull` beside blr, on one S3 server that it starts itself."""

import argparse
import compileall
import json
import os
import random
import shlex
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import Process
from pathlib import Path

from measure import Measurement, measure

REPOSITORY = Path(__file__).resolve().parents[1]
BUCKET = "benchmark"
WORLD = "worlds/Bedrock level"
TABLE_BYTES = 2 * 1024 * 1024


def table(chance: random.Random) -> bytes:
    """Like a LevelDB table of the game's: blocks of chunk data, each deflated by itself."""
    blocks = bytearray()
    while len(blocks) < TABLE_BYTES:
        runs = (bytes([chance.randrange(24)]) * chance.randrange(1, 60) for _ in range(5000))
        blocks += zlib.compress(b"".join(runs), wbits=-zlib.MAX_WBITS)
    return bytes(blocks[:TABLE_BYTES])


def make_world(folder: Path, megabytes: int, sample: Path | None) -> None:
    """Each file is compressed by itself, so that they may as well be turns of one table."""
    data = sample.read_bytes() if sample else table(random.Random(1))
    (folder / "db").mkdir(parents=True)
    for number in range(round(megabytes * 1e6 / len(data))):
        (folder / f"db/{number:06}.ldb").write_bytes(data[number:] + data[:number])
    (folder / "db/CURRENT").write_text("MANIFEST-000002\n")
    (folder / "level.dat").write_bytes(bytes(2800))


def make_project(root: Path, endpoint: str, tool: str) -> None:
    s3 = {"bucket": BUCKET, "endpoint": endpoint, "forcePathStyle": True, "keyPrefix": tool}
    config = {"projectVersion": 1, "namespace": "bench", "world": {"backend": "s3", "s3": s3}}
    header = {"name": "bench", "uuid": "6f1b0d0e-5c2a-4b7e-9a51-0c1d2e3f4a5b", "version": [1, 0, 0]}
    files = {
        "blr.config.json": json.dumps(config),
        "package.json": json.dumps({"name": "bench", "version": "1.0.0"}),
        "behavior_packs/bench/manifest.json": json.dumps({"header": header, "modules": []}),
        "dodo.py": "import mctasks\nDOIT_CONFIG = mctasks.DOIT_CONFIG\n"
        "tasks = mctasks.project_tasks()\n",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@contextmanager
def s3_server(folder: Path) -> Iterator[str]:
    folder.mkdir()
    command = [sys.executable, str(REPOSITORY / "tests/helpers/s3_server.py"), str(folder), BUCKET]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        assert server.stdout
        endpoint, key, secret = server.stdout.readline().split()
        for name in [name for name in os.environ if name.startswith(("AWS_", "BLR_", "MCTASKS_"))]:
            del os.environ[name]
        os.environ.update(
            AWS_ACCESS_KEY_ID=key,
            AWS_SECRET_ACCESS_KEY=secret,
            AWS_EC2_METADATA_DISABLED="true",
            NO_PROXY="127.0.0.1",
        )
        # The server holds up large writes for so long after its start.
        time.sleep(15)
        yield endpoint


def one_round(
    folder: Path, endpoint: str, tool: str, command: list[str]
) -> Iterator[tuple[str, Measurement]]:
    def run(action: str, project: Path) -> Measurement:
        words = [f"world-{action}"] if tool == "mctasks" else ["world", action]
        return measure([*command, *words], project)

    pusher, puller = folder / f"{tool}-pusher", folder / f"{tool}-puller"
    for project in (pusher, puller):
        make_project(project, endpoint, tool)
    (pusher / "worlds").mkdir(exist_ok=True)
    (folder / "world").rename(pusher / WORLD)
    (pusher / WORLD / "level.dat").write_bytes(os.urandom(2800))
    yield "push", run("push", pusher)
    yield "push, nothing changed", run("push", pusher)
    (pusher / WORLD).rename(folder / "world")
    shutil.rmtree(pusher / ".blr/cache")
    yield "pull into a new clone", run("pull", puller)
    yield "pull of what is there", run("pull", puller)
    shutil.rmtree(puller)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="blr's command; without it mctasks is timed alone")
    parser.add_argument("--megabytes", type=int, default=500, help="the size of the world")
    parser.add_argument("--table", type=Path, help="a real .ldb file to fill the world with")
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is shown")
    arguments = parser.parse_args()

    # An installed wheel comes compiled; a checkout may not be.
    compileall.compile_dir(REPOSITORY / "mctasks", quiet=1)
    tools = {"mctasks": [os.path.join(sysconfig.get_path("scripts"), "doit")]}
    if arguments.peer:
        tools["blr"] = shlex.split(arguments.peer)
    results: dict[str, dict[str, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as temporary, s3_server(Path(temporary, "s3")) as endpoint:
        # In a child, since a command's peak memory starts from its parent's.
        world = (Path(temporary, "world"), arguments.megabytes, arguments.table)
        maker = Process(target=make_world, args=world)
        maker.start()
        maker.join()
        for _ in range(arguments.runs):
            for tool, command in tools.items():
                for case, result in one_round(Path(temporary), endpoint, tool, command):
                    results[case][tool].append(result)

    heads = ["Case", *tools, *(["Ratio"] if arguments.peer else [])]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for case, by_tool in results.items():
        seconds = [statistics.median(run.seconds for run in runs) for runs in by_tool.values()]
        cells = [
            f"{median:.2f} s, {max(run.megabytes for run in runs):.0f} MB"
            for median, runs in zip(seconds, by_tool.values(), strict=True)
        ]
        ratio = [f"{seconds[0] / seconds[1]:.3f}"] if arguments.peer else []
        print(f"| {' | '.join([case, *cells, *ratio])} |")


if __name__ == "__main__":
    main()
