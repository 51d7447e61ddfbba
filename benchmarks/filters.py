"""Times Regolith's filters under mctasks against a model of Regolith, installs excluded.

It needs git, Node and the network, to install json_cleaner, name_ninja and texture_list.
"""

import argparse
import compileall
import json
import os
import shutil
import statistics
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

from measure import measure
from projects import LARGE_FILES, generate_packs
from watch import Running

from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.installing.setup import Setup
from mctasks.filters.regolith.running.environment import Circumstances, Environment
from mctasks.project.loading.loader import load_config

_DOIT = os.path.join(sysconfig.get_path("scripts"), "doit")
_MODEL = [sys.executable, str(Path(__file__).with_name("regolith_model.py"))]
_DODO = "import mctasks\nDOIT_CONFIG = mctasks.DOIT_CONFIG\ntasks = mctasks.project_tasks()\n"
_VERSIONS = {"json_cleaner": "2.0.2", "name_ninja": "1.3.1", "texture_list": "1.1.3"}
_TEXTURE = "textures/items/group0/file0.png"


def make_large_project(root: Path, file_count: int) -> None:
    """The other benchmarks' packs, with JSON and .lang files that the filters can parse."""
    generate_packs(root / "packs", file_count)
    for number, path in enumerate(sorted(root.glob("packs/*/*/group*/*.json"))):
        filler = {f"demo:part{n}": {"value": n} for n in range(path.stat().st_size // 50)}
        entity = {"description": {"identifier": f"demo:mob_{number}"}, "components": filler}
        text = json.dumps({"format_version": "1.21.0", "minecraft:entity": entity}, indent=2)
        # A tenth have a comment for json_cleaner to take out.
        path.write_text(text if number % 10 else f"// A note\n{text}")
    for path in root.glob("packs/RP/texts/*/*.lang"):
        path.write_text("demo.key=A line of text\n" * (path.stat().st_size // 24))
    (root / "packs/RP/texts").mkdir(exist_ok=True)
    (root / "packs/RP/texts/en_US.lang").write_text("pack.name=Timed\n")
    naming = {"languages": ["en_US.lang"], "sort": True, "entities": {"auto_name": True}}
    filters = [{"filter": n, "settings": naming if n == "name_ninja" else {}} for n in _VERSIONS]
    config = {
        "name": "timed",
        "packs": {"behaviorPack": "./packs/BP", "resourcePack": "./packs/RP"},
        "regolith": {
            "dataPath": "./packs/data",
            "filterDefinitions": {name: {"version": v} for name, v in _VERSIONS.items()},
            "profiles": {"default": {"filters": filters, "export": {"target": "local"}}},
        },
    }
    (root / "config.json").write_text(json.dumps(config))


def install(root: Path) -> None:
    """Install the filters, and tell the model to run those same ones."""
    (root / "dodo.py").write_text(_DODO)
    project = load_config(root)
    profile = Profile(project, None)
    setup = Setup(project, profile, Environment(project, Circumstances()))
    setup.install()
    commands = [command for call in profile.calls for command in setup.commands(call)]
    sources: dict[str, Path] = {pack.kind: pack.source for pack in project.packs}
    plan = {
        "sources": {**sources, "data": profile.data_folder},
        "filters": [(command.line, command.program.folder) for command in commands],
    }
    (root / "model.json").write_text(json.dumps(plan, default=str))


def compare(label: str, root: Path, runs: int, *, from_clean: bool = False) -> float:
    """Returns the model's time."""
    ours, model = [], []
    for _ in range(runs):
        outputs = (
            "dist",
            "build",
            ".regolith",
            ".mctasks/filters/default",
            ".mctasks/work-default",
        )
        for name in (*outputs, ".mctasks/mirrors") if from_clean else ():
            shutil.rmtree(root / name, ignore_errors=True)
        ours.append(measure([_DOIT, "build"], root).seconds)
        model.append(measure(_MODEL, root).seconds)
    print_row(label, statistics.median(ours), statistics.median(model))
    return statistics.median(model)


def time_texture_saves(root: Path, saves: int) -> float:
    watch, times = Running([_DOIT, "auto", "deploy", "--profile", "default"], root), []
    try:
        for _ in range(saves):
            time.sleep(1)
            (root / "packs/RP" / _TEXTURE).write_bytes(data := b"\x89PNG" + os.urandom(4000))
            started = time.perf_counter()
            while (root / "build/timed_rp" / _TEXTURE).read_bytes() != data:
                if time.perf_counter() - started > 60:
                    sys.exit(f"The texture never arrived:\n{''.join(watch.lines)}")
                time.sleep(0.002)
            times.append(time.perf_counter() - started)
    finally:
        watch.stop()
    return statistics.median(times)


def print_row(label: str, ours: float, model: float) -> None:
    print(f"| {label} | {ours:.2f} s | {model:.2f} s | {ours / model:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=LARGE_FILES, help="size of the large project")
    parser.add_argument("--runs", type=int, default=1, help="timed runs on it, of each kind")
    parser.add_argument("--project", type=Path, help="a small real project; a copy is timed")
    arguments = parser.parse_args()

    compileall.compile_dir(Path(__file__).resolve().parents[1] / "mctasks", quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        large, small = Path(temporary, "large"), Path(temporary, "small")
        make_large_project(large, arguments.files)
        install(large)
        if arguments.project:
            shutil.copytree(arguments.project, small, symlinks=True)
            install(small)
        print("| Case | mctasks | Model of Regolith | Ratio |\n|---|---|---|---|")
        compare("first build", large, arguments.runs, from_clean=True)
        # The model runs every filter whatever has changed, so this is its time for a texture too.
        model = compare("nothing changed", large, arguments.runs)
        print_row("one texture, under a watch", time_texture_saves(large, 7), model)
        if arguments.project:
            measure([_DOIT, "build"], small)
            compare("small project, nothing changed", small, 9)


if __name__ == "__main__":
    main()
