"""The tasks that install Java mods, and those that keep an MDN package network."""

from mctasks.engine.context import Config
from mctasks.engine.factory import Names, Tasks, TaskSpec
from mctasks.tasks import mdn_network, mdn_packages

SPECS: tuple[TaskSpec, ...] = (*mdn_packages.SPECS, *mdn_network.SPECS)


def mdn_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """The `mdn-*` tasks for one project. The arguments are `bedrock_tasks`'s.

    survival = mctasks.mdn_tasks("servers/survival", prefix="survival-")
    """
    return Tasks(SPECS, config, prefix, before, after)
