"""The tasks that work with an MDN package network."""

from collections.abc import Iterable

from mctasks.engine.factory import Config, Tasks, TaskSpec
from mctasks.tasks import mdn_network, mdn_packages

SPECS: tuple[TaskSpec, ...] = (*mdn_packages.SPECS, *mdn_network.SPECS)


def mdn_tasks(
    config: Config = None, *, prefix: str = "", before: str | Iterable[str] = ()
) -> Tasks:
    """The `mdn-*` tasks for one project. The arguments are `bedrock_tasks`'s.

    survival = mctasks.mdn_tasks("servers/survival", prefix="survival-")
    """
    return Tasks(SPECS, config, prefix, before)
