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
from mctasks.packs.scripts.messages import ScriptError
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
            scripts.compilation.run()
    except ScriptError as error:
        return Compiled(None, [], findings + list(_compile_errors(project, manifest, error)))
    sources = scripts.compilation.inputs if scripts.compilation else []
    return Compiled(scripts.staged_tree(), sources, findings)


def _compile_errors(project: Project, manifest: Document, error: ScriptError) -> Iterator[Finding]:
    uninstalled = _uninstalled_packages(project)
    for item in error.messages:
        path, line = item.path or manifest.path, item.line or None
        asked = f"{item.unresolved}/"
        if package := next((name for name in uninstalled if asked.startswith(f"{name}/")), None):
            message = f"{package} is not installed, so the scripts were not checked."
            yield Finding("script-error", path, line, message, "Run `npm install`.", is_sure=False)
        else:
            message = f"{item.text.rstrip('.')}."
            yield Finding("script-error", path, line, message, item.advice or "Correct it.")


def _uninstalled_packages(project: Project) -> list[str]:
    try:
        package = read_json_object(project.root / "package.json", lossy=True)
    except (FileNotFoundError, UnreadableText):
        return []
    groups = (package.get(key) for key in ("dependencies", "devDependencies"))
    names = (name for group in groups if isinstance(group, dict) for name in group)
    return [name for name in names if not (project.root / "node_modules" / name).exists()]
