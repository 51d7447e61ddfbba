"""Times `doit check`: a first one beside bare parsing, and a repeat beside a no-op build."""

import argparse
import compileall
import json
import os
import shutil
import statistics
import sys
import sysconfig
import tempfile
from collections.abc import Callable
from multiprocessing import Process
from pathlib import Path

from measure import measure
from projects import EDITED_FILE, LARGE_FILES, make_project

BARE = """
import json, os
for folder, _, names in os.walk("packs"):
    for name in names:
        if name.endswith(".json"):
            with open(os.path.join(folder, name), "rb") as file:
                try:
                    json.loads(file.read())
                except ValueError:
                    pass
"""


def entity(name: str, size: int) -> dict[str, object]:
    timer = {"looping": False, "time_down_event": {"event": "step0", "target": "self"}}
    group = {"minecraft:scale": {"value": 1.5}, "minecraft:timer": timer}
    steps = [f"step{number}" for number in range(size // 500 + 1)]
    body = {
        "description": {"identifier": f"timed:{name}"},
        "component_groups": dict.fromkeys(steps, group),
        "events": {step: {"add": {"component_groups": [step]}} for step in steps},
    }
    return {"format_version": "1.21.90", "minecraft:entity": body}


def model(name: str, size: int) -> dict[str, object]:
    bones = [{"name": f"bone{n}", "pivot": [n / 10, 2.5, -1.5]} for n in range(size // 150)]
    geometry = {"description": {"identifier": f"geometry.{name}"}, "bones": bones}
    return {"format_version": "1.16.0", "minecraft:geometry": [geometry]}


def make_checkable_project(root: Path, file_count: int, samples: Path | None) -> None:
    """The project of packs.py, with sound content of the same size in place of its filler."""
    make_project(root, file_count, samples)
    if samples:
        return
    names = []
    for path in root.glob("packs/*/*/group*/*.json"):
        make = entity if "entities" in path.parts else model
        path.write_text(json.dumps(make(path.stem, path.stat().st_size), indent=2))
        names += [f"entity.timed:{path.stem}.name=Thing\n"] if make is entity else []
    line = "some.screen.of.the.game.title=What this says, in about as many words as most do\n"
    for path in root.glob("packs/RP/texts/*/*.lang"):
        path.write_text(line * (path.stat().st_size // len(line)))
    (root / "packs/RP/texts/en_US.lang").write_text("".join(names))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packs", type=Path, help="a folder with behavior_pack and resource_pack")
    parser.add_argument("--files", type=int, default=LARGE_FILES, help="size of the project")
    parser.add_argument("--runs", type=int, default=7, help="the median of this many is shown")
    parser.add_argument("--mct", type=Path, help="the program of @minecraft/creator-tools")
    arguments = parser.parse_args()

    # An installed wheel comes compiled; a checkout may not be.
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "mctasks", quiet=1)
    doit = os.path.join(sysconfig.get_path("scripts"), "doit")
    check, build, bare = [doit, "check"], [doit, "build"], [sys.executable, "-c", BARE]
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        # In a child, since a command's peak memory starts from its parent's.
        maker = Process(
            target=make_checkable_project, args=(root, arguments.files, arguments.packs)
        )
        maker.start()
        maker.join()

        def compare(
            label: str, prepare: Callable[[], object], other: list[str], runs: int = arguments.runs
        ) -> None:
            ours, theirs = [], []
            for _ in range(runs):
                theirs.append(measure(other, root).seconds)
                prepare()
                ours.append(measure(check, root))
                if other is build:
                    measure(build, root)
            mine, base = statistics.median(run.seconds for run in ours), statistics.median(theirs)
            memory = max(run.megabytes for run in ours)
            print(f"| {label} | {mine:.2f} s, {memory:.0f} MB | {base:.2f} s | {mine / base:.2f} |")

        # Fetches the vocabulary, if this user has none yet.
        measure(check, root)
        print("| Case | check | Baseline | Ratio |\n|---|---|---|---|")
        state, edited = root / ".mctasks", root / EDITED_FILE
        compare("first, beside bare parsing", lambda: shutil.rmtree(state, True), bare)
        if arguments.mct:
            options = ["-i", "packs", "-o", "report", "--offline", "--single", "--warn-only"]
            mct = ["unshare", "-n", str(arguments.mct.absolute()), "validate", *options]
            compare("first, beside Mojang's validator", lambda: shutil.rmtree(state), mct, runs=1)
        for _ in range(2):
            measure(build, root)
        compare("repeat, beside a no-op build", lambda: None, build)
        compare(
            "one file changed, beside a no-op build",
            lambda: edited.write_text(json.dumps({"edit": os.urandom(4).hex()})),
            build,
        )


if __name__ == "__main__":
    main()
