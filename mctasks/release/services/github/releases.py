"""Brings GitHub to one release for each Minecraft version."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from mctasks.console import log
from mctasks.net.api import ApiError
from mctasks.net.threads import begin, each, finish
from mctasks.project.settings.release import GitHub
from mctasks.release import tokens
from mctasks.release.planning.identity import parse_tag
from mctasks.release.planning.notes import notes_for, placement
from mctasks.release.planning.plan import Artifact, Plan
from mctasks.release.services.github.api import Asset, GitHubApi, Release, with_memos
from mctasks.release.services.survey import Link, Step, Stuck, Survey
from mctasks.release.services.uploads import Upload
from mctasks.release.versions.game import minecraft_rank
from mctasks.release.versions.mod import read_version

MAX_ASSET_BYTES = 2 * 1024**3 - 1
_MAX_TITLE, _MAX_BODY, _MAX_LABEL = 256, 125_000, 255


class GitHubPublisher:
    name = "GitHub"

    def __init__(
        self,
        plan: Plan,
        settings: GitHub,
        uploads: Mapping[Artifact, Upload],
        memos: Sequence[str] = (),
    ) -> None:
        """A new release gets the `memos`."""
        self._plan = plan
        self.api = GitHubApi(settings, tokens.read_token(plan.project, tokens.GITHUB))
        # The newest Minecraft version goes last, which puts it first on the page.
        self._releases = [
            _Release(self.api, plan, settings, minecraft, uploads, memos)
            for minecraft in sorted(plan.minecraft_versions, key=minecraft_rank)
        ]

    def close(self) -> None:
        self.api.close()

    def links(self) -> list[Link]:
        return [
            Link(self.name, item.minecraft, "", item.found.url)
            for item in self._releases
            if item.found and not item.found.is_draft
        ]

    def survey(self, survey: Survey) -> None:
        access = begin(self.api.check_access)
        published = begin(lambda: each(self.api.published, (item.tag for item in self._releases)))
        finish(access, published)
        access.result()
        missing = [tag for tag, release in published.result().items() if release is None]
        drafts, latest = self._read_for_new(missing, survey) if missing else ([], None)
        for item in self._releases:
            item.check_limits(survey)
            own_drafts = [draft for draft in drafts if draft.tag == item.tag]
            item.survey(published.result()[item.tag], own_drafts, latest, survey)

    def _read_for_new(self, tags: list[str], survey: Survey) -> tuple[list[Release], str | None]:
        """The drafts and the latest release's tag, after checking where the tags will point."""
        commit, is_stable = self._plan.commit, self._plan.identity.channel == "release"
        drafts = begin(self.api.drafts)
        latest = begin(lambda: self.api.latest_tag() if is_stable else None)
        is_pushed = begin(lambda: not commit or self.api.has_commit(commit))
        tagged = begin(lambda: each(self.api.tagged_commit, tags if commit else ()))
        finish(drafts, latest, is_pushed, tagged)
        if not is_pushed.result():
            survey.problems.append(f"GitHub does not have the commit {commit}. Push it first.")
        if not commit:
            survey.warnings.append("git finds no commit here; GitHub will tag its default branch.")
        survey.problems += [
            f"The tag {tag} on GitHub is at {other[:7]}, but this is {commit[:7]}. "
            "Check out the tag, or release under a new version."
            for tag, other in tagged.result().items()
            if commit and other and other != commit
        ]
        return drafts.result(), latest.result()


class _Release:
    def __init__(
        self,
        api: GitHubApi,
        plan: Plan,
        settings: GitHub,
        minecraft: str,
        uploads: Mapping[Artifact, Upload],
        memos: Sequence[str],
    ) -> None:
        self._api, self._plan, self.minecraft, self._memos = api, plan, minecraft, memos
        self.tag = plan.identity.tag(minecraft)
        self.found: Release | None = None
        targets = plan.targets_for(minecraft)
        artifacts = [item for target in targets for item in target.attached(settings.attach)]
        self._uploads = [uploads[artifact] for artifact in artifacts]
        self._notes = notes_for(plan, plan.github_title(settings, minecraft), minecraft, artifacts)

    def check_limits(self, survey: Survey) -> None:
        for what, text, limit in zip(
            ("title", "description"), self._notes, (_MAX_TITLE, _MAX_BODY), strict=True
        ):
            if len(text) > limit:
                survey.problems.append(
                    f"The {what} of {self.tag} has {len(text):,} characters; GitHub takes "
                    f"{limit:,}. Shorten it."
                )
        survey.problems += [
            f"{upload.name} has {upload.content.size:,} bytes; GitHub takes from 1 byte to 2 GiB."
            for upload in self._uploads
            if not 0 < upload.content.size <= MAX_ASSET_BYTES
        ]

    def survey(
        self, published: Release | None, drafts: list[Release], latest: str | None, survey: Survey
    ) -> None:
        # A person's draft goes first, since its notes are theirs; then the one furthest along.
        drafts = sorted(drafts, key=lambda draft: (draft.notes.is_ours, -len(draft.assets)))
        self.found = found = published or next(iter(drafts), None)
        survey.steps += [
            Step(f"remove a second draft of {self.tag}", partial(self._api.delete_draft, draft))
            for draft in drafts
            if draft is not found and draft.notes.is_ours
        ]
        notes = survey.revised(self._notes, found.notes, self.tag) if found else self._notes
        is_prerelease = self._plan.identity.channel != "release"
        body = with_memos(notes.body, published.memos if published else self._memos)
        fields: dict[str, Any] = {"name": notes.title, "body": body, "prerelease": is_prerelease}
        if not published and self._plan.commit:
            fields["target_commitish"] = self._plan.commit
        if not found:
            survey.steps.append(Step(f"draft {self.tag}", partial(self._create, fields)))
        self._survey_assets(survey)
        if not published:
            is_latest = not is_prerelease and self._is_highest(latest)
            final = fields | {"draft": False, "make_latest": str(is_latest).lower()}
            survey.steps.append(Step(f"publish {self.tag}", partial(self._update, final)))
        elif (published.notes, published.is_prerelease) != (notes, is_prerelease):
            if published.is_prerelease and not is_prerelease:
                fields["make_latest"] = str(self._is_highest(self._api.latest_tag())).lower()
            survey.steps.append(
                Step(f"update the notes of {self.tag}", partial(self._update, fields))
            )

    def _survey_assets(self, survey: Survey) -> None:
        found = self.found
        assets = {asset.name: asset for asset in found.assets} if found else {}
        if found and any(upload.name not in assets for upload in self._uploads):
            # Only this listing is documented to show what a failed upload left.
            assets = {asset.name: asset for asset in self._api.assets(found)}
        changes, conflicts = [], []
        # Nobody has downloaded from a draft, so the files in one of ours are free to change.
        may_replace = survey.replace or bool(found and found.is_draft and found.notes.was_ours)
        for upload in self._uploads:
            asset = assets.get(upload.name)
            if asset and asset.is_whole and self._is_same(asset, upload):
                continue
            changes.append(upload.name)
            if asset and asset.is_whole and not may_replace:
                conflicts.append(upload.name)
            verb = "replace" if asset and asset.is_whole else "upload"
            send = partial(self._upload, upload, asset)
            survey.steps.append(Step(f"{verb} {upload.name}", send, batch=self.tag))
        if found and found.is_immutable and not found.is_draft and changes:
            survey.problems.append(
                f"{self.tag} on GitHub is immutable, and lacks or has other bytes for "
                f"{log.listed(changes)}. Release under a new version."
            )
        elif conflicts:
            survey.conflicts.append(
                f"{self.tag} on GitHub has other bytes under {log.listed(conflicts)}."
            )

    def _is_same(self, asset: Asset, upload: Upload) -> bool:
        content = upload.content
        return asset.size == content.size and self._api.sha256_of(asset) == content.sha256

    def _is_highest(self, latest: str | None) -> bool:
        """Neither an older Minecraft version nor a fix to an older series takes the badge."""
        games = self._plan.settings.minecraft_versions
        if self.minecraft and self.minecraft != max(games, key=minecraft_rank):
            return False
        tag = parse_tag(latest or "")
        own_part = tag.identity.mod_version if tag else latest or ""
        theirs = read_version(own_part, games if self.minecraft else ())
        return not theirs or _rank(self._plan.identity.mod_version, self.minecraft) >= _rank(
            theirs.number, tag.minecraft if tag else self.minecraft
        )

    def _create(self, fields: dict[str, Any]) -> None:
        self.found = self._api.create_draft(self.tag, fields)

    def _update(self, fields: dict[str, Any]) -> None:
        assert self.found
        try:
            self.found = self._api.update(self.found, fields)
        except ApiError as error:
            # If another run published the tag first, no later one would look for this draft.
            is_spare = self.found.is_draft and self.found.notes.is_ours
            if error.status == 422 and "used by an immutable release" in str(error):
                if is_spare:
                    self._api.delete_draft(self.found)
                raise Stuck(
                    f"GitHub bars the tag {self.tag} for good, since an immutable release had it. "
                    "Release under a new version."
                ) from None
            if is_spare and (other := self._api.published(self.tag)) and other.id != self.found.id:
                self._api.delete_draft(self.found)
            raise

    def _upload(self, upload: Upload, in_the_way: Asset | None) -> None:
        assert self.found
        if in_the_way:
            self._api.delete_asset(in_the_way)
        # The page shows a label in place of the name.
        label = ""
        if upload.artifact.kind in ("extension", "extensionsPack"):
            label = f"{upload.name}: {placement(self._plan, upload.artifact).replace('`', '')}"
        self._api.upload(self.found, upload, label if len(label) <= _MAX_LABEL else "")


def _rank(mod_version: str, minecraft: str) -> tuple[list[int], Any]:
    return [int(part) for part in mod_version.split(".")], minecraft_rank(minecraft)
