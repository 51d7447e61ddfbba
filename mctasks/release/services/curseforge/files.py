"""Sends CurseForge each file of a release once, and never on a guess."""

import os
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.net.api import ApiError
from mctasks.project.settings.release import CurseForge
from mctasks.release import tokens
from mctasks.release.planning.plan import Artifact, Plan
from mctasks.release.services.curseforge.api import CurseForgeApi, was_not_stored
from mctasks.release.services.curseforge.ledger import THERE, UNKNOWN, UNSENT, Entry, Ledger
from mctasks.release.services.curseforge.wanted import WantedFile, wanted_files
from mctasks.release.services.github.api import GitHubApi
from mctasks.release.services.survey import Link, Step, Stuck, Survey
from mctasks.release.services.uploads import Upload


class Answer(NamedTuple):
    """What the author saw on the site, after an upload whose fate is unknown."""

    already_uploaded: str | None = None
    """The file's id, or empty for "it is there"."""
    upload_again: bool = False

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Answer":
        flag, again = options.get("already_uploaded"), bool(options.get("upload_again"))
        given = None if flag is None or flag is False else "" if flag is True else str(flag).strip()
        if given is not None and again:
            raise MctasksError("Pass --already-uploaded or --upload-again, not both.")
        if given and not (given.isascii() and given.isdigit()):
            raise MctasksError(f"--already-uploaded takes the file's number; found {given!r}.")
        return cls(given, again)


class CurseForgeRecords:
    """Copies the record of earlier uploads to the GitHub release, and sends nothing."""

    name = "CurseForge"

    def __init__(self, plan: Plan, settings: CurseForge, *, with_github: bool = True) -> None:
        """`with_github` says that the run makes the GitHub releases that are missing."""
        self._plan, self._with_github, github = plan, with_github, plan.settings.github
        token = tokens.read_token(plan.project, tokens.GITHUB) if github else ""
        self._github = GitHubApi(github, token) if github else None
        self._ledger = Ledger(plan, str(settings.project), self._github)
        self._tags = [plan.identity.tag(minecraft) for minecraft in plan.minecraft_versions]

    def close(self) -> None:
        if self._github:
            self._github.close()

    def links(self) -> list[Link]:
        return []

    def survey(self, survey: Survey) -> None:
        if self._ledger.entries:
            self._ledger.read_github()
            self._survey_sharing(survey)

    def _has_page(self, tag: str) -> bool:
        return bool(self._github and (self._with_github or self._ledger.page(tag)))

    def _survey_sharing(self, survey: Survey) -> None:
        survey.steps += [
            Step(f"record its files on the GitHub release {tag}", partial(self._ledger.share, tag))
            for tag in self._tags
            if self._has_page(tag) and not self._ledger.is_shared(tag)
        ]


class CurseForgePublisher(CurseForgeRecords):
    def __init__(
        self,
        plan: Plan,
        settings: CurseForge,
        uploads: Mapping[Artifact, Upload],
        answer: Answer,
        *,
        with_github: bool,
    ) -> None:
        token = tokens.read_token(plan.project, tokens.CURSEFORGE)
        super().__init__(plan, settings, with_github=with_github)
        self._api = CurseForgeApi(settings, token, is_bedrock=plan.is_addon)
        self._wanted, self._answer = list(wanted_files(plan, settings, uploads)), answer
        self._page = f"https://authors.curseforge.com/#/projects/{settings.project}/files"

    def close(self) -> None:
        super().close()
        self._api.close()

    def links(self) -> list[Link]:
        """To the author's pages: a file has no public one until it is approved."""
        return [
            Link(self.name, *target[:2], f"{self._page}/{entry.outcome}".removesuffix(f"/{THERE}"))
            for wanted in self._wanted
            if (entry := self._stored(wanted, wanted.uploads[0]))
            for target in wanted.targets
        ]

    def survey(self, survey: Survey) -> None:
        known = self._api.game_versions()
        self._ledger.read_github()
        self._settle_doubts(survey)
        self._survey_sharing(survey)
        self._survey_other_versions(survey)
        for wanted in self._wanted:
            missing = [upload for upload in wanted.uploads if not self._stored(wanted, upload)]
            metadata = wanted.metadata(known, survey) if missing else {}
            self._survey_earlier(wanted, missing, survey)
            survey.steps += [
                Step(f"upload {upload.name}", partial(self._send, wanted, upload, metadata))
                for upload in missing
            ]

    def _settle_doubts(self, survey: Survey) -> None:
        file_id, again = self._answer
        ours = [entry for entry in self._ledger.entries if self._is_ours(entry)]
        doubts = [entry for entry in ours if entry.outcome == UNKNOWN]
        if file_id and not doubts:
            doubts = [entry for entry in ours if entry.outcome == THERE][:1]
        if file_id and len(doubts) > 1:
            survey.problems.append("One id cannot be that of several files. Pick one with --mc.")
        for entry in doubts:
            if file_id is None and not again:
                survey.problems.append(self._question(entry))
                continue
            settled = entry._replace(outcome=UNSENT if again else file_id or THERE)
            self._ledger.note(settled)
            verdict = "did not arrive" if again else "is there"
            survey.steps.append(Step(f"note that {entry.name} {verdict}", self._ledger.save))

    def _is_ours(self, entry: Entry) -> bool:
        mains = {wanted.uploads[0].content.sha256 for wanted in self._wanted}
        return entry.tag in self._tags or entry.sha256 in mains

    def _survey_earlier(self, wanted: WantedFile, missing: list[Upload], survey: Survey) -> None:
        names, main = {upload.name for upload in missing}, self._stored(wanted, wanted.uploads[0])
        for entry in self._ledger.entries:
            if entry.is_there and entry.name in names and survey.replace:
                survey.warnings.append(
                    f"CurseForge keeps the earlier {entry.name}. Archive it at {self._page}"
                )
            elif entry.is_there and entry.name in names:
                survey.conflicts.append(f"CurseForge has other bytes under {entry.name}.")
        if main and main.name != wanted.uploads[0].name:
            survey.warnings.append(
                f"CurseForge has the bytes of {wanted.uploads[0].name} as {main.name}. See that "
                f"the file is listed under this game version and loader too: {self._page}"
            )
        if main and main.outcome == THERE and missing:
            survey.problems.append(
                f"{log.listed(names)} must be attached to {main.name} by its number. Look it up "
                f"at {self._page} and pass --already-uploaded NUMBER."
            )
        if missing and not self._has_page(wanted.tag):
            self._survey_without_page(survey)

    def _survey_other_versions(self, survey: Survey) -> None:
        """A build that ignores the channel makes the same bytes for a beta and its release."""
        new = [item.uploads[0] for item in self._wanted if not self._stored(item, item.uploads[0])]
        names = self._ledger.names_in_any_version() if new else {}
        survey.warnings += [
            f"CurseForge has the bytes of {upload.name} as {name}, so its moderators may reject "
            f"the new file as a duplicate. Check at {self._page}"
            for upload in new
            if (name := names.get(upload.content.sha256))
        ]

    def _survey_without_page(self, survey: Survey) -> None:
        is_rerun = self._plan.project.environment.get("GITHUB_RUN_ATTEMPT", "1") != "1"
        if is_rerun and not self._ledger.entries and not self._answer.upload_again:
            survey.problems.append(
                "An earlier attempt of this job may have uploaded to CurseForge, and no GitHub "
                f"release says so. Look at {self._page} and, if nothing is there, start a new run."
            )
        survey.warnings.append(
            "There is no GitHub release to record the CurseForge files on, so only this folder's "
            ".mctasks will know of them. Publishing this version from another would repeat them."
        )

    def _stored(self, wanted: WantedFile, upload: Upload) -> Entry | None:
        """A main file is known by its bytes. One devkit may hang under several, by other names."""
        is_main = upload is wanted.uploads[0]
        same = (e for e in self._ledger.entries if e.sha256 == upload.content.sha256 and e.is_there)
        return next((entry for entry in same if is_main or entry.name == upload.name), None)

    def _send(self, wanted: WantedFile, upload: Upload, metadata: dict[str, Any]) -> None:
        if upload is not wanted.uploads[0]:
            main = self._stored(wanted, wanted.uploads[0])
            assert main
            shared = {key: metadata[key] for key in ("changelog", "changelogType", "releaseType")}
            metadata = shared | {"parentFileID": int(main.outcome)}
        entry = Entry(wanted.tag, upload.name, upload.content.sha256, os.urandom(4).hex(), UNKNOWN)
        self._ledger.announce(entry)
        try:
            file_id = self._api.upload(upload.artifact.path, metadata)
        except ApiError as error:
            if not was_not_stored(error):
                raise Stuck(f"{error} {self._question(entry)}") from None
            self._ledger.save(entry._replace(outcome=UNSENT))
            # If GitHub fails too, the refusal matters more, and the next run mends the record.
            with suppress(ApiError):
                self._ledger.share(entry.tag)
            raise
        self._ledger.save(entry._replace(outcome=str(file_id)))
        self._ledger.share(entry.tag)

    def _question(self, entry: Entry) -> str:
        in_actions = (
            f" In a workflow, edit the description of the release {entry.tag} instead: put the "
            f"number in place of `{UNKNOWN}`, or delete that line. Then re-run the job."
        )
        return (
            f"It is not known whether {entry.name} reached CurseForge. Look at {self._page} and "
            "run this again with --already-uploaded NUMBER if it is there, or --upload-again if "
            "it is not."
        ) + in_actions * bool(self._github and self._plan.project.environment.get("GITHUB_ACTIONS"))
