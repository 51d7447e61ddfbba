"""The tasks that install and run a project's filters."""

from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch
from mctasks.engine.steps import Call
from mctasks.packs.sources import Sources

FILTER_OPTIONS = (
    switch("skip_filters", "Go on without the project's Regolith filters or Dash plugins."),
)
"""Every task that builds has these, and its build gets them."""


def steps(context: Context, options: Options) -> dict[str, TaskDict]:
    """In the order in which they run."""
    return {}


def filtered(call: Call) -> Sources:
    """The packs as the filters leave them."""
    project = call.project
    return call.shared(
        ("sources", project.config_path), lambda: Sources(project, cache=call.cache, warn=call.warn)
    )


SPECS: tuple[TaskSpec, ...] = ()
