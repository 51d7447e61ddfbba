"""A release's title and description, and how ours are told from those that a person wrote."""

import hashlib
import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from mctasks.project.settings.release import Modrinth
from mctasks.release.planning.changelog import read_changelog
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
    def is_ours(self) -> bool:
        """Whether we wrote the body, and nobody has edited it."""
        seal = _SEAL.search(self.body)
        return seal is not None and seal["text"] == _digest(_SEAL.sub("", self.body))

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
    parts = [_dev_note(plan), read_changelog(plan, minecraft)]
    if any(item.kind in ("extension", "extensionsPack", "devkit") for item in artifacts):
        lines = (f"- `{item.name}`: {placement(plan, item)}" for item in artifacts)
        parts.append("## Files\n\n" + "\n".join(lines))
    return Notes.sealed(title, "\n\n".join(filter(None, parts)))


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
