"""The earlier way to declare work, for the tasks that are not yet steps."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Protocol

from mctasks.engine.context import Context
from mctasks.engine.notes import Options, TaskDict, is_verbose
from mctasks.engine.steps import Call, step
from mctasks.files.state import State

__all__ = ["Job", "Options", "TaskDict", "Warn", "Work", "is_verbose"]
Warn = Callable[[str], None]


class Work(Protocol):
    @property
    def outputs(self) -> list[Path]: ...

    def is_current(self) -> bool: ...

    def run(self) -> None: ...


class _Adapted:
    def __init__(self, job: "Job", work: Work) -> None:
        self._job, self._work = job, work
        self.run = work.run

    @property
    def outputs(self) -> list[Path]:
        return self._work.outputs

    def why(self) -> str | None:
        return None if self._work.is_current() else "the outputs do not match their sources"

    def found_current(self) -> None:
        self._job.found_current(self._work)


class Job:
    _context: Context

    def state(self, options: Options) -> State:
        raise NotImplementedError

    def prepare(self, options: Options, warn: Warn) -> Work:
        raise NotImplementedError

    def remove(self, options: Options, dry_run: bool) -> None:
        raise NotImplementedError

    def found_current(self, work: Work) -> None:
        """A chance to say something although the action will not run."""

    def is_verbose(self, options: Options) -> bool:
        return is_verbose(options)

    def as_task(
        self, *, file_dep: Iterable[Path], targets: Iterable[Path], on_request: bool = False
    ) -> TaskDict:
        return step(
            self._prepare,
            self._context,
            file_dep=file_dep,
            targets=targets,
            clean=self._clean,
            on_request=on_request,
            is_tidy=False,
        )

    def _prepare(self, call: Call) -> Any:
        return _Adapted(self, self.prepare(call.options, call.warn))

    def _clean(self, call: Call, dry_run: bool) -> None:
        self.remove(call.options, dry_run)
