"""The part of a changelog that is about one release."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from textwrap import dedent
from typing import Any, NamedTuple

from markdown_it import MarkdownIt
from markdown_it.common.utils import normalizeReference

from mctasks.release.versions.mod import MAX_LENGTH, ModVersion, is_game, read_version

_USUAL_NAMES = ("changelog.md", "changes.md", "changelog.txt", "changelog")
_UNRELEASED = re.compile(r"(?i)\bunreleased\b")
_CATEGORY = re.compile(r"(?i)\W*(?:add|chang|deprecat|remov|fix|secur|new|feat|bug|improv|break)")
_BARE_HEADING = re.compile(
    r"(?i)(?P<lead>[-+]? |(?:[a-z']+ ){1,4})??"
    r"[#=\[ ]*(?:(?:v|version )?[0-9]+\.[0-9]\S*|unreleased\S*)(?: [-(\[].*)?[:= ]*"
)
_ANNOUNCING = re.compile(r"\b(?:v|ver|version|release|hotfix|patch|update|mc|minecraft)\b|[\W_]")
# What a changelog's template leaves: comments, headings and bullets with nothing after them.
_NO_NEWS = re.compile(r"(?ms)<!--.*?(?:-->|\Z)|^#+ [^\n]*|^[-*+][ \t]*$")


class Section(NamedTuple):
    text: str
    is_unreleased: bool = False

    @property
    def is_empty(self) -> bool:
        return not _NO_NEWS.sub("", self.text).strip()


class _Heading(NamedTuple):
    level: int
    title: str
    version: ModVersion | None
    lines: Sequence[int]
    """Its first line, and the one after its last."""

    @property
    def lead(self) -> str:
        """The words before its first number, without those that only announce a version."""
        return _ANNOUNCING.sub("", re.split(r"[0-9]", self.title.lower())[0])

    @property
    def is_unreleased(self) -> bool:
        return not self.version and _UNRELEASED.search(self.title) is not None


def usual_changelog(root: Path) -> str | None:
    names = {path.name.lower(): path.name for path in root.iterdir() if path.is_file()}
    return next((names[name] for name in _USUAL_NAMES if name in names), None)


def section_for(
    text: str, number: str, marks: Sequence[str] = (), games: Sequence[str] = ()
) -> Section | None:
    """None if the text has sections for versions, and none for `number` or called Unreleased.

    A heading with one of `marks` goes before one with none, and one for `games[0]` before others.
    """
    lines = text.split("\n")
    found: dict[str, Any] = {}
    headings = list(_headings(text, games, found))
    if not any(_is_a_version(item, games) or item.is_unreleased for item in headings):
        headings = _bare_headings(lines, number, games) or headings
    fitting = [item for item in headings if _fits(item.version, number, marks)]
    chosen = min(fitting, key=lambda item: _rank(item, marks, games), default=None)
    chosen = chosen or next((item for item in headings if item.is_unreleased), None)
    if not chosen:
        return None if any(_is_a_version(h, games) for h in headings) else Section(text.strip())
    later = headings[headings.index(chosen) + 1 :]
    span = range(chosen.lines[1], _end(chosen, later, lines, games))
    body = _with_its_links(lines, span, found.get("references", {}))
    return Section(body, chosen.is_unreleased)


def _headings(text: str, games: Sequence[str], found: dict[str, Any]) -> Iterator[_Heading]:
    """The parser adds the link definitions to `found`."""
    blocks = MarkdownIt().disable("inline").parse(text, found)
    for opening, content in pairwise(blocks):
        if opening.type == "heading_open" and opening.map and not opening.level:
            title = _plain(content.content)
            yield _Heading(int(opening.tag[1]), title, read_version(title, games), opening.map)


def _bare_headings(lines: list[str], number: str, games: Sequence[str]) -> list[_Heading]:
    """A changelog in plain text has lines such as `1.2.0:`, `Lamps 1.2.0` or `- 1.2.0` instead.

    A line of prose may look like the last two, so those must start as the one for `number` does.
    """
    by_lead: dict[str, list[_Heading]] = {"": []}
    for at, line in enumerate(lines):
        if (match := _BARE_HEADING.fullmatch(title := _plain(line))) and not line[0].isspace():
            heading = _Heading(1, title, read_version(title, games), (at, at + 1))
            by_lead.setdefault(match["lead"] or "", []).append(heading)
    ours = (
        headings
        for headings in by_lead.values()
        if len(headings) > 1 and any(h.version and h.version.number == number for h in headings)
    )
    return next(ours, by_lead[""])


def _plain(title: str) -> str:
    """Without emphasis, tags and links' addresses, which often hold another version."""
    return re.sub(r"(?<=\])\([^)]*\)|<[^>]*>|[*`\\]|\b_+|_+\b", "", title[:MAX_LENGTH]).strip()


def _fits(version: ModVersion | None, number: str, marks: Sequence[str]) -> bool:
    if not version or version.number != number:
        return False
    return version.mark in marks or not version.is_prerelease


def _rank(heading: _Heading, marks: Sequence[str], games: Sequence[str]) -> tuple[int, ...]:
    assert heading.version
    order, named = [*marks, "", heading.version.mark], heading.version.games
    return (
        not heading.version.is_for(games[:1]),
        order.index(heading.version.mark),
        bool(named) and not set(games[:1]).intersection(named),
        bool(heading.lead),
    )


def _is_a_version(heading: _Heading, games: Sequence[str]) -> bool:
    version = heading.version
    return bool(version and (version.games or not is_game(version.number, games)))


def _end(chosen: _Heading, later: list[_Heading], lines: list[str], games: Sequence[str]) -> int:
    """The first line that is no longer the chosen section's."""

    def starts_another(heading: _Heading) -> bool:
        if heading.level <= chosen.level:
            return bool(heading.version) or heading.is_unreleased
        # "Upgrading from 1.1" and "1.20.1" head parts of a section.
        return _is_a_version(heading, games) and heading.lead in ("", chosen.lead)

    following = next(filter(starts_another, later), None)
    is_flat = False
    for heading in later[: later.index(following)] if following else later:
        if heading.level > chosen.level:
            continue
        # Some files put "Added" at the version's own level. Others end in "License".
        is_flat = is_flat or not "".join(lines[chosen.lines[1] : heading.lines[0]]).strip()
        is_part = is_flat or _CATEGORY.match(heading.title)
        if not (is_part or (following and heading.level == chosen.level)):
            return heading.lines[0]
    return following.lines[0] if following else len(lines)


def _with_its_links(lines: list[str], span: range, references: dict[str, Any]) -> str:
    """The lines of `span`, and then just those link definitions of the file that they use."""
    defining = {number for item in references.values() for number in range(*item["map"])}
    body = dedent("\n".join(lines[n] for n in span if n not in defining))
    # A rule between two sections belongs to neither.
    body = re.sub(r"(?:\n\n|\A)(?:-{3,}+|\*{3,}+|_{3,}+)\Z", "", body.strip())
    labels = dict.fromkeys(map(normalizeReference, re.findall(r"\[([^\[\]]+)\]", body)))
    spans = (references[label]["map"] for label in labels if label in references)
    definitions = [line for start, end in spans for line in lines[start:end]]
    return "\n".join([body.strip(), "", *definitions]).strip()
