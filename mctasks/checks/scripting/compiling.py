"""Compiles a behavior pack's scripts as a build would, and reports what stands in the way."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mctasks.checks.findings import Finding
from mctasks.checks.reading.documents import Document
from mctasks.checks.scripting.modules import entries, missing_entries
from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.tree import Tree
from mctasks.packs.scripts.messages import Message, ScriptError
from mctasks.packs.scripts.plan import Scripts, source_entry
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, Project


class Compiled(NamedTuple):
    tree: Tree | None
    """The files that a build would stage; None if it would fail."""
    sources: list[Path]
    findings: list[Finding]


def compile_scripts(project: Project, pack: Pack, tree: Tree, manifest: Document) -> Compiled:
    """Writes to the cache only."""
    findings = []
    if (source := source_entry(project)) and not any(entries(manifest)):
        message = f"No script module has an entry, so the game will not run {log.shown(source)}."
        remedy = 'Add a module with "type": "script" and "entry": "scripts/main.js".'
        findings.append(manifest.finding("unused-script", ["modules"], message, remedy))
    try:
        facts = read_manifest(pack.manifest)
        scripts = Scripts(project, pack, facts, tree, release=False, warn=log.debug)
    except ConfigError:
        # The entry is one that no build can supply.
        if not (missing := list(missing_entries(manifest, (), tree))):
            raise
        return Compiled(None, [], findings + missing)
    try:
        if scripts.compilation:
            scripts.compilation.run(warn=log.debug)
    except ScriptError as error:
        return Compiled(None, [], findings + list(_compile_errors(project, manifest, error)))
    built, compilation = scripts.staged_tree(), scripts.compilation
    findings += (
        Finding("unbuilt-source", n.source, None, n.message, n.remedy) for n in scripts.notices
    )
    if compilation:
        findings += (_finding("build-warning", item, manifest) for item in compilation.warnings)
    return Compiled(built, compilation.inputs if compilation else [], findings)


def _compile_errors(project: Project, manifest: Document, error: ScriptError) -> Iterator[Finding]:
    uninstalled = _uninstalled_packages(project)
    for item in error.messages:
        finding, asked = _finding("script-error", item, manifest), f"{item.unresolved}/"
        if package := next((name for name in uninstalled if asked.startswith(f"{name}/")), None):
            message = f"{package} is not installed, so the scripts were not checked."
            finding = finding._replace(message=message, remedy="Run `npm install`.", is_sure=False)
        yield finding


def _finding(rule: str, said: Message, manifest: Document) -> Finding:
    message, remedy = f"{said.text.rstrip('.')}.", said.advice or "Correct it."
    return Finding(rule, said.path or manifest.path, said.line or None, message, remedy)


def _uninstalled_packages(project: Project) -> list[str]:
    try:
        package = read_json_object(project.root / "package.json", lossy=True)
    except (FileNotFoundError, UnreadableText):
        return []
    groups = (package.get(key) for key in ("dependencies", "devDependencies"))
    names = (name for group in groups if isinstance(group, dict) for name in group)
    return [name for name in names if not (project.root / "node_modules" / name).exists()]
