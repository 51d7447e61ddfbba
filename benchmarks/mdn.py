"""Times the package network's tasks, each beside a baseline in the same run.

python benchmarks/mdn.py validate NETWORK    a real network's folder, and ten copies of it
python benchmarks/mdn.py install             200 mods, from a server that takes 50 ms to answer
"""

import argparse
import hashlib
import json
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from measure import Measurement, measure

MODS, MOD_BYTES, LATENCY_SECONDS = 200, 200_000, 0.05
MCTASKS = [sys.executable, "-m", "mctasks"]

LOAD_EVERY_FILE = """
import glob, json, sys
for name in glob.glob(sys.argv[1] + "/**/*.json", recursive=True):
    with open(name, "rb") as file:
        json.loads(file.read())
"""
# A network with faults makes the task fail, which is no failure of the benchmark.
VALIDATE = """
import sys
from mctasks.cli.launcher import main
sys.exit(main(["mdn-validate", sys.argv[1]]) > 1)
"""
DOWNLOAD_IN_TURN = """
import sys, urllib.request
for number, url in enumerate(sys.argv[1:]):
    urllib.request.urlretrieve(url, f"serial-{number}.jar")
"""


def best(rounds: int, *runs: Callable[[], Measurement]) -> list[Measurement]:
    """They take turns, so that a busy moment falls on all alike."""
    return [
        min(times) for times in zip(*([run() for run in runs] for _ in range(rounds)), strict=True)
    ]


def write(path: Path, document: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document))


def multiply(network: Path, into: Path, times: int) -> None:
    """Each copy has its own ids and hashes, so that none profits from the checks of another."""
    for path in network.glob("*/*.json"):
        for copy in range(times if path.name != "index.json" else 0):
            prefix = f"c{copy}." if copy else ""
            document = json.loads(path.read_bytes())
            is_package = path.name == "package.json"
            for item in [document] if is_package else document.get("relationships", ()):
                item["id"] = prefix + item["id"]
            for library in document.get("libraries", ()):
                library["id"] = prefix + library["id"]
                library["hashes"] = {k: v[copy:] + v[:copy] for k, v in library["hashes"].items()}
            write(into / (prefix + path.parent.name) / path.name, document)


def validate(network: Path, folder: Path, rounds: int) -> None:
    multiply(network, folder / "tenfold", 10)
    measure([*MCTASKS, "mdn-index", "tenfold"], folder)
    write(folder / "tiny/a/package.json", {"specVersion": 0.3, "id": "a"})
    write(folder / "tiny/a/1.json", {"specVersion": 0.3, "id": "1", "artifacts": []})

    def running(code: str, root: Path | str) -> Callable[[], Measurement]:
        return partial(measure, [sys.executable, "-c", code, str(root)], folder)

    bare, start, whole = best(
        rounds,
        running(LOAD_EVERY_FILE, network),
        running(VALIDATE, "tiny"),
        running(VALIDATE, network),
    )
    (tenfold,) = best(2, running(VALIDATE, "tenfold"))
    print(f"json.loads of every file  {bare.seconds:.2f} s")
    print(f"start-up (one version)    {start.seconds:.2f} s  {start.megabytes:.0f} MB")
    print(
        f"mdn-validate              {whole.seconds:.2f} s  {whole.megabytes:.0f} MB  "
        f"{(whole.seconds - start.seconds) / bare.seconds:.1f} times json.loads, after start-up"
    )
    print(
        f"ten times the size        {tenfold.seconds:.2f} s  {tenfold.megabytes:.0f} MB  "
        f"{tenfold.seconds / whole.seconds:.1f} times the time, "
        f"{tenfold.megabytes / whole.megabytes:.1f} times the memory"
    )


class SlowServer(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, root: Path) -> None:
        super().__init__(("127.0.0.1", 0), partial(SlowHandler, directory=str(root)))
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests: list[str] = []


class SlowHandler(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: SlowServer

    def do_GET(self) -> None:
        self.server.requests.append(self.path)
        time.sleep(LATENCY_SECONDS)
        super().do_GET()

    def log_message(self, format: str, *args: Any) -> None:
        pass


def list_mods(root: Path, url: str) -> list[str]:
    """Twice as many mods as are wanted, with five versions each. Returns the wanted ones."""
    names = [f"mod{number}" for number in range(2 * MODS)]
    for name in names:
        body = random.Random(name).randbytes(MOD_BYTES)
        write(root / name / "package.json", {"specVersion": 0.3, "id": name})
        (root / f"{name}.jar").write_bytes(body)
        keys = {
            "specVersion": 0.3,
            "artifacts": [{"type": "direct", "id": f"{url}/{name}.jar"}],
            "hashes": {"sha256": hashlib.sha256(body).hexdigest()},
            "size": len(body),
        }
        for version in "12345":
            write(root / name / f"{version}.json", keys | {"id": version})
    return names[:MODS]


def install(folder: Path, rounds: int) -> None:
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
    with SlowServer(folder / "www") as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        wanted = list_mods(folder / "www", server.url)
        mdn = {"network": server.url, "requires": dict.fromkeys(wanted, "*")}
        write(
            folder / "config.json", {"type": "minecraftJava", "name": "a", "mctasks": {"mdn": mdn}}
        )
        measure([*MCTASKS, "mdn-index", "www"], folder)
        urls = [f"{server.url}/{name}.jar" for name in wanted]
        serial = measure([sys.executable, "-c", DOWNLOAD_IN_TURN, *urls], folder).seconds
        print(f"{'one download after another':<28}{serial:5.2f} s")

        def run(words: list[str], emptied: list[str]) -> Measurement:
            for name in emptied:
                shutil.rmtree(folder / name, ignore_errors=True)
            server.requests.clear()
            return measure([*MCTASKS, *words], folder)

        for label, words, emptied in (
            ("mdn-lock, empty cache", ["mdn-lock", "--update"], ["cache"]),
            ("mdn-install, empty cache", ["mdn-install"], ["cache", "run"]),
            ("mdn-install, from the cache", ["mdn-install"], ["run"]),
            ("mdn-install, nothing to do", ["mdn-install"], []),
        ):
            (result,) = best(rounds, partial(run, words, emptied))
            read = {path.split("/")[1] for path in server.requests if path.count("/") == 2}
            print(
                f"{label:<28}{result.seconds:5.2f} s  {result.seconds / serial:.2f} of that  "
                f"{len(server.requests)} requests, for {len(read)} of {2 * MODS} packages' files"
            )
        server.shutdown()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", choices=["validate", "install"])
    parser.add_argument("network", nargs="?", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.case == "validate" and not arguments.network:
        parser.error("validate needs a network's folder")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as name:
        os.environ["MCTASKS_CACHE_DIR"] = os.path.join(name, "cache")
        if arguments.case == "validate":
            validate(arguments.network.resolve(), Path(name), arguments.rounds)
        else:
            install(Path(name), arguments.rounds)


if __name__ == "__main__":
    main()
