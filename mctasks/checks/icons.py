"""The one rule that every build runs, in a module of its own so that it costs next to nothing."""

import os
from collections.abc import Callable, Iterator

from mctasks.checks.findings import Finding, not_silenced
from mctasks.checks.staged import Staged
from mctasks.console import log
from mctasks.project.model import Pack

_ICON = "pack_icon.png"


def check_icon(pack: Pack) -> Iterator[Finding]:
    if pack.is_java or pack.kind not in ("BP", "RP") or _ICON in (names := os.listdir(pack.source)):
        return
    near = [name for name in names if name.lower() == _ICON]
    remedy = f"Rename {near[0]}." if near else "Add a square picture of 256 pixels."
    yield Finding("missing-icon", pack.source / _ICON, None, "The pack has no icon.", remedy)


def warn_of_missing_icons(build: Staged, warn: Callable[[str], None]) -> None:
    findings = [finding for pack in build.packs for finding in check_icon(pack)]
    for finding in not_silenced(build.project, findings):
        warn(f"Pack {log.shown(finding.path.parent)} missing {_ICON}")
