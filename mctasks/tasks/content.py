"""The task that makes an item, block or the like."""

from mctasks.engine.factory import TaskSpec

SPECS: tuple[TaskSpec, ...] = ()
