"""Publishes a staged release: reads both services, checks everything, and only then writes."""

import threading
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.release.planning.changelog import read_changelog
from mctasks.release.planning.plan import Plan
from mctasks.release.services.github.releases import GitHubPublisher
from mctasks.release.services.modrinth.versions import ModrinthPublisher
from mctasks.release.services.survey import CONFLICT_ADVICE, Link, Step, Survey
from mctasks.release.services.threads import each
from mctasks.release.services.uploads import read_uploads
from mctasks.release.workflows import actions

Service = Literal["github", "modrinth"]
Publisher = GitHubPublisher | ModrinthPublisher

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
    ) -> None:
        if not (plan.settings.github or plan.settings.modrinth):
            raise ConfigError(
                "There is nowhere to publish to. Add release.github or release.modrinth."
            )
        self._plan, self._replace, self._dry_run = plan, replace, dry_run
        self._github = plan.settings.github if "github" in services else None
        self._modrinth = plan.modrinth if "modrinth" in services else None
        self.outputs: list[Path] = []

    def is_current(self) -> bool:
        surveys, faults = self._findings
        return not faults and not any(survey.steps for survey in surveys.values())

    def run(self) -> None:
        surveys, faults = self._findings
        self._warn()
        if faults:
            raise PublishError(_joined("Nothing was published", faults))
        lanes = {publisher: survey.steps for publisher, survey in surveys.items() if survey.steps}
        if self._dry_run and lanes:
            for publisher, steps in lanes.items():
                for step in steps:
                    log.info(f"{publisher.name}: would {step.description}", "🔎")
            log.success("The checks passed. Nothing was written, as this is a dry run.")
            return
        failures = self._write(lanes) if lanes else []
        links = [link for publisher in surveys for link in publisher.links()]
        if failures:
            advice = "Run the same command again: it goes on from where this one stopped."
            raise PublishError(_joined("The release is not complete", failures, advice))
        self._announce(links, was_current=not lanes)

    @cached_property
    def _findings(self) -> _Findings:
        plan, faults = self._plan, []
        uploads = read_uploads(plan.artifacts)
        makers: list[Callable[[], Publisher]] = []
        if self._github:
            makers.append(partial(GitHubPublisher, plan, self._github, uploads))
        if self._modrinth:
            makers.append(partial(ModrinthPublisher, plan, self._modrinth, uploads))
        surveys: dict[Publisher, Survey] = {}
        for make in makers:
            try:
                surveys[make()] = Survey(self._replace)
            except ConfigError:
                raise
            except MctasksError as error:
                faults.append(str(error))

        def look(publisher: Publisher) -> None:
            try:
                publisher.survey(surveys[publisher])
            except MctasksError as error:
                surveys[publisher].problems.append(str(error))
            finally:
                publisher.api.close()

        each(look, surveys)
        faults += [problem for survey in surveys.values() for problem in survey.problems]
        if conflicts := [item for survey in surveys.values() for item in survey.conflicts]:
            faults += [*conflicts[:-1], f"{conflicts[-1]} {CONFLICT_ADVICE}"]
        return _Findings(surveys, list(dict.fromkeys(faults)))

    def _warn(self) -> None:
        plan = self._plan
        warnings = [item for survey in self._findings.surveys.values() for item in survey.warnings]
        notes = (read_changelog(plan, minecraft) for minecraft in plan.minecraft_versions)
        if plan.identity.channel in ("beta", "release") and None in notes:
            warnings.append(
                f"{plan.settings.changelog} has no section for {plan.identity.mod_version}, "
                "and none called Unreleased."
            )
        for warning in dict.fromkeys(warnings):
            log.warn(warning)

    def _write(self, lanes: dict[Publisher, list[Step]]) -> list[str]:
        """The services work side by side, each through its steps in order."""
        interrupted = threading.Event()

        def take(publisher: Publisher, step: Step) -> None:
            if not interrupted.is_set():
                log.info(f"{publisher.name}: {step.description}", "🚀")
                step.perform()

        def perform(publisher: Publisher, steps: Sequence[Step]) -> str | None:
            try:
                for batch, group in groupby(steps, lambda step: step.batch):
                    each(partial(take, publisher), group, _UPLOADS_AT_ONCE if batch else 1)
            except MctasksError as error:
                return str(error)
            return None

        first = next(iter(lanes))
        try:
            # Whether a token from Actions may write shows only now, on a draft that nobody sees.
            if failure := perform(first, lanes[first][:1]):
                return [failure]
            rest = lanes | {first: lanes[first][1:]}
            results = each(lambda publisher: perform(publisher, rest[publisher]), rest)
            return list(filter(None, results.values()))
        finally:
            interrupted.set()
            for publisher in lanes:
                publisher.api.close()

    def _announce(self, links: Sequence[Link], *, was_current: bool) -> None:
        if not links:
            log.warn("Dev builds do not go to Modrinth, so nothing was published. See --channel.")
            return
        for link in links:
            log.info(f"{link.minecraft} {link.loader}".rstrip() + f": {link.url}", "🔗")
        name = f"{self._plan.project.name} {self._plan.identity.version}"
        log.success(f"{name} is already published" if was_current else f"Published {name}")
        if not self._dry_run:
            actions.write_links(self._plan, links)


def _joined(verdict: str, causes: Sequence[str], *advice: str) -> str:
    if len(causes) == 1:
        return " ".join([f"{verdict}.", *causes, *advice])
    return "\n".join([f"{verdict}:", *(f"  - {cause}" for cause in causes), *advice])
