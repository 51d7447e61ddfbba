"""The `check` task."""

import json
import sys
from contextlib import nullcontext, redirect_stdout

from doit.task import Task

from mctasks.console import log
from mctasks.engine.command import command_task, report_task
from mctasks.engine.factory import Context, TaskSpec
from mctasks.engine.invocation import MARK
from mctasks.engine.job import Options, TaskDict
from mctasks.engine.options import switch
from mctasks.errors import BuildError


def _check(context: Context, options: Options) -> None:
    from mctasks.checks import report
    from mctasks.checks.check import check_project

    # First, so that loading can keep the validated config for the next run.
    context.project.state.create()
    project = context.load(options)
    strict = project.values["check.strict"] if options["strict"] is None else options["strict"]
    with redirect_stdout(sys.stderr) if options["json"] else nullcontext():
        with project.state.turn() as turn:
            turn.announce_writing()
            findings, skipped = check_project(project)
        if skipped:
            log.info(skipped, "🔎")
        if project.environment.get("GITHUB_ACTIONS") == "true":
            workspace = project.environment.get("GITHUB_WORKSPACE") or project.root
            for annotation in report.as_annotations(findings, workspace):
                log.report(annotation)
    if options["json"]:
        log.report(json.dumps(report.as_json(findings, project.root, strict=strict), indent=2))
    elif findings:
        log.report("\n".join(report.as_lines(findings, verbose=options["verbose"])))
    if not report.is_passing(findings, strict=strict):
        raise BuildError(f"The check failed: {report.summary(findings)}.")
    if options["json"]:
        return
    if not report.is_passing(findings, strict=True):
        log.info(f"Checked: {report.summary(findings)}", "🔎")
    else:
        result = report.summary(findings) if findings else "nothing to mend"
        log.success(f"Checked: {result} (not checked: UI, commands' arguments, scripts' types)")


def _check_as_text(context: Context, options: Options) -> None:
    if not options["json"]:
        _check(context, options)


def _check_as_json(context: Context, options: Options) -> None:
    if options["json"]:
        _check(context, options)


def _never_current(task: Task) -> bool:
    task.init_options()
    if task.options["json"]:
        # doit's own reporter would announce a task with an action on stdout.
        task.actions.clear()
    return False


def _define(context: Context) -> TaskDict:
    """An action, so that it can hold back the tasks that depend on it; JSON comes as a report."""
    task = command_task(_check_as_text, context)
    task["meta"][MARK]["reads"] = [str(pack.source) for pack in context.project.packs]
    return task | {
        "teardown": report_task(_check_as_json, context)["teardown"],
        "uptodate": [_never_current],
        "task_dep": context.before,
    }


SPEC = TaskSpec(
    "check",
    "Find what the game would reject or skip in the packs.",
    [switch("strict", "Fail on warnings too.", default=None), switch("json", "Print JSON.")],
    _define,
    lambda project: bool(project.packs),
)
