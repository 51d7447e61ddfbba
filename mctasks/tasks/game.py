"""The tasks that talk to a running game."""

from mctasks.engine.command import report_task
from mctasks.engine.factory import Context, TaskSpec
from mctasks.engine.invocation import typed_path
from mctasks.engine.job import Options
from mctasks.engine.options import switch, value


def _print_log(context: Context, options: Options) -> None:
    from mctasks.game.content_log import ContentLog
    from mctasks.game.log_reports import print_log

    project = context.load(options)
    typed = options["log_folder"]
    folder = str(typed_path(typed)) if typed else project.values["game.logFolder"]
    content = ContentLog(project, project.destination, folder, everyones=options["all"])
    print_log(content, follow=options["follow"], as_json=options["json"])


SPECS = (
    TaskSpec(
        "logs",
        "Show this project's entries in the game's content log, at their source.",
        [
            switch("follow", "Go on showing new entries.", short="f"),
            switch("json", "Print JSON; with --follow, an object a line."),
            switch("all", "Show the entries of other packs too."),
            value("log_folder", "PATH", "The log's folder, if it is not the usual one."),
        ],
        lambda context: report_task(_print_log, context),
        lambda project: project.edition == "minecraftBedrock",
    ),
)
