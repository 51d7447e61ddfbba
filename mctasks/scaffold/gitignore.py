"""The managed blocks of .gitignore."""

import re
from collections.abc import Sequence

from mctasks.files.documents.text_edit import TextFile
from mctasks.project.model import Project
from mctasks.scaffold.changes import Changes

_BLR, _OURS = "@blurengine/cli", "mctasks"
_SHARED_WORLDS = ("worlds/**", "!worlds/", "!worlds/worlds.json")
# Exactly blr's, or its own upgrade and ours would undo each other.
_BLR_LINES = (
    "node_modules/",
    "dist/",
    ".blr/",
    *_SHARED_WORLDS,
    ".tmp-*",
    ".env.local",
    ".DS_Store",
)
_PYTHON_LINES = (".mctasks/", "__pycache__/", ".doit.db*")
_BEDROCK_LINES = ("node_modules/", ".blr/")
_USUAL_RELEASES = "/build/release/"


def update_gitignore(project: Project, changes: Changes, *, uses_blr: bool) -> None:
    file = TextFile(project.root / ".gitignore")
    if "\0" in (file.original or b"").decode("latin-1"):
        changes.hold_back(file, "git cannot read UTF-16; save it as UTF-8")
    lines = file.lines
    has_blr_block = uses_blr or _markers(_BLR)[0] in lines
    ours = [line for line in _our_lines(project) if not (has_blr_block and line in _BLR_LINES)]
    if uses_blr:
        lines = _with_block(lines, _BLR, _BLR_LINES, at=0)
    # Near the top, so that the user's own lines have the last word.
    below_blr = lines.index(end) + 1 if (end := _markers(_BLR)[1]) in lines else 0
    lines = _with_block(lines, _OURS, ours, at=below_blr)
    if lines != file.lines:
        file.set_lines(lines)
        changes.note(file, "refresh the managed block" if file.exists else "create")


def _our_lines(project: Project) -> list[str]:
    lines = [*_PYTHON_LINES, ".env.local"]
    if project.packs:
        lines += _BEDROCK_LINES
        if project.out.is_relative_to(project.root):
            out = project.out.relative_to(project.root).as_posix()
            lines.append("dist/" if out == "dist" else _folder_pattern(out))
        # Ahead of need: nobody runs `upgrade` again after adding that section.
        release = project.values["release"]
        lines.append(_folder_pattern(release["out"]) if release else _USUAL_RELEASES)
    # A world that is in no bucket may have no other copy than git's.
    return [*lines, *_SHARED_WORLDS] if project.values["world.backend"] == "s3" else lines


def _folder_pattern(name: str) -> str:
    return "/" + re.sub(r"([][*?\\])", r"\\\1", name.strip("/")) + "/"


def _markers(owner: str) -> tuple[str, str]:
    return f"# BEGIN MANAGED BY {owner}", f"# END MANAGED BY {owner}"


def _with_block(lines: list[str], owner: str, managed: Sequence[str], *, at: int) -> list[str]:
    """A block stays where it is. A line that someone added inside it is moved below it."""
    begin, end = _markers(owner)
    block, bare = [begin, *managed, end], [line.strip() for line in lines]
    if begin not in bare:
        before, after = lines[:at], lines[at:]
        return [*before, *[""] * bool(before), *block, *[""] * bool(after and after[0]), *after]
    start = bare.index(begin)
    known = {*managed, *_SHARED_WORLDS, *_BEDROCK_LINES, _USUAL_RELEASES, ".env.local", "dist/"}
    if end in bare[start:]:
        stop = bare.index(end, start) + 1
    else:
        stop = next((n for n in range(start + 1, len(bare)) if bare[n] not in known), len(bare))
    added = [lines[n] for n in range(start, stop) if bare[n] not in {*known, begin, end, ""}]
    return [*lines[:start], *block, *added, *lines[stop:]]
