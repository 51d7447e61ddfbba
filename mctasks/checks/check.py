"""Runs every rule on a project's sources."""

from collections.abc import Iterator, Mapping

from mctasks.checks.documents import Document
from mctasks.checks.facts import FactCache
from mctasks.checks.findings import Finding, not_silenced
from mctasks.checks.icons import check_icon
from mctasks.checks.json_files import check_json_files
from mctasks.checks.layout import check_layout, windows_game_folder
from mctasks.checks.manifests import (
    check_links,
    check_translations,
    open_manifests,
    spelt_otherwise,
)
from mctasks.checks.references import check_references
from mctasks.checks.scripts import check_scripts
from mctasks.collector import collector_paused
from mctasks.console import log
from mctasks.files.tree import Tree, scan_source
from mctasks.packs.filters import check_filters, plugin_sources
from mctasks.project.model import Pack, Project

Trees = Mapping[Pack, Tree]


@collector_paused()
def check_project(project: Project) -> list[Finding]:
    """Writes nothing but caches. The caller holds the project's turn."""
    trees = {
        pack: scan_source(pack.source, outputs=[project.out, project.state.folder])
        for pack in project.packs
        if pack.source.is_dir()
    }
    findings = [*_steps_not_run(project, trees), *_absent_packs(project, trees)]
    findings += _check_packs(project, _without_plugin_sources(project, trees))
    if project.regolith_filters:
        # A filter may yet write a manifest, a script or a dependency.
        findings = [finding._replace(is_sure=False) for finding in findings]
    return not_silenced(project, findings)


def _check_packs(project: Project, trees: Trees) -> Iterator[Finding]:
    manifests, rejections = open_manifests(
        pack for pack, tree in trees.items() if not pack.is_java and "manifest.json" in tree.stamps
    )
    yield from rejections
    yield from check_links(project, manifests)
    unreadable = {pack.manifest for pack in trees if not pack.is_java and pack not in manifests}
    cache, game_folder = FactCache(project.state, "json"), windows_game_folder(project)
    for pack, tree in trees.items():
        if pack.kind == "BP" and pack in manifests:
            tree, findings = check_scripts(project, pack, tree, manifests[pack])
            yield from findings
        if pack in manifests:
            yield from check_translations(pack, tree, manifests[pack])
        findings, references = check_json_files(pack, tree, cache)
        yield from (finding for finding in findings if finding.path not in unreadable)
        if tree.stamps and not pack.is_java:
            yield from check_icon(pack)
            yield from check_references(pack, tree, references)
            yield from check_layout(pack, tree, game_folder)
    cache.save()


def _steps_not_run(project: Project, trees: Trees) -> Iterator[Finding]:
    messages: list[str] = []
    by_kind = {pack.kind: tree for pack, tree in trees.items()}
    check_filters(project, by_kind, skip=True, warn=messages.append)
    for message in messages:
        yield Document(project.config_path).finding(
            "steps-not-run",
            ["regolith" if project.regolith_filters else "compiler"],
            message,
            "Only the sources were checked. Build with the tool that has these steps, or write "
            "them as doit tasks.",
        )


def _without_plugin_sources(project: Project, trees: Trees) -> Trees:
    by_kind = {pack.kind: tree for pack, tree in trees.items()}
    inputs = [file for plugin in project.dash_plugins for file in plugin_sources(plugin, by_kind)]
    return {
        pack: tree.without([name for kind, name in inputs if kind == pack.kind])
        for pack, tree in trees.items()
    }


def _absent_packs(project: Project, trees: Trees) -> Iterator[Finding]:
    is_empty = not any(tree.stamps for tree in trees.values())
    for pack in project.packs:
        tree, name = trees.get(pack), pack.manifest.name
        if tree and name in tree.stamps:
            continue
        if (tree and tree.stamps) or pack.if_absent == "refuse" or is_empty:
            near = tree and spelt_otherwise(name, tree)
            remedy = f"Rename {near}." if near else f"Add it, or correct {pack.key} in the config."
            yield Finding("missing-manifest", pack.manifest, None, "There is no such file.", remedy)
        elif pack.if_absent == "warn":
            yield Document(project.config_path).finding(
                "missing-pack",
                pack.key.split("."),
                f"{log.shown(pack.source)} is missing or empty, so builds leave it out.",
                f"Add the pack, or remove {pack.key}.",
            )
