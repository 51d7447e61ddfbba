"""Times a bridge. project: a build with nothing to do, and a block saved under a watch.

The save is set beside Dash's own update of that block, which deploys nothing.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

from measure import measure
from projects import make_project
from watch import Running

from mctasks.filters.dash.node import DASH
from mctasks.programs.finding import find_program

_MCTASKS = os.path.join(sysconfig.get_path("scripts"), "mctasks")
_PLUGINS = ["typeScript", "entityIdentifierAlias", "customBlockComponents", "simpleRewrite"]
_COMPONENT = """\
export default defineComponent(({ name, template }) => {
  name("timed:part%d");
  template(({ sides }: { sides: number }, { create }) => {
    const permutations = [...Array(sides).keys()].map((n) => ({ condition: `v.side == ${n}` }));
    create({ permutations }, "minecraft:block");
  });
});
"""


def make_bridge_project(project: Path) -> None:
    """About the size of a real furniture add-on."""
    make_project(project, 400, None)
    (project / "bedrock.config.json").unlink()
    packs = {"behaviorPack": "./packs/BP", "resourcePack": "./packs/RP"}
    config = {"name": "timed", "packs": packs, "compiler": {"plugins": _PLUGINS}}
    files = {"config.json": json.dumps(config)}
    files |= {f"packs/BP/components/block/part{n}.ts": _COMPONENT % n for n in range(12)}
    for number in range(80):
        components = {f"timed:part{(number + n) % 12}": {"sides": 8} for n in range(4)}
        block = {"description": {"identifier": f"timed:b{number}"}, "components": components}
        files[f"packs/BP/blocks/a{number}.json"] = json.dumps({"minecraft:block": block})
    for name, text in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)


def time_saves(project: Path, block: Path, game: Path, saves: int) -> tuple[float, float]:
    name = block.as_posix().partition("/blocks/")[2]
    deployed = next(game.glob("development_behavior_packs/*/blocks")) / name
    source, ours, theirs = block.read_text(), [], []
    modules = DASH.ensure(os.environ) / "node_modules"
    host = Path(__file__).with_name("dash_alone.mjs")
    command = [find_program("node", os.environ) or "node", host, modules, game.parent / "alone"]
    watch = Running([_MCTASKS, "deploy", "--watch"], project)
    with subprocess.Popen(
        [*command, block.relative_to(project).as_posix()],
        cwd=project,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    ) as alone:
        assert alone.stdin
        assert alone.stdout
        try:
            alone.stdout.readline()
            for _ in range(saves):
                word = os.urandom(8).hex()
                block.write_text(source.replace("{", f'{{"saved": "{word}",', 1))
                started = time.perf_counter()
                while word not in deployed.read_text():
                    if time.perf_counter() - started > 60:
                        raise SystemExit("".join(watch.lines))
                    time.sleep(0.002)
                ours.append(time.perf_counter() - started)
                time.sleep(0.3)
                alone.stdin.write(b"\n")
                theirs.append(float(alone.stdout.readline()))
                time.sleep(0.3)
        finally:
            watch.stop()
    return statistics.median(ours), statistics.median(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--project", type=Path, help="a real project, of which a copy is used")
    parser.add_argument("--saves", type=int, default=21)
    arguments = parser.parse_args()

    DASH.ensure(os.environ)
    with tempfile.TemporaryDirectory() as temporary:
        project, game = Path(temporary, "project"), Path(temporary, "game")
        game.mkdir()
        os.environ["COM_MOJANG"] = str(game)
        if arguments.project:
            unwanted = shutil.ignore_patterns(".git", ".mctasks", "dist")
            shutil.copytree(arguments.project, project, ignore=unwanted)
        else:
            make_bridge_project(project)
        block = min(project.glob("**/BP/blocks/**/*.json"))
        first = measure([_MCTASKS, "deploy"], project).seconds
        # Any start of Node would now fail.
        os.environ["NODE_OPTIONS"] = "--no-such-option"
        again = min(measure([_MCTASKS, "deploy"], project).seconds for _ in range(5))
        del os.environ["NODE_OPTIONS"]
        ours, theirs = time_saves(project, block, game, arguments.saves)
    print("| Case | mctasks | Dash's own update | Ratio |\n|---|---|---|---|")
    print(f"| first deploy | {first:.2f} s | | |")
    print(f"| nothing changed; no Node starts | {again:.2f} s | | |")
    print(f"| a block saved, to deployed | {ours:.3f} s | {theirs:.3f} s | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
