"""The one rule that every build runs, in a module of its own so that it costs next to nothing."""

import os
from collections.abc import Callable, Iterator

from mctasks.checks.findings import Finding
from mctasks.checks.origins import for_the_author
from mctasks.checks.staged import Staged
from mctasks.console import log
from mctasks.files.tree import Tree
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
    folders = {pack: Tree(str(pack.source), {}, {}) for pack in build.packs}
    for finding in for_the_author(build.project, folders, findings):
        warn(f"Pack {log.shown(finding.path.parent)} missing {_ICON}")
