"""The step that runs a bridge. project's Dash plugins."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mctasks.engine.context import Context
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.steps import Call, step
from mctasks.files.inputs import Input, inputs_of
from mctasks.filters.dash.plugins import configuration, lists_plugins
from mctasks.packs.sources import Sources

if TYPE_CHECKING:
    from mctasks.filters.dash.build import DashBuild


def steps(
    context: Context, options: Options, sources_of: Callable[[Call], Sources]
) -> dict[str, TaskDict]:
    project = context.project
    if not lists_plugins(project):
        return {}
    packs = inputs_of(*(pack.source for pack in project.packs), depth="tree")
    return {
        "dash": step(
            partial(_Compiling, sources_of),
            context,
            doc="Run the Dash plugins.",
            inputs=[*packs, *configuration(project)],
        )
    }


def compiled(call: Call, sources: Sources) -> Sources:
    """The packs as the plugins leave them."""
    if not lists_plugins(sources.project):
        return sources
    return Sources(sources.project, _build(call, sources).trees(), warn=call.warn)


def _build(call: Call, sources: Sources) -> "DashBuild":
    from mctasks.filters.dash.build import DashBuild

    project, release = sources.project, bool(call.options.get("release"))
    skip = bool(call.options.get("skip_filters")) or project.skip_filters

    def make() -> DashBuild:
        trees = {pack.kind: sources.tree(pack) for pack in project.packs if pack.source.is_dir()}
        return DashBuild(project, trees, release=release, skip=skip, warn=call.warn)

    return call.shared(("dash", sources, release, skip), make)


class _Compiling:
    def __init__(self, sources_of: Callable[[Call], Sources], call: Call) -> None:
        self._call, self._build = call, _build(call, sources_of(call))
        is_first = not call.watch or call.watch.is_first_round
        self._is_clean = bool(call.options.get("clean")) and is_first
        self.outputs: list[Path] = []

    @property
    def inputs(self) -> list[Input]:
        return self._build.inputs()

    def why(self) -> str | None:
        return "--clean is given" if self._is_clean else self._build.reason()

    def run(self) -> None:
        try:
            self._build.run(self._call.cache, force=self._is_clean or self._call.run.always)
        finally:
            # The repair of an error may come in a file that only the failed run has read.
            self._call.follow(self.inputs)
