"""Runs every rule on a project's packs, as its filters and plugins leave them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mctasks.checks.content.whole import check_content
from mctasks.checks.findings import Finding
from mctasks.checks.icons import check_icon
from mctasks.checks.origins import for_the_author
from mctasks.checks.reading.facts import FactCache
from mctasks.checks.scripting.compiling import compile_scripts
from mctasks.checks.scripting.modules import BuiltScripts
from mctasks.checks.structure.config import check_config, in_config
from mctasks.checks.structure.headers import check_header
from mctasks.checks.structure.layout import check_layout, windows_game_folder
from mctasks.checks.structure.links import check_links, depends_on_strangers
from mctasks.checks.structure.manifests import open_manifests
from mctasks.checks.vocabulary.sources import find_vocabulary
from mctasks.collector import collector_paused
from mctasks.packs.sources import Sources
from mctasks.project.model import Project

_STEPS_NOT_RUN = "These did not run"


class Outcome(NamedTuple):
    findings: list[Finding]
    skipped: str | None
    """A sentence on the rules that could not run."""
    scripts: list[Path]
    """The files that were compiled."""


@collector_paused()
def check_project(
    project: Project, sources: Sources | None = None, warnings: list[str] | None = None
) -> Outcome:
    """`warnings` is where `sources` put theirs. Writes only caches, within the caller's turn."""
    warnings = [] if warnings is None else warnings
    sources = sources or Sources(project, warn=warnings.append)
    project, scripts = sources.project, list[Path]()
    trees = {pack: sources.tree(pack) for pack in project.packs if pack.source.is_dir()}
    manifests, findings = open_manifests(
        pack for pack, tree in trees.items() if not pack.is_java and "manifest.json" in tree.stamps
    )
    findings += [*_warned_of(project, warnings), *check_config(project, trees)]
    findings += check_links(project, manifests)
    vocabulary, game_folder = find_vocabulary(project), windows_game_folder(project)
    for pack, manifest in manifests.items():
        findings += check_header(pack, trees[pack], manifest)
        if pack.kind == "BP":
            built, scripts, faults = compile_scripts(project, pack, trees[pack], manifest)
            findings += faults
            if built:
                trees[pack] = built
                cache = FactCache(project.state, "scripts-sources")
                findings += BuiltScripts(manifest, built, scripts, vocabulary.exports).check(cache)
    for pack, tree in trees.items():
        if tree.stamps and not pack.is_java:
            findings += [*check_icon(pack), *check_layout(pack, tree, game_folder)]
    lacks_steps = any(_STEPS_NOT_RUN in warning for warning in warnings)
    is_partial = lacks_steps or depends_on_strangers(manifests)
    content, skipped = check_content(project, trees, vocabulary, is_partial)
    unreadable = {pack.manifest for pack in trees if not pack.is_java and pack not in manifests}
    findings += (item for item in content if item.path not in unreadable)
    if lacks_steps:
        # A filter may yet write a manifest, a script or a dependency.
        findings = [finding._replace(is_sure=False) for finding in findings]
    return Outcome(for_the_author(project, trees, findings), skipped, scripts)


def _warned_of(project: Project, warnings: list[str]) -> Iterator[Finding]:
    for message in warnings:
        if _STEPS_NOT_RUN in message:
            key = "regolith" if "Regolith" in message else "compiler"
            yield in_config(
                project, "steps-not-run", message, "Only the sources were checked.", key
            )
        elif not message.startswith("Skipped packs."):  # `missing-pack` says that.
            yield in_config(project, "build-warning", message, "Builds warn of it too.", "packs")
