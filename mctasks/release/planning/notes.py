"""A release's title and description, and how ours are told from those that a person wrote."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.project.settings.release import Modrinth
from mctasks.release.planning import git
from mctasks.release.planning.changelog import Section, section_for, usual_changelog
from mctasks.release.planning.plan import Artifact, Plan

# A link definition that nothing uses, which Markdown does not show. The 1 is the format's version.
_SEAL = re.compile(r"(?m)^\[//\]: # \(mctasks 1 (?P<title>\w+) (?P<text>\w+)\)$")


class Notes(NamedTuple):
    title: str
    body: str

    @classmethod
    def sealed(cls, title: str, text: str) -> "Notes":
        """The body ends in digests of both parts, since CI has no other memory of what we wrote."""
        seal = f"[//]: # (mctasks 1 {_digest(title)} {_digest(text)})"
        return cls(title.strip(), f"{text.strip()}\n\n{seal}".lstrip())

    @classmethod
    def found(cls, title: str | None, body: str | None) -> "Notes":
        return cls((title or "").strip(), (body or "").replace("\r\n", "\n").strip())

    @property
    def text(self) -> str:
        return _SEAL.sub("", self.body).strip()

    @property
    def is_ours(self) -> bool:
        """Whether we wrote the body, and nobody has edited it."""
        seal = _SEAL.search(self.body)
        return seal is not None and seal["text"] == _digest(self.text)

    @property
    def was_ours(self) -> bool:
        return _SEAL.search(self.body) is not None

    def over(self, found: "Notes") -> "Notes":
        """These notes, except where `found` holds a person's words."""
        seal = _SEAL.search(found.body)
        is_our_title = not found.title or (seal and seal["title"] == _digest(found.title))
        return Notes(
            self.title if is_our_title else found.title,
            self.body if found.is_ours or not found.body else found.body,
        )


def notes_for(plan: Plan, title: str, minecraft: str, artifacts: Sequence[Artifact]) -> Notes:
    section = _section(plan, minecraft)
    parts = [_dev_note(plan), section.text if section else ""]
    if any(item.kind in ("extension", "extensionsPack", "devkit") for item in artifacts):
        lines = (f"- `{item.name}`: {placement(plan, item)}" for item in artifacts)
        parts.append("## Files\n\n" + "\n".join(lines))
    return Notes.sealed(title, "\n\n".join(filter(None, parts)))


def changelog_paths(plan: Plan) -> list[Path]:
    return list(filter(None, (_changelog_path(plan, game) for game in plan.minecraft_versions)))


def _changelog_path(plan: Plan, minecraft: str) -> Path | None:
    name = plan.settings.changelog
    return plan.project.root / plan.fill(name, "changelog", minecraft) if name else None


def doubts(plan: Plan) -> Iterator[str]:
    """What the author should hear before a beta or a release is published."""
    identity = plan.identity
    if identity.channel not in ("beta", "release"):
        return
    if plan.is_number_unsure:
        yield "This shallow clone may lack beta tags. Fetch them, or pass --beta."
    if plan.mark and identity.channel == "release":
        yield (
            f"The project's version is marked {plan.mark}, and this releases it as "
            f"{identity.version}. Drop the mark, or pass --channel beta."
        )
    if plan.settings.github and (edited := git.uncommitted(plan.project.root)):
        yield f"The tag will lack your changes to {log.listed(edited, 3)}. Commit and push them."
    if not (plan.settings.github or plan.modrinth or plan.curseforge):
        return
    if not plan.settings.changelog:
        name = usual_changelog(plan.project.root) or "a Markdown file"
        remedy = "Write a CHANGELOG.md" if plan.is_addon else f"Set release.changelog to {name}"
        yield f"The release notes are empty. {remedy}."
        return
    for minecraft in plan.minecraft_versions:
        name = plan.fill(plan.settings.changelog, "changelog", minecraft)
        section = _section(plan, minecraft)
        lacks = f"{name} has no section for {identity.mod_version}"
        if section is None:
            yield f"{lacks}, and none called Unreleased, so the release notes are empty."
        elif section.is_empty:
            part = "Unreleased" if section.is_unreleased else identity.mod_version
            yield f"The release notes are empty: {name} says nothing under {part}."
        elif section.is_unreleased and identity.channel == "release":
            yield f"{lacks}, so the release notes are those under Unreleased. Rename that heading."


def _section(plan: Plan, minecraft: str) -> Section | None:
    if not (path := _changelog_path(plan, minecraft)):
        return Section("")
    try:
        text = read_text(path)
    except FileNotFoundError:
        raise ConfigError(f"release.changelog ({log.shown(path)}) does not exist.") from None
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    games = [minecraft, *plan.settings.minecraft_versions] if minecraft else []
    return section_for(text, plan.identity.mod_version, plan.marks, games)


def placement(plan: Plan, artifact: Artifact) -> str:
    return {
        "jar": "Place in `mods/`.",
        "extension": f"Place in `{plan.extension_dir}/` (not in `mods/`).",
        "extensionsPack": "Unzip into the game directory to install all extensions under "
        f"`{plan.extension_dir}`.",
        "devkit": "Documentation and bindings for developers; not needed to play.",
        "sources": "The source code, for developers.",
        "javadoc": "The Javadoc, for developers.",
    }[artifact.kind]


def modrinth_page(settings: Modrinth) -> str:
    is_staging = urlsplit(settings.api_url).hostname == "staging-api.modrinth.com"
    site = "https://staging.modrinth.com" if is_staging else "https://modrinth.com"
    return f"{site}/mod/{quote(settings.project, safe='')}"


def _dev_note(plan: Plan) -> str:
    if plan.identity.channel != "dev":
        return ""
    note = f"This is a development build of commit {plan.identity.serial}, for quick testing."
    if modrinth := plan.settings.modrinth:
        link = f"{modrinth_page(modrinth)}/versions"
        note += f" Alpha, beta, and release builds are available on Modrinth: {link}"
    return note


def _digest(text: str) -> str:
    return hashlib.sha256(text.strip().encode("utf-8", "replace")).hexdigest()[:8]
