"""Runs every rule on a project's sources."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.checks.findings import Finding, not_silenced
from mctasks.checks.icons import check_icon
from mctasks.checks.reading.facts import Cache, FactCache
from mctasks.checks.scripting.compiling import compile_scripts
from mctasks.checks.scripting.modules import BuiltScripts
from mctasks.checks.structure.config import check_config, in_config
from mctasks.checks.structure.headers import check_header
from mctasks.checks.structure.layout import check_layout, windows_game_folder
from mctasks.checks.structure.links import check_links, depends_on_strangers
from mctasks.checks.structure.manifests import open_manifests
from mctasks.checks.vocabulary.sources import find_vocabulary, install_vocabulary, what_is_skipped
from mctasks.checks.vocabulary.words import Vocabulary
from mctasks.collector import collector_paused
from mctasks.files.stamps import UNSURE, digest_text
from mctasks.files.tree import Tree, scan_source
from mctasks.packs.filters import check_filters, plugin_sources
from mctasks.project.model import Pack, Project

Trees = Mapping[Pack, Tree]


class Outcome(NamedTuple):
    findings: list[Finding]
    skipped: str | None
    """A sentence on the rules that could not run."""


@collector_paused()
def check_project(project: Project) -> Outcome:
    """Writes nothing but caches. The caller holds the project's turn."""
    findings: list[Finding] = []
    trees = {pack: _scan(project, pack, findings) for pack in project.packs if pack.source.is_dir()}
    steps = list(_steps_not_run(project, trees))
    findings += [*steps, *check_config(project, trees)]
    trees = _without_plugin_sources(project, trees)
    manifests, rejections = open_manifests(
        pack for pack, tree in trees.items() if not pack.is_java and "manifest.json" in tree.stamps
    )
    findings += [*rejections, *check_links(project, manifests)]
    vocabulary, game_folder = find_vocabulary(project), windows_game_folder(project)
    for pack, manifest in manifests.items():
        findings += check_header(pack, trees[pack], manifest)
        if pack.kind == "BP":
            built, sources, faults = compile_scripts(project, pack, trees[pack], manifest)
            findings += faults
            if built:
                trees[pack] = built
                scripts = BuiltScripts(manifest, built, sources, vocabulary.exports)
                findings += scripts.check(FactCache(project.state, "scripts-sources"))
    for pack, tree in trees.items():
        if tree.stamps and not pack.is_java:
            findings += [*check_icon(pack), *check_layout(pack, tree, game_folder)]
    is_partial = bool(steps) or depends_on_strangers(manifests)
    content, skipped = _check_content(project, trees, vocabulary, is_partial)
    unreadable = {pack.manifest for pack in trees if not pack.is_java and pack not in manifests}
    findings += (item for item in content if item.path not in unreadable)
    if steps and project.regolith_filters:
        # A filter may yet write a manifest, a script or a dependency.
        findings = [finding._replace(is_sure=False) for finding in findings]
    return Outcome(not_silenced(project, findings), skipped)


def _scan(project: Project, pack: Pack, findings: list[Finding]) -> Tree:
    def warn(message: str) -> None:
        findings.append(Finding("build-warning", pack.source, None, message, "Mend or remove it."))

    return scan_source(pack.source, outputs=[project.out, project.state.folder], warn=warn)


def _check_content(
    project: Project, trees: Trees, vocabulary: Vocabulary, is_partial: bool
) -> Outcome:
    findings, lacks_words = _content(project, trees, vocabulary, is_partial)
    if lacks_words and install_vocabulary(project, vocabulary):
        vocabulary = find_vocabulary(project)
        findings, lacks_words = _content(project, trees, vocabulary, is_partial)
    return Outcome(findings, what_is_skipped(vocabulary) if lacks_words else None)


def _content(
    project: Project, trees: Trees, vocabulary: Vocabulary, is_partial: bool
) -> tuple[list[Finding], bool]:
    """If no file has changed, the last findings stand and the rules are not even imported."""
    files = [
        (str(p.source), p.kind, "\0".join(t.stamps), list(t.stamps.values()))
        for p, t in trees.items()
    ]
    inputs = (Path.cwd(), project.namespace, vocabulary.key, is_partial, files)
    cache = Cache(project.state, "findings", digest_text(repr(inputs)))
    if known := cache.read():
        return [Finding(rule, Path(path), *rest) for rule, path, *rest in known[0]], known[1]
    from mctasks.checks.content.survey import survey

    findings, lacks_words = survey(project, trees, vocabulary, is_partial=is_partial)
    if not any(UNSURE in tree.stamps.values() for tree in trees.values()):
        cache.write([[(item.rule, str(item.path), *item[2:]) for item in findings], lacks_words])
    return findings, lacks_words


def _steps_not_run(project: Project, trees: Trees) -> Iterator[Finding]:
    messages: list[str] = []
    by_kind = {pack.kind: tree for pack, tree in trees.items()}
    check_filters(project, by_kind, skip=True, warn=messages.append)
    for message in messages:
        key = "regolith" if project.regolith_filters else "compiler"
        yield in_config(project, "steps-not-run", message, "Only the sources were checked.", key)


def _without_plugin_sources(project: Project, trees: Trees) -> dict[Pack, Tree]:
    by_kind = {pack.kind: tree for pack, tree in trees.items()}
    inputs = [file for plugin in project.dash_plugins for file in plugin_sources(plugin, by_kind)]
    return {
        pack: tree.without([name for kind, name in inputs if kind == pack.kind])
        for pack, tree in trees.items()
    }
