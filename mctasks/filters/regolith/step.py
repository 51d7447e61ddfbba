"""One filter of a profile, or one `asyncFilters` group: why it must run, and running it."""

import json
import os
import re
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mctasks._version import __version__
from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.paths import absolute
from mctasks.files.stamps import digest_text
from mctasks.filters.regolith.config.definitions import Program
from mctasks.filters.regolith.config.profile import Lanes
from mctasks.filters.regolith.installing.setup import Command, Setup
from mctasks.filters.regolith.replay import outside
from mctasks.filters.regolith.replay.declared import Declared, folders_of
from mctasks.filters.regolith.replay.observing import Observations
from mctasks.filters.regolith.replay.recording import Recording, Store, variable_digest
from mctasks.filters.regolith.replay.snapshot import FOLDER, LINK, Answer, Question, Snapshot
from mctasks.filters.regolith.replay.workspace import PACKS, Sources, WorkFolder
from mctasks.filters.regolith.running.environment import Environment
from mctasks.filters.regolith.running.processes import Processes, shown_under
from mctasks.project.model import Project

# Runtimes read these before an observer can see it.
_STARTUP_VARIABLES = ("PYTHON", "PYENV_VERSION", "NODE_", "LANG", "LC_", "TZ")
_CHANGES_NAMED = 3


class Bench(NamedTuple):
    """What the steps of one run share."""

    project: Project
    environment: Environment
    setup: Setup
    work: WorkFolder
    records: Path


class Rule(NamedTuple):
    """What `mctasks.filters` says of the filters of a step."""

    always: bool
    inputs: list[str]
    is_declared: bool

    @classmethod
    def of(cls, lanes: Lanes, project: Project) -> "Rule":
        settings = project.values["filters"] or {}
        own = [settings.get(call.name, {}) for lane in lanes for call in lane]
        return cls(
            any(one.get("always") for one in own),
            [text for one in own for text in one.get("inputs") or ()],
            all(one.get("inputs") is not None for one in own),
        )

    def why_always(self, unseen: str | None) -> str | None:
        """`unseen` is from its last run."""
        if self.always:
            return "it is set to `always`"
        return f"it {unseen}, and has no `inputs` set" if unseen and not self.is_declared else None

    def in_words(self, unseen: str | None) -> str:
        if always := self.why_always(unseen):
            return f"every time: {always}"
        return f"when {'one of its `inputs`' if self.is_declared else 'what it read'} changes"


class FilterStep:
    def __init__(self, name: str, lanes: Lanes, bench: Bench) -> None:
        self.name, self._lanes, self._bench = name, lanes, bench
        self._calls = [call for lane in lanes for call in lane]
        self.rule = Rule.of(lanes, bench.project)
        self._seen = Observations(bench.work.folder)

    @cached_property
    def store(self) -> Store:
        return Store(self._bench.records, self.name)

    @cached_property
    def commands(self) -> list[list[Command]]:
        """By lane. Empty if every `when` is false."""
        setup = self._bench.setup
        lanes = ([one for call in lane for one in setup.commands(call)] for lane in self._lanes)
        return [lane for lane in lanes if lane]

    @property
    def exported_data(self) -> list[str]:
        active = {command.name for lane in self.commands for command in lane}
        return [
            c.name for c in self._calls if c.name in active and self._bench.setup.exports_data(c)
        ]

    @property
    def written_outside(self) -> set[str]:
        return self._seen.written_outside

    @property
    def is_seen_through(self) -> bool:
        recording = self.store.recording
        return bool(recording and not recording.unseen and not self.why_always())

    def inputs(self) -> Iterator[Input]:
        """What its author may edit outside the working folder. A failed run's reads count too."""
        project, recording = self._bench.project, self.store.recording
        local = (call.definition for call in self._calls if isinstance(call.definition, Program))
        yield from inputs_of(*(program.file for program in local if program.runtime != "shell"))
        facts = [
            *self._seen.outside,
            *(fact[:2] for fact in (recording.outside if recording else ())),
        ]
        root, cache = os.path.join(project.root, ""), str(self._bench.setup.cache)
        for question, path in facts:
            is_installed = re.search(r"node_modules|-packages", path) or path.startswith(cache)
            is_near = path.startswith(root) or (
                question in ("read", "list") and os.path.exists(path)
            )
            if is_near and not is_installed:
                yield Input(path, "names" if question == "list" else "itself")
        yield from folders_of(self.rule.inputs, project.root)
        # A bundler's entry is often named so, and what it imports lies beside it.
        for text in re.findall(
            r'"\.\./\.\./([^"*]+)', json.dumps([c.settings for c in self._calls])
        ):
            beside = absolute(text, project.root).parent
            if text.endswith((".js", ".ts")) and not project.root.is_relative_to(beside):
                yield Input(str(beside), "tree")

    def why_always(self) -> str | None:
        return self.rule.why_always(self.store.recording.unseen if self.store.recording else None)

    def reason(self, before: Snapshot, sources: Sources) -> str | None:
        recording = self.store.recording
        if not recording:
            return "it has not run yet"
        if always := self.why_always():
            return f"it runs every time: {always}"
        changed = [
            what for what, now in self._identity().items() if recording.identity[what] != now
        ]
        found = recording.differences(
            before, self._bench.environment.variables, self._declared(sources)
        )
        changed = changed or list(dict.fromkeys(islice(found, _CHANGES_NAMED + 1)))
        more = " and more" if len(changed) > _CHANGES_NAMED else ""
        return f"{', '.join(changed[:_CHANGES_NAMED])}{more} changed" if changed else None

    def run(self, before: Snapshot, sources: Sources) -> Snapshot:
        """The working folder must hold `before`. Returns what it holds afterwards."""
        work, declared = self._bench.work, self._declared(sources)
        declared_files = declared.outside()
        # Taken beforehand, so that an edit made while the filter runs is not taken as seen.
        facts = [outside.fact("read", path) for path in (*self._code(), *declared_files)]
        seen, processes = self._seen, Processes()
        log.info(f"Running {self.name}...", "🧪")
        work.disturb()
        jobs = enumerate(self.commands)
        processes.side_by_side(partial(self._run_lane, *job, processes) for job in jobs)
        after, touched = self._result()
        changes = dict(before.changes_to(after))
        for name in changes.keys() | touched:
            is_folder_gone = before.entries.get(name) == FOLDER
            is_top = name.rpartition("/")[0] not in changes
            seen.note_written(name, "tree" if is_folder_gone and is_top else "read")
        inside: dict[Question, dict[str, Answer]] = {}
        for question, name in sorted(seen.inside):
            inside.setdefault(question, {})[name] = before.answer(question, name)
        variables = self._bench.environment.variables
        recording = Recording(
            identity=self._identity(),
            unseen=next(self._blind_spots(seen, after), None),
            inside=inside,
            outside=[*facts, *outside.outside_facts(seen)],
            variables={name: variable_digest(variables, name) for name in sorted(seen.variables)},
            declared_inside=declared.inside(before),
            declared_outside=declared_files,
            changes=changes,
            scripts=[name for name in touched if name.endswith(".js")],
        )
        self.store.save(recording, work.folder)
        return after

    def _run_lane(self, number: int, lane: list[Command], processes: Processes) -> None:
        bench, seen = self._bench, self._seen
        notes = bench.records / f"{number}.log"
        for command in lane:
            atomic.remove(notes)
            line, extra = seen.observed(command, notes)
            variables = bench.environment.for_filter(command.program.folder) | extra
            title, show = f"The filter {command.name}", shown_under(command.name)
            try:
                processes.run(title, line, bench.work.folder, variables, show)
            finally:
                if extra:
                    seen.read(notes)

    def _result(self) -> tuple[Snapshot, list[str]]:
        work = self._bench.work
        after, touched = work.look_again()
        links = [name for name, entry in after.entries.items() if entry == LINK]
        if in_packs := [name for name in links if name.partition("/")[0] in PACKS]:
            self._seen.unseen.append("makes a link")
            work.replace_links(in_packs)
            after, copied = work.look_again()
            touched += copied
        return after, touched

    def _blind_spots(self, seen: Observations, after: Snapshot) -> Iterator[str]:
        if self.exported_data:
            yield "exports data"
        yield from seen.unseen
        for path in sorted(seen.written_outside):
            yield f"writes {log.shown(path)}, outside its working folder"
        if LINK in after.entries.values():
            yield "works beside a link"

    def _code(self) -> list[str]:
        programs = (command.program for lane in self.commands for command in lane)
        return [str(program.file) for program in programs if program.runtime != "shell"]

    def _declared(self, sources: Sources) -> Declared:
        return Declared(self.rule.inputs, self._bench.project, sources)

    def _identity(self) -> dict[str, str]:
        commands = [command for lane in self.commands for command in lane]
        variables = self._bench.environment.variables
        parts = {
            "its definition": [[command.program for command in lane] for lane in self.commands],
            "its settings": [command.arguments for command in commands],
            "its runtime": [
                __version__,
                [command.tool for command in commands],
                sorted(
                    item for item in variables.items() if item[0].startswith(_STARTUP_VARIABLES)
                ),
            ],
            "its `inputs`": [self.rule.inputs, self.rule.is_declared],
        }
        return {what: digest_text(json.dumps(part, default=str)) for what, part in parts.items()}
