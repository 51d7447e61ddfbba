"""One run of a profile, as a row of steps."""

import os
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from mctasks.errors import ConfigError, MctasksError, suggestion
from mctasks.files.paths import contains
from mctasks.files.stamps import digest_text
from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.installing.pins import LOCK_NAME
from mctasks.filters.regolith.installing.setup import Setup
from mctasks.filters.regolith.replay.echoes import Echoes, Extent
from mctasks.filters.regolith.replay.snapshot import Changes, Snapshot
from mctasks.filters.regolith.replay.workspace import PACKS, Digests, Sources, WorkFolder
from mctasks.filters.regolith.result import Filtered, data_changes, export_data, filtered
from mctasks.filters.regolith.running.environment import DOTENV_NAME, Circumstances, Environment
from mctasks.filters.regolith.running.hooks import run_hook
from mctasks.filters.regolith.step import Bench, FilterStep
from mctasks.project.model import Project

_EXTENTS = ("file", "names", "tree")


class Step:
    """It runs once. Asked again, it gives the same outcome."""

    def __init__(
        self, name: str, reason: Callable[[], str | None], work: Callable[[], None]
    ) -> None:
        self.name, self._reason, self._work = name, reason, work
        self.is_done = False
        self._failure: MctasksError | None = None

    def reason(self) -> str | None:
        """Why it must run, if it must. Asking runs and installs nothing."""
        if self._failure:
            return "it failed"
        return None if self.is_done else self._reason()

    def run(self) -> None:
        if self._failure:
            raise self._failure
        try:
            self._work()
        except MctasksError as error:
            self._failure = error
            raise
        self.is_done = True


class Workshop:
    """What outlives a run of one profile. A watch keeps it from round to round."""

    def __init__(self, project: Project, profile: str) -> None:
        label = profile if profile.isascii() and profile.isalnum() else digest_text(profile)
        self.records = project.state.folder / "filters" / label
        # Two levels below the root, since filters reach that as `../../`.
        self.work = WorkFolder(project.state.folder / f"work-{label}", self.records)
        self.digests = Digests(self.records / "sources.jsonl")
        self.echoes = Echoes()
        self._last: FilterRun | None = None

    def start(
        self, project: Project, profile: Profile, circumstances: Circumstances, *, clean: bool
    ) -> "FilterRun":
        """A new run, or the last one again if its own writes are all that happened since."""
        last = self._last
        if last and not clean and last.project == project and last.is_echoed():
            return last
        self.echoes.begin_round()
        circumstances = circumstances._replace(initial=last is None)
        self._last = FilterRun(project, profile, circumstances, self, clean=clean)
        return self._last


class FilterRun:
    """Its steps share what they learn, so they run in order, in one process."""

    def __init__(
        self,
        project: Project,
        profile: Profile,
        circumstances: Circumstances,
        workshop: Workshop,
        *,
        clean: bool,
    ) -> None:
        self.project, self.profile, self._workshop = project, profile, workshop
        self._circumstances, self._clean, self._work = circumstances, clean, workshop.work
        self.environment = Environment(project, circumstances)
        self._setup = Setup(project, profile, self.environment)
        _check_settings(project, profile)
        bench = Bench(project, self.environment, self._setup, self._work, workshop.records)
        self._filters = [FilterStep(name, lanes, bench) for name, lanes in profile.stages.items()]
        self._outputs: list[Snapshot] = []
        """What each filter leaves, for those that have run or need not."""
        self._exported: list[str] = []
        self.pre_shell = self._hook("preShell")
        self.install = Step("install", self._install_reason, self._setup.install)
        self.filters = [
            Step(step.name, partial(self._reason, index), partial(self._run, index))
            for index, step in enumerate(self._filters)
        ]
        self.finish = Step("result", self._finish_reason, self._finish)
        self.post_shell = self._hook("postShell")

    @property
    def steps(self) -> list[Step]:
        """In order. `post_shell` comes apart from these, after the deployment."""
        return [*filter(None, [self.pre_shell]), self.install, *self.filters, self.finish]

    def rule(self, index: int) -> str:
        """When this filter runs again."""
        step = self._filters[index]
        if always := step.why_always():
            return f"Runs every time: {always}."
        if step.declares_inputs:
            return "Runs when one of its `inputs` changes."
        return "Runs when something that it read changes."

    def result(self) -> Filtered:
        """Once no step has a reason to run."""
        recordings = (step.store.recording for step in self._filters if step.commands)
        scripts = [name for recording in recordings if recording for name in recording.scripts]
        return filtered(self.project, self._work.folder, self._before(len(self._filters)), scripts)

    def followed(self) -> dict[Path, Extent]:
        """All that a watch should follow, as far as is known."""
        project = self.project
        trees = (*self._source_folders.values(), *self.profile.watch_paths)
        paths: dict[Path, Extent] = dict.fromkeys(trees, "tree")
        paths |= dict.fromkeys((project.root / DOTENV_NAME, project.root / LOCK_NAME), "file")
        ours = tuple(os.path.join(folder, "") for folder in (project.state.folder, project.out))
        for step in self._filters:
            for path, extent in step.inputs():
                if not os.path.join(path, "").startswith(ours):
                    paths[path] = max(extent, paths.get(path, extent), key=_EXTENTS.index)
        return paths

    def is_echoed(self) -> bool:
        echoes = self._workshop.echoes
        return self._work.is_undisturbed and echoes.is_all_that_happened(self.followed())

    @cached_property
    def _source_folders(self) -> dict[str, Path]:
        folders: dict[str, Path] = {p.kind: p.source for p in self.project.packs if p.kind in PACKS}
        return folders | ({"data": data} if (data := self.profile.data_folder) else {})

    @cached_property
    def _sources(self) -> Sources:
        """Looked at once, and only after `preShell` and the installs, which may write there."""
        project, workshop = self.project, self._workshop
        if self._circumstances.watching and self._may_write_sources:
            workshop.echoes.before_filters(self.followed())
        return Sources(self._source_folders, workshop.digests, [project.out, project.state.folder])

    @property
    def _may_write_sources(self) -> bool:
        return bool(self.pre_shell or self.post_shell) or any(
            step.commands and not step.is_seen_through for step in self._filters
        )

    def _hook(self, key: str) -> Step | None:
        def run() -> None:
            variables = self.environment.variables
            try:
                variables.update(run_hook(key, commands, self.project.root, variables))
            finally:
                # All that `preShell` writes is in time for this round.
                if self._circumstances.watching and key == "preShell":
                    self._workshop.echoes.before_filters(self.followed())
                self._settle()

        commands = self.profile.hook(key)
        return Step(key, lambda: "it runs every time", run) if commands else None

    def _install_reason(self) -> str | None:
        reason = self._setup.reason()
        self.install.is_done = reason is None
        return reason

    def _reason(self, index: int) -> str | None:
        if index < len(self._outputs):
            return None
        if earlier := self._waiting_for(index):
            return earlier
        step, before = self._filters[index], self._before(index)
        if step.commands and self._clean:
            return "--clean runs every filter"
        if step.commands and (reason := step.reason(before, self._sources)):
            return reason
        recording = step.store.recording if step.commands else None
        self._outputs.append(before.changed(recording.changes) if recording else before)
        return None

    def _waiting_for(self, index: int) -> str | None:
        """`doit info` asks about a step without running those before it."""
        if self.install.reason():
            return "the filters must be installed first"
        for earlier in range(len(self._outputs), index):
            if self._reason(earlier):
                return f"it comes after {self._filters[earlier].name}, which must run"
        return None

    def _before(self, index: int) -> Snapshot:
        return self._outputs[index - 1] if index else self._sources.snapshot

    def _run(self, index: int) -> None:
        if earlier := self._waiting_for(index):
            raise MctasksError(f"The filter {self._filters[index].name} cannot run: {earlier}.")
        step, before = self._filters[index], self._before(index)
        del self._outputs[index:]
        try:
            after = step.run(self._arrange(before), self._sources) if step.commands else before
        except BaseException:
            self._settle()
            raise
        self._outputs.append(after)

    def _finish_reason(self) -> str | None:
        if earlier := self._waiting_for(len(self._filters)):
            return earlier
        final = self._before(len(self._filters))
        if any(step.is_done for step in self.filters) or self._work.contents().changes_to(final):
            return "the packs have changed"
        self._save()
        self._settle()
        return "data is to be exported" if self._data_changes(final) else None

    def _finish(self) -> None:
        if earlier := self._waiting_for(len(self._filters)):
            raise MctasksError(f"The filters' result cannot be used: {earlier}.")
        final = self._arrange(self._before(len(self._filters)))
        if self._outputs:
            self._outputs[-1] = final
        if changes := self._data_changes(final):
            self._exported = [self._sources.path(name) for name in changes]
            export_data(changes, self._sources, self._work.folder, self.project.state)
        self._save()
        self._settle()

    def _arrange(self, wanted: Snapshot) -> Snapshot:
        def restore(name: str, digest: int, path: str) -> None:
            if not any(step.store.restore(name, digest, path) for step in self._filters):
                raise MctasksError(f"{name} changed while the filters ran. Run again.")

        self.project.state.create()
        return self._work.arrange(wanted, self._sources, restore)

    def _data_changes(self, final: Snapshot) -> Changes:
        targets = [node.at("target").value for node in self.profile.exports]
        if targets and set(map(str, targets)) == {"none"}:
            return {}
        names = (name for step in self._filters for name in step.exported_data)
        return data_changes(names, self._sources, final)

    def _save(self) -> None:
        """The digests only spare reading, so a watch need not write them for each edit."""
        if self._circumstances.initial:
            self._workshop.digests.save()
            self._work.digests.save()

    def _settle(self) -> None:
        if self._circumstances.watching:
            written = [path for step in self._filters for path in step.written_outside]
            self._workshop.echoes.settle(self.followed(), [*written, *self._exported])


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
