"""One run of a profile, as a row of steps."""

import os
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError, MctasksError, suggestion
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.paths import contains
from mctasks.files.stamps import digest_text
from mctasks.files.tree import Tree, scan_source
from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.installing.pins import LOCK_NAME
from mctasks.filters.regolith.installing.setup import Setup
from mctasks.filters.regolith.replay.echoes import Echoes
from mctasks.filters.regolith.replay.snapshot import Changes, Snapshot
from mctasks.filters.regolith.replay.workspace import PACKS, Digests, Sources, WorkFolder
from mctasks.filters.regolith.result import Filtered, data_changes, export_data, filtered
from mctasks.filters.regolith.running.environment import DOTENV_NAME, Circumstances, Environment
from mctasks.filters.regolith.running.hooks import run_hook
from mctasks.filters.regolith.step import Bench, FilterStep
from mctasks.project.model import Project

PRE_SHELL, INSTALL, RESULT = "preShell", "filters:install", "filters:result"


def filter_step_name(stage: str) -> str:
    return f"filter:{stage}"


def records_folder(project: Project, profile: str) -> Path:
    is_plain = profile.isascii() and profile.isalnum() and profile.islower()
    return project.state.folder / "filters" / (profile if is_plain else digest_text(profile))


def kept_folders(project: Project) -> list[Path]:
    """The records and the working folder of each profile that has run."""
    state = project.state.folder
    return sorted([*filter(Path.is_dir, state.glob("filters/*")), *state.glob("work-*")])


class Workshop:
    """What outlives a run of one profile. A watch keeps it from round to round."""

    def __init__(self, project: Project, profile: str, cache: DiskCache | None = None) -> None:
        self.records, self.cache = records_folder(project, profile), cache
        # Two levels below the root, since filters reach that as `../../`.
        self.work = WorkFolder(project.state.folder / f"work-{self.records.name}", self.records)
        self.digests = Digests(self.records / "sources.jsonl")
        self.echoes = Echoes()
        self.last: FilterRun | None = None

    def start(
        self, project: Project, profile: Profile, circumstances: Circumstances
    ) -> "FilterRun":
        """A new run, or the last one again if its own writes are all that happened since."""
        last = self.last
        is_alike = last and last.project == project and self.work.is_undisturbed
        if last and is_alike and self.echoes.is_all_that_happened(last.inputs()):
            return last
        self.echoes.begin_round()
        self.last = FilterRun(project, profile, circumstances, self)
        return self.last


class _Step(NamedTuple):
    why: Callable[[], str | None]
    run: Callable[[], None]


class FilterRun:
    """Its steps share what they learn, so they are taken in one process. None runs twice."""

    def __init__(
        self, project: Project, profile: Profile, circumstances: Circumstances, workshop: Workshop
    ) -> None:
        _check_settings(project, profile)
        self.project, self.profile, self._workshop = project, profile, workshop
        self._circumstances, self._work = circumstances, workshop.work
        self.environment = Environment(project, circumstances)
        setup = Setup(project, profile, self.environment)
        bench = Bench(project, self.environment, setup, self._work, workshop.records)
        self._filters = [FilterStep(name, lanes, bench) for name, lanes in profile.stages.items()]
        self._steps: dict[str, _Step] = {}
        if profile.hook(PRE_SHELL):
            self._steps[PRE_SHELL] = _Step(lambda: "it runs every time", self._pre_shell)
        self._steps[INSTALL] = _Step(setup.reason, setup.install)
        for index, step in enumerate(self._filters):
            own = _Step(partial(self._why_filter, index), partial(self._filter, index))
            self._steps[filter_step_name(step.name)] = own
        self._steps[RESULT] = _Step(self._why_finish, self._finish)
        self.step_names = list(self._steps)
        self._passed = 0
        """How many steps have run, or were found to have no need to."""
        self._outputs: dict[int, Snapshot] = {}
        self._failure: MctasksError | None = None
        self._exported: list[str] = []
        self._has_filtered = self.has_run_post_shell = False

    def why(self, name: str) -> str | None:
        """Asking runs and installs nothing."""
        for position in range(self._passed, self.step_names.index(name) + 1):
            own = self.step_names[position]
            if reason := "it failed" if self._failure else self._steps[own].why():
                return reason if own == name else f"it comes after {own}, which must run"
            self._passed += 1
        return None

    def run(self, name: str) -> None:
        """Run it, with or without a reason, unless a later step has been passed already."""
        position = self.step_names.index(name)
        if self._failure:
            raise self._failure
        if self._passed > position + 1 or self._passed == len(self._steps):
            return
        # A watch turns only to the steps whose own inputs changed.
        for earlier in filter(self.why, self.step_names[:position]):
            self.run(earlier)
        try:
            self._steps[name].run()
        except MctasksError as error:
            self._failure = error
            self._settle()
            raise
        self._passed = position + 1

    def post_shell(self) -> None:
        self.has_run_post_shell = True
        try:
            self._hook("postShell")
        finally:
            self._settle()

    def result(self) -> Filtered:
        if self.why(RESULT):
            raise BuildError("The filters have to run first.")
        recordings = (step.store.recording for step in self._filters if step.commands)
        scripts = [name for recording in recordings if recording for name in recording.scripts]
        return filtered(self.project, self._work.folder, self._final, scripts)

    def inputs(self) -> list[Input]:
        """All that a watch should follow, as far as is known."""
        project = self.project
        found = inputs_of(*self.source_folders.values(), *self.profile.watch_paths, depth="tree")
        found += inputs_of(project.root / DOTENV_NAME, project.root / LOCK_NAME)
        found += (item for step in self._filters for item in step.inputs())
        ours = tuple(os.path.join(folder, "") for folder in (project.state.folder, project.out))
        return [i for i in dict.fromkeys(found) if not os.path.join(i.path, "").startswith(ours)]

    @cached_property
    def source_folders(self) -> dict[str, Path]:
        folders: dict[str, Path] = {p.kind: p.source for p in self.project.packs if p.kind in PACKS}
        return folders | ({"data": data} if (data := self.profile.data_folder) else {})

    @cached_property
    def _sources(self) -> Sources:
        """Looked at once, and only after `preShell` and the installs, which may write there."""
        project, workshop, cache = self.project, self._workshop, self._workshop.cache
        may_write = any(map(self.profile.hook, (PRE_SHELL, "postShell"))) or any(
            step.commands and not step.is_seen_through for step in self._filters
        )
        if self._circumstances.watching and may_write:
            workshop.echoes.before_filters(self.inputs())
        if not (may_write or cache):
            self._work.look_ahead()

        def scan(folder: Path) -> Tree:
            # News of such writes may still be on its way.
            if cache and may_write:
                cache.note_change(str(folder))
            return scan_source(folder, outputs=[project.out, project.state.folder], cache=cache)

        return Sources(self.source_folders, workshop.digests, scan)

    def _before(self, index: int) -> Snapshot:
        return self._outputs[index - 1] if index else self._sources.snapshot

    @property
    def _final(self) -> Snapshot:
        return self._before(len(self._filters))

    def _hook(self, key: str) -> None:
        variables = self.environment.variables
        variables.update(run_hook(key, self.profile.hook(key), self.project.root, variables))

    def _pre_shell(self) -> None:
        try:
            self._hook(PRE_SHELL)
        except MctasksError:
            if self._circumstances.watching:
                self._workshop.echoes.before_filters(self.inputs())
            raise

    def _why_filter(self, index: int) -> str | None:
        step, before = self._filters[index], self._before(index)
        if step.commands and self._circumstances.clean:
            return "--clean is given"
        if step.commands and (reason := step.reason(before, self._sources)):
            return reason
        recording = step.store.recording if step.commands else None
        self._outputs[index] = before.changed(recording.changes) if recording else before
        return None

    def _filter(self, index: int) -> None:
        step, snapshot = self._filters[index], self._before(index)
        if step.commands:
            self._has_filtered = True
            snapshot = step.run(self._arrange(snapshot), self._sources)
        self._outputs[index] = snapshot

    def _why_finish(self) -> str | None:
        if self._has_filtered:
            return "a filter has run"
        if changes := self._work.changes_to(self._final):
            return f"{log.listed(changes, 3)} changed"
        if self._data_changes():
            return "there is data to export"
        self._close()
        return None

    def _finish(self) -> None:
        self._outputs[len(self._filters) - 1] = self._arrange(self._final)
        if changes := self._data_changes():
            self._exported = [self._sources.path(name) for name in changes]
            export_data(changes, self._sources, self._work.folder, self.project.state)
        self._close()

    def _arrange(self, wanted: Snapshot) -> Snapshot:
        def restore(name: str, digest: int, path: str) -> None:
            if not any(step.store.restore(name, digest, path) for step in self._filters):
                raise BuildError(f"{name} changed while the filters ran. Run again.")

        self.project.state.create()
        return self._work.arrange(wanted, self._sources, restore)

    def _data_changes(self) -> Changes:
        if {str(node.at("target").value) for node in self.profile.exports} == {"none"}:
            return {}
        names = (name for step in self._filters for name in step.exported_data)
        return data_changes(names, self._sources, self._final)

    def _close(self) -> None:
        # The digests only spare reading, so a watch need not write them for each edit.
        if self._circumstances.initial:
            self._workshop.digests.save()
            self._work.save()
        self._settle()

    def _settle(self) -> None:
        if self._circumstances.watching:
            written = [path for step in self._filters for path in step.written_outside]
            self._workshop.echoes.settle(self.inputs(), [*written, *self._exported])


def _check_settings(project: Project, profile: Profile) -> None:
    defined = list(project.regolith.get("filterDefinitions") or ())
    for name in (project.values["filters"] or {}).keys() - defined:
        raise ConfigError(
            f"Config validation failed: mctasks.filters.{name} is no defined filter."
            + suggestion(name, defined)
        )
    if (data := profile.data_folder) and contains(data, project.root):
        raise ConfigError(
            "Config validation failed: regolith.dataPath holds the project. Name a folder in it."
        )
