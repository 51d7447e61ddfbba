"""Finds and scans a project's packs. Writes nothing."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.disk_cache import DiskCache
from mctasks.files.tree import Tree, scan_source
from mctasks.project.model import Pack, PackKind, Project


class Sources:
    """Each pack is scanned once, when it is first asked for, unless `trees` has its files."""

    def __init__(
        self,
        project: Project,
        trees: Mapping[PackKind, Tree] | None = None,
        *,
        cache: DiskCache | None = None,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        self.project, self._cache, self._warn = project, cache, warn
        self._trees = dict(trees or {})

    def tree(self, pack: Pack) -> Tree:
        if pack.kind in self._trees:
            return self._trees[pack.kind]
        tree = scan_source(
            pack.source,
            outputs=[self.project.out, self.project.state.folder],
            unfiltered=("db/",) if pack.kind == "WT" else (),
            warn=self._warn,
            cache=self._cache,
        )
        # A cache keeps the scan itself, and has to hear of each reader.
        if not self._cache:
            self._trees[pack.kind] = tree
        return tree

    @cached_property
    def packs(self) -> list[Pack]:
        """Those that exist. Raises for one that must, or that lacks its manifest."""
        present = [pack for pack in self.project.packs if self._is_present(pack)]
        if not present:
            looked = ", ".join(log.shown(p.source) for p in self.project.packs) or "the config"
            raise ConfigError(
                f"Config validation failed: no pack in {looked}. Name its folder under `packs`."
            )
        return present

    def _is_present(self, pack: Pack) -> bool:
        # Listed, since the game wants this spelling even where the system ignores case.
        if pack.manifest.is_file() and pack.manifest.name in os.listdir(pack.source):
            return True
        place = f"{pack.key} ({log.shown(pack.source)})"
        if pack.source.is_dir() and (pack.if_absent == "refuse" or self.tree(pack).stamps):
            # As Regolith does, unless its filters were skipped.
            if self.project.regolith and not self.project.regolith_filters:
                self._warn(f"{pack.key} has no {pack.manifest.name}, so the game will not load it.")
                return True
            cause = " A filter that did not run may be what makes it."
            raise ConfigError(
                f"Config validation failed: {place} has no {pack.manifest.name}."
                + (cause if self.project.regolith_filters else "")
            )
        if pack.source.is_file():
            raise ConfigError(f"Config validation failed: {place} is a file, not a folder.")
        if pack.if_absent == "refuse":
            raise ConfigError(
                f"Config validation failed: {pack.key} does not exist ({log.shown(pack.source)})."
            )
        if pack.if_absent == "warn":
            self._warn(f"Skipped {place}: the folder is missing or empty.")
        return False
