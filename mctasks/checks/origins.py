"""Leads from what a filter or a plugin made of a file back to the one that its author edits."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mctasks.checks.findings import Finding, not_silenced
from mctasks.console import log
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.tree import Tree
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Pack, Project


def for_the_author(
    project: Project, trees: Mapping[Pack, Tree], findings: Sequence[Finding]
) -> list[Finding]:
    """The findings that are not silenced, at their sources. A generated file has none."""
    if not findings:
        return []
    is_filtered = any(pack.source.is_relative_to(project.state.folder) for pack in project.packs)
    original = load_project(project.source) if is_filtered else project
    homes = {pack.kind: pack.source for pack in original.packs}
    moved = []
    for finding in findings:
        for pack, tree in trees.items():
            home = homes.get(pack.kind, pack.source)
            finding = finding._replace(
                message=finding.message.replace(log.shown(pack.source), log.shown(home)),
                remedy=finding.remedy.replace(log.shown(pack.source), log.shown(home)),
            )
            if finding.path.is_relative_to(pack.source):
                name = finding.path.relative_to(pack.source).as_posix()
                # The rules read these two kinds before they are compiled.
                is_as_read = name == "manifest.json" or name.endswith(".js")
                made = finding.path if is_as_read else Path(tree.path(name))
                finding = _moved(finding, made, home / name)
        moved.append(finding)
    return not_silenced(original, moved)


def _moved(finding: Finding, made: Path, source: Path) -> Finding:
    if made == source:
        return finding
    if made.exists() and not source.exists():
        return finding._replace(path=made)
    if not finding.line or not made.exists():
        return finding._replace(path=source)
    try:
        new, old = (read_text(path, lossy=True).split("\n") for path in (made, source))
    except (OSError, UnreadableText):
        return finding._replace(path=source, line=None)
    new, old = ([line.strip().rstrip(",") for line in lines] for lines in (new, old))
    wanted = new[min(finding.line, len(new)) - 1]
    alike = [number for number, line in enumerate(old, 1) if line == wanted]
    # Of several such lines, the one that comes as far on in the source.
    earlier = new[: finding.line - 1].count(wanted)
    # If the layout has changed too, a name in the message is all that leads there.
    names = [
        f'"{word.rstrip(".,")}' for word in finding.message.split() if set(word[:-1]) & set(":./_")
    ]
    naming = (n for name in names for n, line in enumerate(old, 1) if name in line)
    return finding._replace(path=source, line=next(iter(alike[earlier:] or alike or naming), None))
