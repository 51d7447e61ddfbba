"""The declarations of every domain, and `config`."""

import json

from mctasks.console import log
from mctasks.engine.command import report_task
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.notes import Options
from mctasks.engine.options import switch
from mctasks.tasks import bedrock, content, filters, game, mdn, release, scaffold, server, worlds


def _print_config(context: Context, options: Options) -> None:
    from mctasks.project.report import as_text, config_report

    project = context.load(options)
    for warning in project.warnings:
        log.warn(warning)
    report = config_report(project)
    log.report(json.dumps(report, indent=2) if options["json"] else as_text(report))


SPECS = (
    *bedrock.SPECS,
    *filters.SPECS,
    *game.SPECS,
    *content.SPECS,
    *worlds.SPECS,
    *server.SPECS,
    *release.SPECS,
    *mdn.SPECS,
    *scaffold.SPECS,
    TaskSpec(
        "config",
        "Show the resolved settings and where each came from.",
        [switch("json", "Print JSON.")],
        lambda context: report_task(_print_config, context),
    ),
)
