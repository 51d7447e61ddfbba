"""Times the package network's tasks, each beside a baseline in the same run.

python benchmarks/mdn.py validate NETWORK    a real network's folder, and ten copies of it
python benchmarks/mdn.py install             200 mods, from a server that takes 50 ms to answer
python benchmarks/mdn.py modrinth            150 mods, from a stand-in for Modrinth as slow as that
"""

import argparse
import hashlib
import importlib
import json
import os
import random
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from measure import Measurement, measure

MODS, MOD_BYTES, LATENCY_SECONDS = 200, 200_000, 0.05
MODRINTH_MODS, MODRINTH_LIBRARIES, LARGE_MEGABYTES = 150, 20, 300
TESTS = Path(__file__).resolve().parent.parent / "tests"
MCTASKS = [sys.executable, "-m", "mctasks"]

Cases = list[tuple[str, str, str]]
"""A label, a command, and what is removed before each run of it."""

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


def configure(folder: Path, **mdn: Any) -> None:
    write(folder / "config.json", {"type": "minecraftJava", "name": "a", "mctasks": {"mdn": mdn}})


def compare(folder: Path, urls: list[str], servers: list[Any], rounds: int, cases: Cases) -> None:
    """Each case beside fetching `urls` one after another, with its requests to each server."""
    serial = measure([sys.executable, "-c", DOWNLOAD_IN_TURN, *urls], folder).seconds
    print(f"{f'{len(urls)} requests, one after another':<36}{serial:5.2f} s")

    def run(command: str, removed: str) -> Measurement:
        for name in removed.split():
            shutil.rmtree(folder / name, ignore_errors=True)
            (folder / name).unlink(missing_ok=True)
        for server in servers:
            server.requests.clear()
        return measure([*MCTASKS, *command.split()], folder)

    for label, command, removed in cases:
        (result,) = best(rounds, partial(run, command, removed))
        requests = " + ".join(str(len(server.requests)) for server in servers)
        share = result.seconds / serial
        print(f"{label:<36}{result.seconds:5.2f} s  {share:.2f} of that  {requests} requests")


def install(folder: Path, server: Any, rounds: int) -> None:
    wanted = list_mods(folder / "www", server.url)
    configure(folder, network=server.url, requires=dict.fromkeys(wanted, "*"))
    measure([*MCTASKS, "mdn-index", "www"], folder)
    cases = [
        ("mdn-lock, empty cache", "mdn-lock", "cache mdn.lock.json"),
        ("first mdn-install, with no lock", "mdn-install", "cache run mdn.lock.json"),
        ("mdn-install, empty cache", "mdn-install", "cache run"),
        ("mdn-install, from the cache", "mdn-install", "run"),
        ("mdn-install, nothing to do", "mdn-install", ""),
    ]
    compare(folder, [f"{server.url}/{name}.jar" for name in wanted], [server], rounds, cases)


def modrinth(folder: Path, cdn: Any, rounds: int) -> None:
    """Each mod has three versions and needs a library, and the libraries need one more."""
    fabric_jar = importlib.import_module("mod_jars").fabric_jar
    libraries = [f"lib{number}" for number in range(MODRINTH_LIBRARIES)]
    wanted = [f"mod{number}" for number in range(MODRINTH_MODS - len(libraries))]
    needs = {name: libraries[1 + n % (len(libraries) - 1)] for n, name in enumerate(wanted)}
    needs |= dict.fromkeys(libraries[1:], libraries[0])
    with closing(importlib.import_module("modrinth_site").Site(cdn)) as site:
        site.latency = LATENCY_SECONDS
        for name in (*wanted, *libraries):
            code = {"code.bin": random.Random(name).randbytes(MOD_BYTES)}
            depends = {needs[name]: ">=2"} if name in needs else {}
            for version in "123":
                jar = fabric_jar(code, id=name, version=version, depends=depends)
                site.add(f"{name} {version}", *(f"required {lib}" for lib in depends), jar=jar)

        def wants(names: list[str]) -> None:
            requires = {f"modrinth:{name}": "*" for name in names}
            source = {"apiUrl": site.api_url}
            configure(
                folder, minecraft="1.21.1", loader="fabric", modrinth=source, requires=requires
            )

        wants(wanted)
        print("Requests are to the API + for jars. The baseline only downloads the jars.")
        cases = [
            ("mdn-lock, empty cache", "mdn-lock", "cache mdn.lock.json"),
            ("mdn-lock again", "mdn-lock", ""),
            ("mdn-lock --update", "mdn-lock --update", ""),
            ("mdn-outdated, empty cache", "mdn-outdated", "cache"),
            ("first mdn-install, with no lock", "mdn-install", "cache run mdn.lock.json"),
        ]
        urls = [site[f"{name} 3"]["files"][0]["url"] for name in (*wanted, *libraries)]
        compare(folder, urls, [site, cdn], rounds, cases)

        for megabytes in (1, LARGE_MEGABYTES):
            add_large(site, f"size{megabytes}", megabytes)
            wants([f"size{megabytes}"])
            peak = measure([*MCTASKS, "mdn-install"], folder).megabytes
            print(f"{f'locking and installing {megabytes} MB':<36}{peak:5.0f} MB of memory")


def add_large(site: Any, name: str, megabytes: int) -> None:
    """Piece by piece, since a child's peak memory counts what its parent had."""
    path = site.add(f"{name} 1").jar_path(f"{name} 1")
    with zipfile.ZipFile(path, "a") as jar, jar.open("META-INF/jars/large.jar", "w") as entry:
        for _ in range(megabytes):
            entry.write(bytes(10**6))
    hashes = {}
    for algorithm in ("sha1", "sha512"):
        with open(path, "rb") as file:
            hashes[algorithm] = hashlib.file_digest(file, algorithm).hexdigest()
    site[f"{name} 1"]["files"][0].update(hashes=hashes, size=path.stat().st_size)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("case", choices=["validate", "install", "modrinth"])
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
            sys.path += [str(TESTS / "helpers"), str(TESTS / "mdn")]
            os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
            serving = importlib.import_module("file_server").serving
            with serving(Path(name, "www"), LATENCY_SECONDS) as server:
                case = install if arguments.case == "install" else modrinth
                case(Path(name), server, arguments.rounds)


if __name__ == "__main__":
    main()
