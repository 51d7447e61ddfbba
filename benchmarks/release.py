"""Publishes a mod for four Minecraft versions and two loaders to the tests' stand-in services."""

import argparse
import compileall
import http.client
import importlib
import io
import os
import shutil
import statistics
import sys
import sysconfig
import tempfile
import time
import zipfile
from contextlib import closing, redirect_stdout
from pathlib import Path
from typing import Any

from measure import Measurement, measure

REPOSITORY = Path(__file__).resolve().parents[1]
MINECRAFT = ["1.21.5", "1.21.8", "1.21.10", "1.21.11"]
LATENCY_SECONDS = 0.05
DEVKIT_FILES = 3000
LARGE_MEGABYTES = 400


class Bench:
    def __init__(self, folder: Path, runs: int) -> None:
        sys.path += [str(REPOSITORY / "tests/helpers"), str(REPOSITORY / "tests/release")]
        names = ("github_stand_in", "modrinth_stand_in", "curseforge_stand_in", "mod_project")
        github, modrinth, curseforge, self._projects = map(importlib.import_module, names)
        os.environ.update(GITHUB_TOKEN=github.TOKEN, MODRINTH_TOKEN=modrinth.TOKEN)
        os.environ.update(CURSEFORGE_TOKEN=curseforge.TOKEN)
        self._folder, self._runs = folder, runs
        self._services = (github.GitHub(), modrinth.Modrinth(), curseforge.CurseForge())
        self._curseforge = {"project": curseforge.MOD, "apiUrl": f"{self._services[2].url}/api"}
        for service in self._services:
            service.latency = LATENCY_SECONDS

    def first_publish(self, label: str, *, extras: bool, curseforge: bool = False) -> None:
        mod = self._mod(label, MINECRAFT, extras=extras)
        mod.set(curseforge=self._curseforge if curseforge else None)
        runs = []
        for _ in range(self._runs):
            for name in (".mctasks", "build/release"):
                shutil.rmtree(mod / name, ignore_errors=True)
            writes, moments = self._record()
            whole = _doit(mod, "publish").seconds
            online = moments[-1] - moments[0] + LATENCY_SECONDS
            runs.append((online, whole, self._replay(writes)))
        online, whole, bare = map(statistics.median, zip(*runs, strict=True))
        _row(f"{label}: the {len(writes)} writes alone, one after another", f"{bare:.2f} s")
        for part, seconds in (("checks and writes", online), ("the whole command", whole)):
            _row(f"{label}: first publish, {part}", f"{seconds:.2f} s; ratio {seconds / bare:.2f}")
        shutil.rmtree(mod / ".mctasks")
        for service in self._services:
            service.requests.clear()
        seconds = _doit(mod, "publish").seconds
        kinds = [request.is_write for service in self._services for request in service.requests]
        counts = f"{kinds.count(True)} writes, {kinds.count(False)} reads"
        _row(f"{label}: rerun without state", f"{seconds:.2f} s; {counts}")

    def shared_devkit(self) -> None:
        from mctasks.files.zips import archive, compression

        mod = self._mod("devkit", MINECRAFT, extras=True)
        page = "".join(f"<p>method{number}({number * 7919})</p>" for number in range(600))
        mod.write({f"build/docs/web/{n}.html": f"{n}{page}" for n in range(DEVKIT_FILES)})
        compressed: list[str] = []

        def counting(path: str, spool_folder: str) -> compression.Compressed:
            compressed.append(path)
            return compression.compress_file(path, spool_folder)

        vars(archive)["compress_file"] = counting
        with redirect_stdout(io.StringIO()):
            mod.do("release")
        times = sum(path.endswith(".html") for path in compressed) / DEVKIT_FILES
        _row(f"8 devkits of {DEVKIT_FILES:,} files", f"each file compressed {times:g} times")

    def large_file(self) -> None:
        mod = self._mod("large", MINECRAFT[:1], extras=False).set(curseforge=self._curseforge)
        jar = mod / self._projects.jar_path("fabric", MINECRAFT[0])
        with zipfile.ZipFile(jar, "a") as opened, opened.open("large.bin", "w") as entry:
            for _ in range(LARGE_MEGABYTES):
                entry.write(os.urandom(1_000_000))
        result = _doit(mod, "publish")
        figures = f"{result.seconds:.1f} s; {result.megabytes:.0f} MB resident"
        _row(f"a {LARGE_MEGABYTES} MB jar to all three services", figures)

    def _mod(self, name: str, minecraft: list[str], *, extras: bool) -> Any:
        settings = self._projects.endpoints(*self._services[:2])
        settings["modrinth"]["dependencies"] = [{"project": "fabric-api", "loaders": ["fabric"]}]
        settings |= self._projects.EXTRAS if extras else {}
        mod = self._projects.Mod(self._folder / name, minecraftVersions=minecraft, **settings)
        mod.commit()
        for service in self._services:
            service.reset()
        return mod

    def _record(self) -> tuple[list[tuple[Any, bytes]], list[float]]:
        """The writes to come, with their bodies, and when each request of any kind is answered."""
        writes, moments = [], []

        def record(request: Any, commit: Any) -> Any:
            moments.append(time.perf_counter())
            if request.is_write:
                request.body.seek(0)
                writes.append((request, request.body.read()))
            return commit()

        for service in self._services:
            service.reset()
            service.intercept = record
        return writes, moments

    def _replay(self, writes: list[tuple[Any, bytes]]) -> float:
        """The same bytes again, from a process that is already running."""
        for service in self._services:
            service.reset()
        started = time.perf_counter()
        for request, body in writes:
            with closing(http.client.HTTPConnection(request.headers["Host"])) as connection:
                connection.request(request.method, request.target, body, dict(request.headers))
                reply = connection.getresponse()
                if reply.status >= 300:
                    sys.exit(f"{request} failed: {reply.read()!r}")
        return time.perf_counter() - started


def _doit(mod: Any, task: str) -> Measurement:
    doit = os.path.join(sysconfig.get_path("scripts"), "doit")
    return measure([doit, task, "--channel", "release"], mod.root)


def _row(case: str, result: str) -> None:
    print(f"| {case} | {result} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is shown")
    arguments = parser.parse_args()
    # An installed wheel comes compiled; a checkout may not be.
    compileall.compile_dir(REPOSITORY / "mctasks", quiet=1)
    print("| Case | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench(Path(temporary), arguments.runs)
        # First, since a command's peak memory starts from its parent's.
        bench.large_file()
        bench.first_publish("extension and devkit", extras=True)
        bench.first_publish("jars only", extras=False)
        bench.first_publish("jars, with CurseForge", extras=False, curseforge=True)
        bench.shared_devkit()


if __name__ == "__main__":
    main()
