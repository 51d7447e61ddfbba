"""Scans and checks a project's packs. Writes nothing."""

from collections.abc import Callable

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.memory import depends_on
from mctasks.files.tree import Tree, scan_source
from mctasks.packs.filters import check_filters, plugin_sources
from mctasks.project.model import Pack, Project


def read_sources(
    project: Project, *, skip_filters: bool, warn: Callable[[str], None]
) -> dict[Pack, Tree]:
    """The files of each pack that exists."""
    trees = {}
    for pack in project.packs:
        depends_on(pack.source, "tree")
        if pack.source.is_dir():
            trees[pack] = scan_source(
                pack.source,
                outputs=[project.out, project.state.folder],
                unfiltered=("db/",) if pack.kind == "WT" else (),
                warn=warn,
            )
    by_kind = {pack.kind: tree for pack, tree in trees.items()}
    # Before the manifests are looked for, since a filter may be what makes them.
    check_filters(project, by_kind, skip=skip_filters or project.skip_filters, warn=warn)
    plugin_inputs = [
        file for plugin in project.dash_plugins for file in plugin_sources(plugin, by_kind)
    ]

    present = {}
    cause = " A filter that did not run may be what makes it." if project.regolith_filters else ""
    for pack in project.packs:
        place = f"{pack.key} ({log.shown(pack.source)})"
        tree = trees.get(pack)
        if tree and pack.manifest.name in tree.stamps:
            unwanted = [name for kind, name in plugin_inputs if kind == pack.kind]
            present[pack] = tree.without(unwanted) if unwanted else tree
        elif tree and (tree.stamps or pack.if_absent == "refuse"):
            raise ConfigError(
                f"Config validation failed: {place} has no {pack.manifest.name}.{cause}"
            )
        elif pack.source.is_file():
            raise ConfigError(f"Config validation failed: {place} is a file, not a folder.")
        elif pack.if_absent == "refuse":
            raise ConfigError(
                f"Config validation failed: {pack.key} does not exist ({log.shown(pack.source)})."
            )
        elif pack.if_absent == "warn":
            warn(f"Skipped {place}: the folder is missing or empty.")
    if not present:
        looked = ", ".join(log.shown(pack.source) for pack in project.packs) or "the config"
        raise ConfigError(
            f"Config validation failed: no pack in {looked}. Name its folder under `packs`."
        )
    return present
