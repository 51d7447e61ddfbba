"""Times `doit build`, `deploy` and `pack` beside a peer and a floor, and prints the ratios."""

import argparse
import compileall
import os
import shlex
import statistics
import sys
import sysconfig
import tempfile
from multiprocessing import Process
from pathlib import Path
from typing import Literal, NamedTuple

from measure import Measurement, measure
from projects import EDITED_FILE, LARGE_FILES, SMALL_FILES, make_project


class Case(NamedTuple):
    size: str
    label: str
    task: str
    start: Literal["fresh", "unchanged", "edited"]
    floor: tuple[str, ...] = ()
    """The command that does only what cannot be avoided, run in our project."""


DOIT = os.path.join(sysconfig.get_path("scripts"), "doit")
SCAN = (sys.executable, str(Path(__file__).resolve().with_name("floor.py")), "packs", "dist/packs")
ONE_TASK = "def task_one():\n    return {'actions': [lambda: None], 'file_dep': ['dodo.py']}\n"

CASES = (
    Case("large", "first build", "build", "fresh"),
    Case("large", "build, nothing changed", "build", "unchanged", SCAN),
    Case("large", "build, one file changed", "build", "edited"),
    Case("large", "deploy, one file changed", "deploy", "edited", (*SCAN, "game")),
    Case("large", "first pack", "pack", "fresh"),
    Case("large", "pack after one edit", "pack", "edited"),
    Case("small", "build, nothing changed", "build", "unchanged", (DOIT, "-f", "floor/dodo.py")),
)
# A quick command's time is mostly noise from start-up, so it gets more runs.
_MORE_RUNS_WHEN_QUICK = 5


def run_case(case: Case, command: list[str], project: Path) -> Measurement:
    if case.start == "fresh":
        # Moved, not deleted: ext4 is slow to create files just after many were removed.
        aside = Path(tempfile.mkdtemp(dir=project.parent))
        for name in ("dist", ".mctasks"):
            if (project / name).exists():
                (project / name).rename(aside / name)
    elif case.start == "edited":
        (project / EDITED_FILE).write_text(f'{{"edit": "{os.urandom(4).hex()}"}}')
    return measure([*command, case.task], project)


def compare(case: Case, tools: dict[str, list[str]], folder: Path, runs: int) -> str:
    """Alternates the tools, so that both meet the same moods of the machine."""
    projects = {tool: folder / f"{case.size}-{tool}" for tool in tools}
    results: dict[str, list[Measurement]] = {tool: [] for tool in tools}
    if case.start != "fresh":
        for tool, command in tools.items():
            measure([*command, case.task], projects[tool])
    floors = []
    for _ in range(runs * (_MORE_RUNS_WHEN_QUICK if case.floor else 1)):
        for tool, command in tools.items():
            results[tool].append(run_case(case, command, projects[tool]))
        if case.floor:
            floors.append(measure(list(case.floor), projects["mctasks"]).seconds)
    seconds = [statistics.median(run.seconds for run in results[tool]) for tool in tools]
    cells = [f"{case.size}, {case.label}"]
    cells += [
        f"{median:.2f} s, {max(run.megabytes for run in results[tool]):.0f} MB"
        for tool, median in zip(tools, seconds, strict=True)
    ]
    if len(tools) == 2:
        cells.append(f"{seconds[0] / seconds[1]:.3f}")
        if case.label == "first pack":
            ours, theirs = (
                next(p.glob("dist/*.mcaddon")).stat().st_size for p in projects.values()
            )
            cells[-1] += f"; archive size {ours / theirs:.3f}"
    floor = statistics.median(floors) if floors else None
    cells += [f"{floor:.2f} s", f"{seconds[0] / floor:.2f}"] if floor else ["", ""]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", help="its command, to which build, deploy or pack is appended")
    parser.add_argument("--alone", action="store_true", help="time mctasks only")
    parser.add_argument("--packs", type=Path, help="a folder with behavior_pack and resource_pack")
    parser.add_argument("--files", type=int, default=LARGE_FILES, help="size of the large project")
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is shown")
    parser.add_argument("--only", default="", help="only the cases whose name holds this text")
    arguments = parser.parse_args()

    # An installed wheel comes compiled; a checkout may not be.
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "mctasks", quiet=1)
    tools = {"mctasks": [DOIT]}
    if arguments.peer:
        tools["peer"] = shlex.split(arguments.peer)
    elif not arguments.alone:
        tools["baseline"] = [sys.executable, str(Path(__file__).resolve().with_name("baseline.py"))]
        print("The baseline is `cp -r`, and Python's zipfile for pack.\n")
    cases = [case for case in CASES if arguments.only in f"{case.size}, {case.label}"]
    sizes = {"large": (arguments.files, arguments.packs), "small": (SMALL_FILES, None)}
    heads = ["Case", *tools, *(["Ratio"] if len(tools) == 2 else []), "Floor", "Over the floor"]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    with tempfile.TemporaryDirectory() as temporary:
        for size in {case.size for case in cases}:
            for tool in tools:
                # In a child, since a command's peak memory starts from its parent's.
                maker = Process(
                    target=make_project, args=(Path(temporary, f"{size}-{tool}"), *sizes[size])
                )
                maker.start()
                maker.join()
            Path(temporary, f"{size}-mctasks/floor").mkdir()
            Path(temporary, f"{size}-mctasks/floor/dodo.py").write_text(ONE_TASK)
        for case in cases:
            print(compare(case, tools, Path(temporary), arguments.runs), flush=True)


if __name__ == "__main__":
    main()
