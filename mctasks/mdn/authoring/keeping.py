"""A network's folder, and what its keeper does to it."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.mdn.authoring.listing import Listing
from mctasks.mdn.authoring.summary import Summary
from mctasks.mdn.authoring.validation import validate
from mctasks.mdn.setup import cache_folder, location_of
from mctasks.mdn.sources.indexing import write_indexes, writing_to
from mctasks.project.model import Project


class KeptNetwork(NamedTuple):
    root: Path
    aliases: Mapping[str, str]
    cache: Path

    @classmethod
    def find(
        cls, project: Project | MctasksError, typed: str | None, base: Path, how: str
    ) -> "KeptNetwork":
        """The folder that was typed, or else the project's. `how` says how to type one."""
        settings = (project.values["mdn"] if isinstance(project, Project) else None) or {}
        if typed:
            root = location_of(typed, base)
        elif isinstance(project, Project) and settings.get("network"):
            root = location_of(settings["network"], project.root)
        else:
            reason = "The config has no mdn.network." if isinstance(project, Project) else project
            raise ConfigError(f"{reason} Without one, name the network's folder: {how}.")
        if not isinstance(root, Path):
            raise ConfigError(
                f"This task works on a network's folder, not its address. Name it: {how}."
            )
        environment = project.environment if isinstance(project, Project) else os.environ
        return cls(root, settings.get("aliases", {}), cache_folder(environment))

    def validate(self, *, strict: bool, as_json: bool, in_full: bool) -> None:
        summary = Summary(validate(self.root, self.aliases), strict=strict)
        log.report(json.dumps(summary.as_json()) if as_json else summary.as_text(in_full=in_full))
        if errors := summary.counts["error"]:
            count = log.counted(errors, "error")
            raise MctasksError(f"The network {log.shown(self.root)} has {count}.")

    def write_indexes(self) -> None:
        with writing_to(self.root, self.cache):
            written = write_indexes(self.root)
        news = f"wrote {log.listed(written)}" if written else "nothing changed"
        log.success(f"Indexed {log.shown(self.root)}: {news}")

    @contextmanager
    def listing(self, *, replace: bool) -> Iterator[Listing]:
        """The indexes are brought up to date at the end, even after a failure."""
        self.root.mkdir(parents=True, exist_ok=True)
        with writing_to(self.root, self.cache):
            listing = Listing(self.root, self.aliases, replace)
            try:
                yield listing
            finally:
                if listing.added or listing.replaced or listing.unchanged:
                    write_indexes(self.root)
        listing.announce()
