"""`logs`, and the steps of a deployment that talk to the running game."""

from collections.abc import Callable, Iterable
from functools import partial

from mctasks.engine.command import report_task
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Call, Guard, Work, step
from mctasks.project.model import Destination, Project
from mctasks.tasks.lazily import Lazily

LINK = (
    switch("connect", "While watching, have a connected game reload what is saved.", default=None),
    value("port", "N", "The port that the game connects to."),
    value("host", "ADDRESS", "Listen there in place of 127.0.0.1, for a game on another device."),
    switch("reload_all", "Have the game rejoin its world for other files too.", default=None),
)

DestinationOf = Callable[[Project, Options], Destination]
ChangedNames = Callable[[Call], dict[str, list[str]]]

_work = Lazily("game_work")


def listening_step(context: Context, destination_of: DestinationOf) -> TaskDict:
    """It does not wait for the build, so that a game can connect while a script is broken."""
    doc, prepare = "Listen for the game, and follow its log.", _work("listen", destination_of)
    return step(partial(_if_watching, prepare), context, doc=doc, task_dep=[":target"])


def reload_step(context: Context, copies: Iterable[str], changed_names: ChangedNames) -> TaskDict:
    prepare = partial(_if_watching, _work("Reloading", changed_names))
    doc = "Have the game show what was deployed."
    return step(prepare, context, doc=doc, task_dep=[STAGED, ":game", *copies])


def _if_watching(prepare: Callable[[Call], Work], call: Call) -> Work:
    if call.watch:
        return prepare(call)
    if call.options.get("connect"):
        call.warn("Without a watch, --connect has no effect. Add --watch to `deploy`.")
    return Guard()


SPECS = (
    TaskSpec(
        "logs",
        "Show this project's entries in the game's content log.",
        [
            switch("follow", "Go on showing new entries.", short="f"),
            switch("json", "Print JSON; with --follow, an object a line."),
            switch("all", "Show the entries of other packs too."),
            value("log_folder", "PATH", "The log's folder, if it is not the usual one."),
        ],
        lambda context: report_task(_work("logs"), context),
        lambda project: project.edition == "minecraftBedrock",
    ),
)
