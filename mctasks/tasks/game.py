"""The tasks that talk to a running game."""

from mctasks.engine.factory import TaskSpec

SPECS: tuple[TaskSpec, ...] = ()
