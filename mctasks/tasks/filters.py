"""The tasks that install and run a project's filters."""

from mctasks.engine.factory import TaskSpec

SPECS: tuple[TaskSpec, ...] = ()
