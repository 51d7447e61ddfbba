"""Has another core look at output folders while this one looks at the sources."""

from collections.abc import Iterable
from pathlib import Path

from mctasks.engine.steps import Call
from mctasks.files.outputs.mirror import scan_ahead
from mctasks.files.parallel import Forked


def scans_of(call: Call) -> dict[Path, Forked | None]:
    return call.shared(("scans", call.options.get("build")), dict)


def start_scans(call: Call, folders: Iterable[Path]) -> None:
    scans = scans_of(call)
    if call.executes and not call.run.is_parallel:
        for folder in folders:
            if folder not in scans:
                scans[folder] = scan_ahead(folder, call.project.state)
