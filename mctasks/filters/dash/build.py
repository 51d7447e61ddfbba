"""The packs as Dash's plugins leave them: the sources, overlaid with what really changed."""

from collections.abc import Callable
from functools import cached_property

from mctasks.console import log
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input
from mctasks.files.tree import Tree
from mctasks.filters.dash.compiler import Compiler
from mctasks.filters.dash.node import Node
from mctasks.filters.dash.plugins import VERSION_CORRECTION, Plugins, Trees
from mctasks.filters.dash.versions import VersionCorrection
from mctasks.project.model import PackKind, Project


class DashBuild:
    """One build, from one scan. Only `run` writes, and only in the state folder."""

    def __init__(
        self,
        project: Project,
        trees: Trees,
        *,
        release: bool = False,
        skip: bool = False,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        self._project, self._sources, self._skip = project, trees, skip
        self._packs: Trees = {kind: tree for kind, tree in trees.items() if kind != "DP"}
        self._plugins = plugins = Plugins(project, self._packs)
        self._compiler = None
        if skip:
            if names := [*plugins.sources, *plugins.extensions, *plugins.unknown]:
                listed = ", ".join(dict.fromkeys(names))
                warn(f"The packs may be incomplete. These did not run: Dash plugins {listed}.")
            return
        if project.dash_plugins:
            plugins.refuse_unknown()
        elif plugins.unknown:
            # A list outside the config may be one that bridge. itself no longer uses.
            warn(f"Dash has no plugin {log.listed(plugins.unknown)}. The packs may be incomplete.")
        if "contentsFile" in plugins.options and "contentsFile" not in plugins.extensions:
            warn("Dash's contentsFile plugin is not run. The game needs no contents.json.")
        if plugins.need_node:
            self._compiler = Compiler(project, plugins, self._packs, release)

    def reason(self) -> str | None:
        """Why it must run, or None."""
        if self._compiler and (reason := self._compiler.reason()):
            return reason
        return self._correction.reason() if self._correction else None

    def run(self, cache: DiskCache | None = None, *, force: bool = False) -> None:
        """Dash stays loaded for as long as the `cache` lives."""
        if self._compiler and (force or self._compiler.reason()):
            with Node() as own:
                self._compiler.run(cache.keep(Node, Node) if cache else own)
            for stale in ("_compiled", "_correction"):
                self.__dict__.pop(stale, None)
        if self._correction and self._correction.reason():
            self._correction.run()

    def trees(self) -> dict[PackKind, Tree]:
        """The result, once there is no reason to run."""
        result = self._correction.layer.applied() if self._correction else self._compiled
        return {**self._sources, **result}

    def inputs(self) -> list[Input]:
        """What the scripts and plugins read beyond the packs."""
        return self._compiler.outside if self._compiler else []

    @cached_property
    def _compiled(self) -> dict[PackKind, Tree]:
        if self._compiler:
            return self._compiler.layer.applied()
        return self._plugins.without_sources(self._packs)

    @cached_property
    def _correction(self) -> VersionCorrection | None:
        plugins = self._plugins
        is_ours = VERSION_CORRECTION in plugins.options.keys() - plugins.extensions
        return (
            VersionCorrection(self._project, self._compiled) if is_ours and not self._skip else None
        )
