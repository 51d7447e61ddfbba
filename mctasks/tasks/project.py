"""All the tasks of a project."""

from mctasks.engine.context import Config
from mctasks.engine.factory import Names, Tasks, TaskSpec
from mctasks.tasks import bedrock, checking

EVERYDAY = (*bedrock.SPECS, checking.SPEC)


def project_tasks(
    config: Config = None, *, prefix: str = "", before: Names = (), after: Names = ()
) -> Tasks:
    """Every task that the project's config calls for. The arguments are `bedrock_tasks`'s.

    tasks = mctasks.project_tasks()
    """
    return Tasks(EVERYDAY, config, prefix, before, after, all_specs)


def all_specs() -> tuple[TaskSpec, ...]:
    """Defining these takes a sixth of a run with nothing to do, so `EVERYDAY` goes without."""
    from mctasks.tasks.everything import SPECS

    return SPECS
