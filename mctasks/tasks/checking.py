"""The `check` task."""

import json
import sys
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from pathlib import Path

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.notes import TaskDict
from mctasks.engine.options import switch
from mctasks.engine.steps import Call, Kept, step
from mctasks.errors import BuildError
from mctasks.files.inputs import inputs_of
from mctasks.tasks import building, filters


class _Listening(Call):
    """Reads the packs afresh, and keeps what that warns of, which is to become findings."""

    def __init__(self, call: Call) -> None:
        super().__init__(call.context, call.options, call.run)
        self.project, self.heard = call.project, list[str]()

    def shared(self, key: object, make: Callable[[], Kept]) -> Kept:
        return make()

    def warn(self, message: str, *, is_cosmetic: bool = False) -> None:
        self.heard.append(message)


class _Check:
    def __init__(self, call: Call) -> None:
        self._call = call
        self.outputs: list[Path] = []

    def why(self) -> str:
        return "it reports each time that it is asked"

    def run(self) -> dict[str, int]:
        # The rules take 15 ms to import, which every other task is spared.
        from mctasks.checks import report
        from mctasks.checks.check import check_project

        call, project, options = _Listening(self._call), self._call.project, self._call.options
        strict = project.values["check.strict"] if options["strict"] is None else options["strict"]
        with redirect_stdout(sys.stderr) if options["json"] else nullcontext():
            if project.assumed:
                call.tell(project.assumed)
            outcome = check_project(project, building.sources_of(call), call.heard)
            findings = outcome.findings
            call.follow(inputs_of(*outcome.scripts, *(finding.path for finding in findings)))
            if outcome.skipped:
                log.info(outcome.skipped, "🔎")
            for annotation in report.as_annotations(findings, project):
                log.report(annotation)
        if options["json"]:
            log.report(json.dumps(report.as_json(findings, project.root, strict=strict), indent=2))
        elif findings:
            log.report("\n".join(report.as_lines(findings, verbose=options["verbose"])))
        if not report.is_passing(findings, strict=strict):
            raise BuildError(f"The check failed: {report.summary(findings)}.")
        if not options["json"]:
            report.conclude(findings)
        return {"warnings": sum(finding.severity == "warning" for finding in findings)}


def _define(context: Context) -> TaskDict:
    packs = [pack.source for pack in context.project.packs]
    return step(
        _Check,
        context,
        task_dep=context.before,
        inputs=inputs_of(*packs, depth="tree"),
        steps=building.source_steps,
        holds_turn=True,
        reads=list(map(str, packs)),
    )


SPEC = TaskSpec(
    "check",
    "Find what the game would reject or skip in the packs.",
    [
        switch("strict", "Fail on warnings too.", default=None),
        switch("json", "Print JSON."),
        *filters.FILTER_OPTIONS,
    ],
    _define,
    lambda project: bool(project.packs),
)
