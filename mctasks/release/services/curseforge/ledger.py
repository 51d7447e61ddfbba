"""What was sent to CurseForge. It cannot be asked, so this record alone prevents a second upload.

The record is kept in the project's state, and in hidden lines of the GitHub release.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.records import read_record, write_record
from mctasks.net.threads import each
from mctasks.release.planning.plan import Plan
from mctasks.release.services.github.api import GitHubApi, Release, with_memos
from mctasks.release.services.survey import Stuck

UNSENT, UNKNOWN, THERE = "unsent", "unknown", "there"

_MEMO = re.compile(r"curseforge 1 ([0-9]+) (\S+) ([0-9a-f]{64}) (\w+) ([0-9]+|unknown|there)")


class Entry(NamedTuple):
    tag: str
    name: str
    sha256: str
    attempt: str
    """Random, so that the outcome of one attempt cannot settle another's."""
    outcome: str
    """The file's id; or THERE, if someone saw it and gave no id; or UNKNOWN; or UNSENT."""

    @property
    def key(self) -> tuple[str, str]:
        return self.name, self.sha256

    @property
    def is_there(self) -> bool:
        return self.outcome not in (UNSENT, UNKNOWN)


class Ledger:
    """For one version of one project. Use it within the project's turn."""

    def __init__(self, plan: Plan, project: str, github: GitHubApi | None) -> None:
        self._plan, self._project, self._github = plan, project, github
        name = f"{project}-{plan.identity.version}.jsonl"
        self._path = plan.project.state.folder / "curseforge" / name
        self._entries: dict[tuple[str, str], Entry] = {}
        self._pages: dict[str, Release | None] = {}
        try:
            if self._path.exists():
                self._learn(Entry(*row) for row in (read_record(self._path) or {})["uploads"])
        except (KeyError, TypeError):
            raise MctasksError(
                f"Cannot read {log.shown(self._path)}, which says what CurseForge has. If it has "
                "nothing of this version, or the GitHub release knows, delete that file."
            ) from None

    @property
    def entries(self) -> list[Entry]:
        return list(self._entries.values())

    def read_github(self) -> None:
        """Every Minecraft version's release, since one jar may serve several."""
        plan = self._plan
        games = plan.minecraft_versions if plan.is_addon else plan.settings.minecraft_versions
        if self._github:
            self._pages = each(self._github.published, map(plan.identity.tag, games))
        for page in filter(None, self._pages.values()):
            self._learn(self._entries_on(page))

    def names_in_any_version(self) -> dict[str, str]:
        """By SHA-256, the project's files of which this folder or a recent release knows."""
        entries: list[Entry] = []
        for path in sorted(self._path.parent.glob(f"{self._project}-*.jsonl")):
            with suppress(KeyError, TypeError):
                entries += [Entry(*row) for row in (read_record(path) or {})["uploads"]]
        for page in self._github.recent() if self._github else ():
            matches = filter(None, map(_MEMO.fullmatch, page.memos))
            entries += [Entry(page.tag, *m.groups()[1:]) for m in matches if m[1] == self._project]
        return {entry.sha256: entry.name for entry in entries if entry.is_there}

    def page(self, tag: str) -> Release | None:
        return self._pages.get(tag)

    def is_shared(self, tag: str) -> bool:
        """Whether GitHub knows all that we know of the tag's files."""
        page = self.page(tag)
        return self._shareable(tag) == (set(self._entries_on(page)) if page else set())

    def note(self, entry: Entry) -> None:
        self._entries[entry.key] = entry

    def save(self, *entries: Entry) -> None:
        for entry in entries:
            self.note(entry)
        write_record(self._path, {"uploads": self.entries})

    def announce(self, attempt: Entry) -> None:
        """Record everywhere that the file is about to be sent, unless another run was first."""
        self._read_again(attempt.tag)
        if (other := self._entries.get(attempt.key)) and other.outcome != UNSENT:
            raise Stuck(f"Another run is sending {attempt.name} to CurseForge. Let it finish.")
        # If GitHub takes the intent and does not answer, this tells a later run that none was sent.
        self.save(attempt._replace(outcome=UNSENT))
        self._write(attempt.tag, self._shareable(attempt.tag) | {attempt})
        self.save(attempt)

    def share(self, tag: str) -> None:
        self._read_again(tag)
        if not self.is_shared(tag):
            self._write(tag, self._shareable(tag))

    def _read_again(self, tag: str) -> None:
        self._pages[tag] = page = self._github.published(tag) if self._github else None
        self._learn(self._entries_on(page) if page else ())

    def _write(self, tag: str, entries: set[Entry]) -> None:
        if self._github and (page := self.page(tag)):
            others = [memo for memo in page.memos if not self._parsed(tag, memo)]
            ours = [" ".join(["curseforge 1", self._project, *e[1:]]) for e in sorted(entries)]
            body = with_memos(page.notes.body, [*others, *ours])
            self._pages[tag] = self._github.update(page, {"body": body})

    def _shareable(self, tag: str) -> set[Entry]:
        return {entry for entry in self.entries if entry.tag == tag and entry.outcome != UNSENT}

    def _entries_on(self, page: Release) -> list[Entry]:
        return list(filter(None, (self._parsed(page.tag, memo) for memo in page.memos)))

    def _parsed(self, tag: str, memo: str) -> Entry | None:
        if memo.split()[:3:2] != ["curseforge", self._project]:
            return None
        if not (match := _MEMO.fullmatch(memo)):
            raise MctasksError(
                f"The GitHub release {tag} has a record that this mctasks cannot read: {memo!r}. "
                "Upgrade mctasks, or mend that line of its description."
            )
        return Entry(tag, *match.groups()[1:])

    def _learn(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self.note(_weightier(self._entries.get(entry.key, entry), entry))


def _weightier(ours: Entry, theirs: Entry) -> Entry:
    """An id outweighs all; a doubt is ended only by news of the same attempt."""
    order = (UNKNOWN, UNSENT, THERE) if ours.attempt == theirs.attempt else (UNSENT, UNKNOWN, THERE)
    return max(theirs, ours, key=lambda e: order.index(e.outcome) if e.outcome in order else 3)
