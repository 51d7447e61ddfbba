"""Why a task would run, where the reason lies with one of its steps or with its build."""

from mctasks.engine.internals import DoitCmdBase, Task, saved_values
from mctasks.engine.notes import Tasks, about, options_of
from mctasks.engine.run import Run
from mctasks.engine.staging import private_build
from mctasks.engine.steps import job_of


class Reasons:
    def __init__(self, command: DoitCmdBase, tasks: Tasks, run: Run) -> None:
        self._command, self._tasks, self._run = command, dict(tasks), run
        self._known: dict[str, list[str]] = {}

    def __call__(self, task: Task) -> list[str]:
        notes = about(task)
        if not self._run.executes and (reasons := self._upstream(task)):
            return list(reasons)
        reasons = ["the packs were staged anew"] if notes.get("build") in self._run.results else []
        if names := notes.get("own_steps"):
            # Its steps may have run without it, or been forgotten.
            notes["step_runs"] = [saved_values(self._command, name).get("run") for name in names]
            if notes["step_runs"] != saved_values(self._command, task.name).get("steps"):
                reasons.append("its steps have not all succeeded since it last ran")
        return reasons

    def _upstream(self, task: Task) -> list[str]:
        """Without running anything, in the mode that the task would ask for."""
        reasons: list[str] = []
        for name in task.task_dep:
            other = self._tasks.get(name)
            if other and about(other).get("is_build"):
                shipper = self._tasks[task.subtask_of] if about(task).get("is_step") else task
                reasons += self._of_build(shipper) if "stages" in about(shipper) else []
            elif other and (about(other).get("is_step") or job_of(other)):
                reasons += self._of(other)
        return list(dict.fromkeys(reasons))

    def _of_build(self, task: Task) -> list[str]:
        if (key := f"{task.name} build") not in self._known:
            build = private_build(task, self._tasks)
            self._known[key] = self._upstream(build) if build else []
        return self._known[key]

    def _of(self, task: Task) -> list[str]:
        if task.name not in self._known:
            self._known[task.name] = []
            reasons, job = self._upstream(task), job_of(task)
            if job and (not reasons or about(task).get("lenient") == "always"):
                job.run = self._run
                if reason := job.why(task, options_of(task)):
                    reasons.append(f"{self._shown(task)}: {reason}")
            self._known[task.name] = reasons
        return self._known[task.name]

    def _shown(self, task: Task) -> str:
        parent, name = self._tasks.get(task.subtask_of), str(task.name)
        is_private = parent and about(parent).get("is_copy")
        return "build" + name.removeprefix(task.subtask_of) if is_private else name
