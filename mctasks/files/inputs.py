"""How a piece of work names what it reads."""

import os
from typing import Literal, NamedTuple

Depth = Literal["itself", "names", "files", "tree"]
"""A file's content or a folder's presence; the names in a folder; its files; all that is below."""


class Input(NamedTuple):
    path: str
    """Absolute. It need not exist."""
    depth: Depth


def inputs_of(*paths: str | os.PathLike[str], depth: Depth = "itself") -> list[Input]:
    return [Input(os.fspath(path), depth) for path in paths]
