"""Draws docs/run.svg from a real run on the example add-on. Needs a POSIX terminal.

.venv/bin/python tools/picture.py
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from html import escape
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import MONOKAI
from rich.text import Text

ROOT = Path(__file__).resolve().parents[1]
COMMANDS = ("new item ruby", "deploy", "check", "pack")
COLUMNS, LINE_HEIGHT = 80, 20


def on_terminal(words: list[str], folder: Path) -> str:
    ours, theirs = os.openpty()
    variables = os.environ | {"TERM": "xterm", "COM_MOJANG": str(folder / "com.mojang")}
    variables.pop("NO_COLOR", None)
    command = [sys.executable, "-m", "mctasks", *words]
    subprocess.run(command, cwd=folder, env=variables, stdout=theirs, stderr=theirs, check=True)
    said = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    return said.replace("\r", "").replace(f"{folder}/", "")


def as_svg(text: Text) -> str:
    console, rows = Console(file=io.StringIO()), []
    for number, line in enumerate(text.wrap(console, COLUMNS), 1):
        spans = []
        for part in line.render(console):
            colour = part.style and part.style.color
            fill = f' fill="{colour.get_truecolor(MONOKAI).hex}"' if colour else ""
            spans.append(f"<tspan{fill}>{escape(part.text)}</tspan>")
        rows.append(f'<text x="16" y="{number * LINE_HEIGHT + 8}">{"".join(spans)}</text>\n')
    size = f'width="720" height="{(len(rows) + 1) * LINE_HEIGHT}"'
    font = 'font-family="Consolas, Menlo, monospace" font-size="14" fill="#eee"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font} xml:space="preserve">\n'
        f'<rect width="100%" height="100%" rx="8" fill="#1e1e1e"/>\n{"".join(rows)}</svg>\n'
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        project = Path(temporary).resolve() / "compass-rose"
        built = shutil.ignore_patterns("dist", ".mctasks")
        shutil.copytree(ROOT / "fixtures/compass-rose", project, ignore=built)
        (project / "com.mojang").mkdir()
        session = "".join(
            f"\x1b[33m$ mctasks {c}\x1b[0m\n{on_terminal(c.split(), project)}" for c in COMMANDS
        )
    (ROOT / "docs/run.svg").write_text(as_svg(Text.from_ansi(session.rstrip())), encoding="utf-8")
