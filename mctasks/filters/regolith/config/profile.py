"""A profile, with the profiles that it runs unfolded into one row of filters."""

import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.errors import ConfigError, suggestion
from mctasks.filters.regolith.config.definitions import Program, Remote, read_definition
from mctasks.filters.regolith.config.expressions import Expression
from mctasks.filters.regolith.config.nodes import Node
from mctasks.filters.regolith.config.values import Version, version
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Project

REGOLITH_VERSION = Version(1, 8, 0)
"""The release whose behaviour we follow."""
SYSTEM = "windows" if sys.platform == "win32" else sys.platform.rstrip("0123456789")
MAX_ENTRIES = 1_000
MAX_DEPTH = 50


class Place(NamedTuple):
    """Where an entry stands, which is what its `when` can ask about."""

    profiles: tuple[str, ...]
    settings: Mapping[str, Any]
    """Those of the `{profile}` entry that led here."""


class Call(NamedTuple):
    """One use of a filter."""

    name: str
    definition: Program | Remote
    settings: Mapping[str, Any]
    arguments: tuple[str, ...]
    place: Place
    conditions: tuple[tuple[Expression, Place], ...]
    """Its own `when`, after those of the entries that led to it."""


Lanes = list[list[Call]]
"""Rows of calls that run side by side. Outside `asyncFilters` there is one row, of one call."""


class Profile:
    """Each part is read when it is asked for, so that a fault in an unused part stops nothing."""

    def __init__(self, project: Project, name: str | None) -> None:
        self._project, self._section = project, Node(dict(project.regolith), "regolith")
        self._profiles = self._section.at("profiles")
        self._definitions = self._section.at("filterDefinitions")
        self.name, known = name or "default", list(self._profiles.mapping())
        if self.name not in known:
            hint = suggestion(self.name, known) or f" There are: {', '.join(known) or 'none'}."
            raise self._profiles.error(f"has no profile {self.name!r}.{hint}")
        self.node = self._profiles.at(self.name)
        self._entries_read = 0

    @cached_property
    def format_version(self) -> Version:
        node = self._section.at("formatVersion")
        with suppress(ValueError):
            if (found := version(node.text("1.2.0"))) <= REGOLITH_VERSION:
                return found
        raise node.error(f"must be a version up to {'.'.join(map(str, REGOLITH_VERSION))}.")

    @cached_property
    def stages(self) -> dict[str, Lanes]:
        """What runs, in order, by the name of its step."""
        _ = self.format_version
        stages: dict[str, Lanes] = {}
        uses = Counter[str]()
        for lanes in self._unfold(self.node.at("filters").elements(), Place((self.name,), {}), ()):
            name = "+".join(re.sub(r"[^\w.-]", "_", call.name) for lane in lanes for call in lane)
            uses[name] += 1
            stages[name if uses[name] == 1 else f"{name}#{uses[name]}"] = lanes
        return stages

    @property
    def calls(self) -> list[Call]:
        return [call for lanes in self.stages.values() for lane in lanes for call in lane]

    @property
    def data_folder(self) -> Path | None:
        text = self._section.at("dataPath").text("").strip()
        return config_path(self._project.root, text) if text else None

    @property
    def watch_paths(self) -> list[Path]:
        return [config_path(self._project.root, t) for t in self._section.at("watchPaths").texts()]

    @property
    def exports(self) -> list[Node]:
        node = self.node.at("export")
        return [node] if isinstance(node.value, dict) else node.elements()

    def hook(self, key: str) -> tuple[str, ...]:
        """This system's commands of `preShell` or `postShell`."""
        node = self.node.at(key)
        return (node.at(SYSTEM) if isinstance(node.value, dict) else node).texts()

    def local_programs(self) -> Iterator[Program]:
        """Used or not: a filter may be defined only to install packages for the others."""
        for name in self._definitions.mapping():
            with suppress(ConfigError):
                if isinstance(definition := self._definition(name), Program):
                    yield definition

    def _definition(self, name: str) -> Program | Remote:
        return read_definition(name, self._definitions.at(name), self._project.root)

    def _unfold(
        self, entries: list[Node], place: Place, outer: tuple[tuple[Expression, Place], ...]
    ) -> Iterator[Lanes]:
        for entry in entries:
            self._entries_read += 1
            if self._entries_read > MAX_ENTRIES or len(place.profiles) > MAX_DEPTH:
                raise self.node.error(
                    f"unfolds to more than {MAX_ENTRIES:,} entries or {MAX_DEPTH} levels."
                )
            if "asyncFilters" in entry.mapping():
                # Regolith ignores the group's own `when` and `disabled`.
                members = entry.at("asyncFilters").elements()
                rows = (self._row(member, place, outer) for member in members)
                if lanes := [row for row in rows if row]:
                    yield lanes
            elif entry.at("disabled").value is not True:
                when = entry.at("when").expression()
                conditions = (*outer, (when, place)) if when else outer
                if "profile" in entry.mapping():
                    inner = self._entered(entry, place)
                    filters = self._profiles.at(inner.profiles[-1]).at("filters")
                    yield from self._unfold(filters.elements(), inner, conditions)
                else:
                    yield [[self._call(entry, place, conditions)]]

    def _row(
        self, entry: Node, place: Place, outer: tuple[tuple[Expression, Place], ...]
    ) -> list[Call]:
        stages = self._unfold([entry], place, outer)
        return [call for lanes in stages for lane in lanes for call in lane]

    def _entered(self, entry: Node, place: Place) -> Place:
        name = entry.at("profile").one_of(self._profiles.mapping(), "profile")
        profiles = (*place.profiles, name)
        if name in place.profiles:
            raise entry.at("profile").error(f"closes a cycle: {' -> '.join(profiles)}.")
        return Place(profiles, entry.at("settings").mapping())

    def _call(
        self, entry: Node, place: Place, conditions: tuple[tuple[Expression, Place], ...]
    ) -> Call:
        name = entry.at("filter").one_of(self._definitions.mapping(), "defined filter")
        # This asks for the command line's arguments in place of its own, and we pass on none.
        is_overridden = entry.at("extraArguments").value == "override"
        arguments = () if is_overridden else entry.at("arguments").texts()
        settings = entry.at("settings").mapping()
        return Call(name, self._definition(name), settings, arguments, place, conditions)


def profile_names(project: Project) -> list[str]:
    return list(Node(dict(project.regolith), "regolith").at("profiles").mapping())
