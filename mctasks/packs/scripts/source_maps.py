"""Gives a compiled script the source map that is right for the place where it will lie.

Mojang's debugger joins each of `sources` to the map's folder as a plain path. So they must be
relative to that folder, and not percent-encoded as esbuild writes them.
"""

import json
import os
import re
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from typing import Literal
from urllib.parse import quote, unquote

from mctasks.packs.scripts.esbuild import Script

MapStyle = Literal["inline", "linked", "external"]


def placed(script: Script, folder: Path, name: str, style: MapStyle | None) -> dict[str, bytes]:
    """The files to write for `script` to be `name` below `folder`."""
    if script.source_map is None or style is None:
        return {name: script.code}
    destination = folder / name
    source_map = _moved(script.source_map, script.made_in, destination.parent).encode("utf-8")
    comment = b"//# sourceMappingURL=%s\n"
    if style == "inline":
        return {
            name: script.code + comment % (b"data:application/json;base64," + b64encode(source_map))
        }
    link = comment % quote(f"{destination.name}.map").encode() if style == "linked" else b""
    return {name: script.code + link, f"{name}.map": source_map}


def _moved(source_map: str, old_folder: Path, new_folder: Path) -> str:
    """Only `sources` is rewritten, so that the rest stays exactly esbuild's."""
    # Resolve links as far as esbuild did, or a project reached through one gets roundabout paths.
    new_folder = Path(os.path.realpath(new_folder))

    def move(source: str) -> str:
        path = os.path.normpath(old_folder / unquote(source))
        # Windows has no relative path from one drive to another.
        with suppress(ValueError):
            path = os.path.relpath(path, new_folder)
        return path.replace(os.sep, "/")

    def rewrite(match: re.Match[str]) -> str:
        return json.dumps([move(source) for source in json.loads(match[0])])

    return re.sub(r'(?<="sources": )\[.*\]', rewrite, source_map, count=1)
