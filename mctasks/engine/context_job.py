"""The base of every job that works on a project."""

from mctasks.engine.factory import Context
from mctasks.engine.job import Job, Options
from mctasks.files.state import State


class ContextJob(Job):
    def __init__(self, context: Context) -> None:
        self._context = context

    def state(self, options: Options) -> State:
        return (self._context.load(options) if options["config"] else self._context.project).state

    def is_verbose(self, options: Options) -> bool:
        return super().is_verbose(options) or self._context.project.values["machine.debug"]
