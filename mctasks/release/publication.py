"""Publishes a staged release: reads every service, checks everything, and only then writes."""

import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.net.threads import each
from mctasks.release.pack_history import PackHistory
from mctasks.release.planning.notes import changelog_paths, doubts
from mctasks.release.planning.plan import Plan
from mctasks.release.planning.settings import require_a_destination
from mctasks.release.services.curseforge.files import Answer, CurseForgePublisher, CurseForgeRecords
from mctasks.release.services.github.releases import GitHubPublisher
from mctasks.release.services.modrinth.versions import ModrinthPublisher
from mctasks.release.services.survey import CONFLICT_ADVICE, Link, Step, Stuck, Survey
from mctasks.release.services.uploads import read_uploads
from mctasks.release.workflows import actions

Service = Literal["github", "modrinth", "curseforge"]
Publisher = GitHubPublisher | ModrinthPublisher | CurseForgeRecords

# Few, since GitHub limits how fast a client may write.
_UPLOADS_AT_ONCE = 4


class PublishError(MctasksError):
    """A release is not published, or only in part."""


class _Findings(NamedTuple):
    surveys: dict[Publisher, Survey]
    faults: list[str]


class Publication:
    """One comparison of the staged files with the services, and the writes that it calls for."""

    def __init__(
        self,
        plan: Plan,
        services: Collection[Service],
        *,
        replace: bool = False,
        dry_run: bool = False,
        answer: Answer | None = None,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        require_a_destination(plan.settings)
        self._plan, self._services, self._warn = plan, services, warn
        self._replace, self._dry_run, self._answer = replace, dry_run, answer or Answer()
        self.outputs: list[Path] = []
        self.files = [*(artifact.path for artifact in plan.artifacts), *changelog_paths(plan)]
        self._has_concluded = False

    def why(self) -> str | None:
        surveys, faults = self._findings
        due = [
            f"{publisher.name} needs {log.counted(len(survey.steps), 'write')}, "
            f"starting with: {survey.steps[0].description}"
            for publisher, survey in surveys.items()
            if survey.steps
        ]
        return "; ".join(faults or due) or None

    def found_current(self) -> None:
        """With nothing to write, this only gives the links, which a workflow's later steps need."""
        self.run()
        self._has_concluded = True

    def run(self) -> None:
        if self._has_concluded:
            return
        surveys, faults = self._findings
        lanes = {publisher: survey.steps for publisher, survey in surveys.items() if survey.steps}
        warnings = [item for survey in surveys.values() for item in survey.warnings]
        for warning in dict.fromkeys([*warnings, *(doubts(self._plan) if lanes else ())]):
            self._warn(warning)
        if faults:
            advice = [CONFLICT_ADVICE] if any(item.conflicts for item in surveys.values()) else []
            raise PublishError(_joined("Nothing was published", faults, *advice))
        if self._dry_run and lanes:
            for publisher, steps in lanes.items():
                for step in steps:
                    log.info(f"{publisher.name}: would {step.description}", "🔎")
            log.success("The checks passed. Nothing was written, as this is a dry run.")
            return
        if failures := self._write(lanes) if lanes else []:
            again = "Run the same command again: it goes on from where this one stopped."
            advice = [] if any(isinstance(item, Stuck) for item in failures) else [again]
            causes = list(map(str, failures))
            raise PublishError(_joined("The release is not complete", causes, *advice))
        if lanes and self._history:
            self._history.remember()
        links = [link for publisher in surveys for link in publisher.links()]
        self._announce(links, was_current=not lanes)

    @cached_property
    def _history(self) -> PackHistory | None:
        return PackHistory(self._plan) if self._plan.is_addon else None

    def _makers(self) -> Iterator[Callable[[], Publisher]]:
        plan, uploads = self._plan, read_uploads(self._plan.artifacts)
        github = plan.settings.github if "github" in self._services else None
        if github:
            memos = self._history.memos if self._history else []
            yield partial(GitHubPublisher, plan, github, uploads, memos)
        if plan.modrinth and "modrinth" in self._services:
            yield partial(ModrinthPublisher, plan, plan.modrinth, uploads)
        if (site := plan.curseforge) and "curseforge" in self._services:
            yield partial(
                CurseForgePublisher, plan, site, uploads, self._answer, with_github=bool(github)
            )
        elif site and github:
            yield partial(CurseForgeRecords, plan, site)

    @cached_property
    def _findings(self) -> _Findings:
        surveys: dict[Publisher, Survey] = {}
        faults = []
        for make in self._makers():
            try:
                surveys[make()] = Survey(self._replace)
            except ConfigError:
                raise
            except MctasksError as error:
                faults.append(str(error))

        def look(publisher: Publisher) -> None:
            survey = surveys[publisher]
            try:
                publisher.survey(survey)
                if self._history and survey.steps and publisher is next(iter(surveys)):
                    pages = publisher.api.recent() if isinstance(publisher, GitHubPublisher) else []
                    survey.warnings += self._history.warnings(pages)
            except ConfigError:
                raise
            except MctasksError as error:
                survey.problems.append(str(error))
            finally:
                publisher.close()

        each(look, surveys)
        faults += [problem for survey in surveys.values() for problem in survey.problems]
        faults += [conflict for survey in surveys.values() for conflict in survey.conflicts]
        return _Findings(surveys, list(dict.fromkeys(faults)))

    def _write(self, lanes: dict[Publisher, list[Step]]) -> list[MctasksError]:
        """GitHub and Modrinth work side by side. CurseForge, which has no undo, is last."""
        interrupted = threading.Event()

        def take(publisher: Publisher, step: Step) -> None:
            if not interrupted.is_set():
                log.info(f"{publisher.name}: {step.description}", "🚀")
                step.perform()

        def perform(publisher: Publisher, steps: Sequence[Step]) -> MctasksError | None:
            try:
                for batch, group in groupby(steps, lambda step: step.batch):
                    each(partial(take, publisher), group, _UPLOADS_AT_ONCE if batch else 1)
            except MctasksError as error:
                return error
            return None

        first = next(iter(lanes))
        try:
            # Whether a token from Actions may write shows only now, on a draft that nobody sees.
            if failure := perform(first, lanes[first][:1]):
                return [failure]
            rest = lanes | {first: lanes[first][1:]}
            last = [publisher for publisher in rest if isinstance(publisher, CurseForgeRecords)]
            results = each(lambda p: perform(p, rest[p]), (p for p in rest if p not in last))
            # Its uploads are recorded on the GitHub release, which must be there by then.
            if not any(error for p, error in results.items() if isinstance(p, GitHubPublisher)):
                results |= {publisher: perform(publisher, rest[publisher]) for publisher in last}
            return list(filter(None, results.values()))
        finally:
            interrupted.set()
            for publisher in lanes:
                publisher.close()

    def _announce(self, links: list[Link], *, was_current: bool) -> None:
        if not links:
            sites = "Modrinth or CurseForge"
            log.warn(f"Dev builds do not go to {sites}, so nothing was published. See --channel.")
            return
        for link in links:
            label = f"{link.minecraft} {link.loader}".strip() or link.service
            log.info(f"{label}: {link.url}", "🔗")
        name = f"{self._plan.project.name} {self._plan.identity.version}"
        log.success(f"{name} is already published" if was_current else f"Published {name}")
        if not self._dry_run:
            actions.write_links(self._plan, links)


def _joined(verdict: str, causes: Sequence[str], *advice: str) -> str:
    if len(causes) == 1:
        return " ".join([f"{verdict}.", *causes, *advice])
    return "\n".join([f"{verdict}:", *(f"  - {cause}" for cause in causes), *advice])
