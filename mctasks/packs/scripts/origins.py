"""Finds JavaScript that another compiler made, which may be older than its source."""

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.project.loading.entry_search import suspected_source
from mctasks.project.tsconfig import compiled_sources


class Notice(NamedTuple):
    source: Path
    message: str
    remedy: str


def unbuilt_sources(root: Path, pack: Path, entry: str, copied: Iterable[str]) -> list[Notice]:
    """For a pack whose scripts are copied as they are."""
    main = pack / entry
    sources = compiled_sources(
        root, [main, *(pack / name for name in copied if name.endswith(".js"))]
    )
    if main not in sources and (suspect := suspected_source(root, pack, main)):
        sources[main] = suspect
    if not sources:
        return []
    script = main if main in sources else min(sources)
    source = sources[script]
    others = f", like {log.counted(len(sources) - 1, 'other script')}" if len(sources) > 1 else ""
    message = (
        f"{log.shown(source)} is not built: the pack's {log.shown(script)} ships as it is{others}, "
        "and may be out of date."
    )
    name = Path(os.path.relpath(source, root)).as_posix()
    remedy = (
        f"Set `entry` to {name} in the config." if script == main else "Run tsc before you build."
    )
    return [Notice(source, message, remedy)]


def bundled_twins(inputs: Collection[Path]) -> list[Notice]:
    """An import of `./a.js` means a.ts only while there is no a.js beside it."""
    own = [path for path in inputs if path.suffix == ".js" and "node_modules" not in path.parts]
    return [
        Notice(
            twin,
            f"{log.shown(twin)} is not built: the bundle has {path.name}, which lies beside it.",
            f"If a compiler made {path.name}, delete it.",
        )
        for path in own
        if os.path.isfile(twin := path.with_suffix(".ts")) and twin not in inputs
    ]


def compilers_output(root: Path, pack: Path, names: Collection[str]) -> set[str]:
    """Those of a pack's files that tsc made, with their maps."""
    sources = compiled_sources(root, [pack / name for name in names if name.endswith(".js")])
    return {name for name in names if pack / name.removesuffix(".map") in sources}
