"""The `doctor` task."""

import sys
from contextlib import redirect_stdout
from functools import partial

from mctasks.console import log
from mctasks.engine.command import report_task
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.notes import Options
from mctasks.engine.options import DEBUG, switch, value
from mctasks.errors import MctasksError
from mctasks.project.model import Project


def _doctor(context: Context, options: Options) -> None:
    from mctasks.scaffold.doctor import examination, report

    loaded: Project | MctasksError
    try:
        loaded = context.load(options)
    except MctasksError as error:
        loaded = error
    with redirect_stdout(sys.stderr), log.verbosity(options["verbose"] or options["debug"]):
        diagnoses = examination.examine(loaded, offline=options["offline"])
    made = report.make_report(
        loaded if isinstance(loaded, Project) else None,
        diagnoses,
        paths=options["include_paths"],
        remote=options["include_remote"],
    )
    log.report(report.render(made, "json" if options["json"] else options["format"] or "text"))
    if failed := [name for name, diagnosis in diagnoses.items() if diagnosis.status == "fail"]:
        raise MctasksError(f"Failed: {', '.join(failed)}.")


SPEC = TaskSpec(
    "doctor",
    "Say what this machine lacks to run the project's tasks.",
    [
        switch("json", "Print JSON."),
        value("format", "NAME", "The report's form.", choices=("text", "json", "markdown")),
        switch("offline", "Ask neither the bucket nor a publishing service."),
        switch("include_paths", "Show folders; true by default.", default=True),
        switch(
            "include_remote", "Show the bucket and its endpoint; true by default.", default=True
        ),
        DEBUG,
    ],
    partial(report_task, _doctor),
    standalone=True,
)
