"""AGENTS.md: what a coding assistant needs to know about the project."""

import re
from collections.abc import Iterator
from pathlib import Path

from mctasks.checks.findings import relative_name
from mctasks.files.documents.text_edit import TextFile
from mctasks.files.stamps import digest_text
from mctasks.project.model import Project
from mctasks.scaffold.changes import Changes

_OUR_MARK = re.compile(r"<!-- Managed by mctasks(?: \((\w+)\))?.*-->")
_BLR_MARK = "<!-- Managed by @blurengine/cli -->"
_PACK_NAMES = {
    "BP": "the behavior pack",
    "RP": "the resource pack",
    "SP": "the skin pack",
    "WT": "the world template",
    "DP": "the data pack",
}

_OPENING = """\
# Working in this project

`mctasks upgrade` writes this file. The project's own rules are in AGENTS.project.md: read that too,
and follow it where the two differ.

`mctasks list` shows the project's tasks, `mctasks <task> --help` a task's options, and
`mctasks doctor` what this machine lacks. Secrets belong in `.env.local` and nowhere else.
"""
_PACKS = """
## Packs

- After a change, run `mctasks check` and mend what it finds. `mctasks build` stages the packs.
- Keep the UUIDs in the manifests: worlds and players' games know a pack by them.
- Change the version only with `mctasks bump`, which finds every place that gives it.
- Ask before `deploy`, `dev` or any `world-` task: they reach the game or the team's worlds.
"""
_BEDROCK = """\
- Entities go in `entities/` in a behavior pack, and in `entity/` in a resource pack.
- Name files in lower case, and keep each path inside a pack under 80 characters.
- Start every identifier with the project's namespace, never with `minecraft:`.
- Scripts run inside the game, without Node.js or a browser. Each `@minecraft/server*` module that
  they import must be among the dependencies in the behavior pack's manifest.
"""
_RELEASES = """
## Releases

- `mctasks release-plan` shows the version, tags and file names of a release, and changes nothing.
- Ask before any `publish` task: what it uploads is public at once.
"""
_STUB = "# Rules of this project\n\nThis file is yours; mctasks never changes it.\n"


def update_agents(project: Project, changes: Changes, *, uses_blr: bool) -> None:
    file = TextFile(project.root / "AGENTS.md")
    first, *rest = file.lines or [""]
    ours = _OUR_MARK.fullmatch(first.strip())
    if first.strip() == _BLR_MARK and uses_blr:
        return
    if file.text.strip() and not ours and first.strip() != _BLR_MARK:
        changes.hold_back(file, "it is hand-written")
        return
    # The digest tells a file that is only out of date from one that someone has added to.
    is_untouched = not file.text.strip() or (ours and ours[1] == _digest("\n".join(rest)))
    body = "".join(_sections(project))
    text = f"<!-- Managed by mctasks ({_digest(body)}) -->\n{body}"
    changes.set_text(file, text, rescue=not is_untouched)
    if not (own := TextFile(project.root / "AGENTS.project.md")).exists:
        changes.set_text(own, _STUB)


def _digest(body: str) -> str:
    return digest_text(body.strip())[:8]


def _sections(project: Project) -> Iterator[str]:
    def row(path: Path, meaning: str) -> str:
        return f"- {_as_code(relative_name(path, project.root))}: {meaning}\n"

    yield _OPENING
    yield "\n## Layout\n\n"
    yield row(project.config_path, "the settings; `mctasks config` shows them resolved")
    packs = [pack for pack in project.packs if pack.if_absent != "ignore" or pack.source.is_dir()]
    yield from (row(pack.source, _PACK_NAMES[pack.kind]) for pack in packs)
    if packs and (entry := project.scripts.entry_in_use):
        yield row(entry, "the script that is bundled into the behavior pack")
    if packs:
        yield row(project.out, "build output; edit the sources, never this")
        yield _PACKS
        yield _BEDROCK if project.edition == "minecraftBedrock" else ""
    if project.values.or_default("release") is not None:
        yield _RELEASES


def _as_code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"
