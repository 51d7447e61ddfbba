"""The part of a changelog that is about one release."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.release.planning.identity import Identity
from mctasks.release.planning.plan import Plan

_FENCE_OR_HEADING = re.compile(
    r"(?m)^(?P<fence>```|~~~)[\s\S]*?^(?P=fence).*"
    r"|^(?P<hashes>#{1,6})[ \t]+(?P<title>.*)"
    r"|^(?P<underlined>[^\s*+-].*)\n(?P<line>={3,}|-{3,})[ \t]*$"
)
_VERSION = re.compile(
    r"(?i)(?<![\d.])\d+\.\d+\.\d+(?:-(?:alpha|beta|dev|rc|pre)(?:[.-]?\w+)*)?(?!\.?\d)|unreleased"
)


class _Heading(NamedTuple):
    level: int
    version: str
    start: int
    end: int


def read_changelog(plan: Plan, minecraft: str) -> str | None:
    """None if the file has sections for versions, and none for this one."""
    if plan.settings.changelog is None:
        return ""
    path = plan.project.root / plan.fill(plan.settings.changelog, "changelog", minecraft)
    try:
        return section_for(read_text(path), plan.identity)
    except FileNotFoundError:
        raise ConfigError(f"release.changelog ({log.shown(path)}) does not exist.") from None
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None


def section_for(text: str, identity: Identity) -> str | None:
    headings = list(_headings(text))
    if not any(heading.version for heading in headings):
        return text.strip()
    for wanted in (identity.version, identity.mod_version, "unreleased"):
        for index, heading in enumerate(headings):
            if heading.version == wanted:
                ends = (h.start for h in headings[index + 1 :] if h.level <= heading.level)
                return text[heading.end : next(ends, None)].strip()
    return None


def _headings(text: str) -> Iterator[_Heading]:
    for match in _FENCE_OR_HEADING.finditer(text):
        if not match["fence"]:
            level = len(match["hashes"]) if match["hashes"] else "=-".index(match["line"][0]) + 1
            version = _VERSION.search(match["title"] or match["underlined"] or "")
            yield _Heading(level, version[0].lower() if version else "", *match.span())
