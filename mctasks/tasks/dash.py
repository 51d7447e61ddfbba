"""The step that runs a bridge. project's Dash plugins."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from mctasks.engine.context import Context
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.steps import Call, step
from mctasks.packs.filters import check_filters, plugin_sources
from mctasks.packs.sources import Sources


def steps(
    context: Context, options: Options, sources_of: Callable[[Call], Sources]
) -> dict[str, TaskDict]:
    project = context.project
    if not (project.dash_plugins or project.regolith_filters):
        return {}
    return {"dash": step(partial(_Refusal, sources_of), context, doc="Run the Dash plugins.")}


def compiled(call: Call, sources: Sources) -> Sources:
    """The packs as the plugins leave them."""
    project = sources.project
    if not project.dash_plugins:
        return sources
    trees = {pack.kind: sources.tree(pack) for pack in project.packs if pack.source.is_dir()}
    inputs = [file for plugin in project.dash_plugins for file in plugin_sources(plugin, trees)]
    for kind in {kind for kind, _ in inputs}:
        trees[kind] = trees[kind].without([name for own, name in inputs if own == kind])
    return Sources(project, trees, warn=call.warn)


class _Refusal:
    def __init__(self, sources_of: Callable[[Call], Sources], call: Call) -> None:
        sources = sources_of(call)
        project = sources.project
        trees = {pack.kind: sources.tree(pack) for pack in project.packs if pack.source.is_dir()}
        skip = bool(call.options.get("skip_filters")) or project.skip_filters
        check_filters(project, trees, skip=skip, warn=call.warn)
        self.outputs: list[Path] = []

    def why(self) -> None:
        return None

    def run(self) -> None:
        pass
