"""The versions that an add-on's packs had in earlier releases.

The game replaces an imported pack only with a higher version, whatever the release is called.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mctasks.files.records import read_record, write_record
from mctasks.release.bundling.addon import header_in, pack_versions, uuid_and_version
from mctasks.release.planning import git
from mctasks.release.planning.identity import Identity, parse_tag
from mctasks.release.planning.plan import Plan
from mctasks.release.services.github.api import Release
from mctasks.release.versions.game import version_rank

_MEMO = re.compile(r"pack 1 ([\w-]+) ([\w.+-]+)")
_CHANNELS = ("alpha", "beta", "release")


class _Earlier(NamedTuple):
    identity: Identity
    versions: dict[str, str]
    """By UUID; empty where only the tag is known."""


class PackHistory:
    """From the project's state, the checkout's tags and GitHub, as each may lack a release."""

    def __init__(self, plan: Plan, *, is_staged: bool = True) -> None:
        """Until the release is staged, the manifests are those of the sources."""
        self._plan = plan
        self._versions = pack_versions(plan) if is_staged else self._in_sources(_bytes_of)
        self._path = plan.project.state.folder / "published-packs.jsonl"

    @property
    def memos(self) -> list[str]:
        memos = (f"pack 1 {uuid} {version}" for uuid, version in self._versions.items())
        return [memo for memo in memos if _MEMO.fullmatch(memo)]

    def remember(self) -> None:
        if self._plan.identity.channel in _CHANNELS:
            write_record(self._path, {"tags": self._recalled() | {self._tag: self._versions}})

    def warnings(self, on_github: Sequence[Release] = ()) -> Iterator[str]:
        if not (last := self._last(on_github)):
            return
        for uuid, version in self._versions.items():
            before = last.versions.get(uuid) if last.versions else last.identity.mod_version
            if before and version_rank(version) <= version_rank(before):
                yield (
                    f"A manifest's version, {version}, is not above the {before} of "
                    f"{last.identity.tag('')}, so the game will ignore this update. "
                    "Raise it with `mctasks bump`."
                )

    @property
    def _tag(self) -> str:
        return self._plan.identity.tag("")

    def _recalled(self) -> dict[str, dict[str, str]]:
        return dict((read_record(self._path) or {}).get("tags", {}))

    def _last(self, on_github: Sequence[Release]) -> _Earlier | None:
        """The highest other release, dev builds aside."""
        plan = self._plan
        known: dict[str, dict[str, str]] = {
            tag: {} for tag in git.tagged_commits(plan.project.root, "v")
        }
        for page in on_github:
            matches = filter(None, map(_MEMO.fullmatch, page.memos))
            known[page.tag] = {match[1]: match[2] for match in matches}
        known |= self._recalled()
        tags = filter(None, (parse_tag(name, of_addon=True) for name in known))
        public = [tag.identity for tag in tags if tag.identity.channel in _CHANNELS]
        last = max(set(public) - {plan.identity}, key=_rank, default=None)
        if not last or plan.identity.channel == "dev":
            return None
        tag = last.tag("")
        in_git = partial(git.bytes_at, plan.project.root, tag)
        return _Earlier(last, known[tag] or self._in_sources(in_git))

    def _in_sources(self, read: Callable[[Path], bytes]) -> dict[str, str]:
        headers = (header_in(read(pack.manifest)) for pack in self._plan.project.packs)
        return dict(filter(None, map(uuid_and_version, headers)))


def _bytes_of(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _rank(identity: Identity) -> tuple[object, int, int]:
    stage = _CHANNELS.index(identity.channel)
    return version_rank(identity.mod_version), stage, int(identity.serial or 0)
