"""The steps of a Regolith profile."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.notes import TaskDict, is_verbose
from mctasks.engine.steps import Call, step
from mctasks.files import atomic
from mctasks.files.inputs import Input, inputs_of
from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.replay.recording import last_unseen
from mctasks.filters.regolith.result import Filtered
from mctasks.filters.regolith.run import (
    INSTALL,
    PRE_SHELL,
    RESULT,
    FilterRun,
    Workshop,
    filter_step_name,
    kept_folders,
    records_folder,
)
from mctasks.filters.regolith.running.environment import DOTENV_NAME, Circumstances, Environment
from mctasks.filters.regolith.step import Rule
from mctasks.packs.deploy import Target
from mctasks.packs.exports import export_folders
from mctasks.project.model import Destination
from mctasks.tasks.scans import scans_of, start_scans


def steps(context: Context, profile_name: str | None) -> dict[str, TaskDict]:
    project = context.project
    profile = Profile(project, profile_name)
    docs = {PRE_SHELL: "Run the profile's preShell."} if profile.hook(PRE_SHELL) else {}
    docs[INSTALL] = "Install the filters and what they need."
    for name, lanes in profile.stages.items():
        unseen = last_unseen(records_folder(project, profile.name), name)
        docs[filter_step_name(name)] = f"Run {name} {Rule.of(lanes, project).in_words(unseen)}."
    docs[RESULT] = "Gather what the filters leave."
    return {
        name: step(
            partial(_Step, profile_name, name),
            context,
            doc=doc,
            clean=_clean if name == RESULT else None,
            one_process=True,
        )
        for name, doc in docs.items()
    }


def last_run(call: Call, profile_name: str | None) -> FilterRun:
    """For the steps that come later. A watch may turn to those alone."""
    profile = Profile(call.project, profile_name)
    return _workshop(call, profile).last or _run_of(call, profile)


def result(call: Call, profile_name: str | None) -> Filtered:
    return last_run(call, profile_name).result()


def exports(
    call: Call, profile_name: str, destination: Destination, *, has_run: bool
) -> list[Target]:
    """Once the profile `has_run`, the variables that its `preShell` set count."""
    project, profile = call.project, Profile(call.project, profile_name)
    call.follow(inputs_of(project.root / DOTENV_NAME))
    if has_run:
        environment = last_run(call, profile_name).environment
    else:
        environment = Environment(project, _circumstances(call))
    return export_folders(project, profile, environment, destination)


class _Step:
    def __init__(self, profile_name: str | None, name: str, call: Call) -> None:
        self._call, self._name = call, name
        self._run = _run_of(call, Profile(call.project, profile_name))
        self.outputs: list[Path] = []

    @property
    def inputs(self) -> list[Input]:
        return self._run.inputs() if self._call.watch else []

    def why(self) -> str | None:
        reason = self._run.why(self._name)
        if self._name == INSTALL and not reason and "build" in self._call.options:
            start_scans(self._call, (pack.staged for pack in self._call.project.packs))
        return reason

    def run(self) -> None:
        # A filter may write anywhere.
        scans_of(self._call).clear()
        try:
            self._run.run(self._name)
        finally:
            # The repair of a failure may lie in a file that it has just read.
            self._call.follow(self.inputs)


def _clean(call: Call, dry_run: bool) -> None:
    for folder in kept_folders(call.project):
        log.info(f"{'Would remove' if dry_run else 'Removed'} {log.shown(folder)}", "🧹")
        if not dry_run:
            atomic.discard(folder)


def _workshop(call: Call, profile: Profile) -> Workshop:
    key = ("filters", call.project.config_path, profile.name)
    make = partial(Workshop, call.project, profile.name, call.cache)
    return call.watch.keep(key, lambda: nullcontext(make())) if call.watch else call.kept(key, make)


def _run_of(call: Call, profile: Profile) -> FilterRun:
    """One for each build of a run, since a user's task between two may change the sources."""
    key = ("filter run", call.project.config_path, profile.name, call.options.get("build"))
    workshop = _workshop(call, profile)
    return call.kept(key, lambda: workshop.start(call.project, profile, _circumstances(call)))


def _circumstances(call: Call) -> Circumstances:
    is_initial = not call.watch or call.watch.is_first_round
    return Circumstances(
        debug=is_verbose(call.options) or call.project.values["machine.debug"],
        watching=bool(call.watch),
        initial=is_initial,
        clean=is_initial and bool(call.options.get("clean")),
    )
