"""Rules on the scripts that a behavior pack ships, which are the compiled ones."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from mctasks.checks.documents import Document
from mctasks.checks.facts import FactCache
from mctasks.checks.findings import Finding
from mctasks.checks.imports import resolve, static_imports
from mctasks.checks.manifests import spelt_otherwise
from mctasks.checks.versions import objects, uuid_of
from mctasks.console import log
from mctasks.errors import BuildError, ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.tree import Tree
from mctasks.packs.scripts.plan import Scripts, source_entry
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, Project

# Older manifests name the game's modules by UUID.
_MODULE_UUIDS = {
    "b26a4d4c-afdf-4690-88f8-931846312678": "@minecraft/server",
    "2bd50a27-ab5f-4f40-a596-3641627c635e": "@minecraft/server-ui",
    "53d7f2bf-bf9c-49c4-ad1f-7c803d947920": "@minecraft/server-admin",
    "6f4b6893-1bb6-42fd-b458-7fa3d0c89616": "@minecraft/server-gametest",
    "3c7acfd1-b8e2-48a3-98af-cfeb489d1457": "@minecraft/server-graphics",
    "777b1798-13a6-401c-9cba-0cf17e31a81b": "@minecraft/server-net",
    "1796ea86-0daf-4409-99ee-fd6467cf1203": "@minecraft/debug-utilities",
    "b7b26c0f-2267-4713-8534-51ca98c51ee9": "@minecraft/diagnostics",
}
# @minecraft/common is absent: the other modules bring it with them.
_NEEDS_DECLARING = re.compile(r"@minecraft/(server(-[\w-]+)?|debug-utilities|diagnostics)")


def check_scripts(
    project: Project, pack: Pack, tree: Tree, manifest: Document
) -> tuple[Tree, list[Finding]]:
    """The files that a build would stage, and the findings. Compiles into the cache only."""
    findings = []
    if (source := source_entry(project)) and not any(_entries(manifest)):
        message = f"No script module has an entry, so the game will not run {log.shown(source)}."
        remedy = 'Add a module with "type": "script" and "entry": "scripts/main.js".'
        findings.append(manifest.finding("unused-script", ["modules"], message, remedy))
    try:
        facts = read_manifest(pack.manifest)
        scripts = Scripts(project, pack, facts, tree, release=False, warn=log.debug)
    except ConfigError:
        # The entry is one that no build can supply.
        if not (missing := list(_missing_entries(manifest, tree._replace(stamps={}), tree))):
            raise
        return tree, findings + missing
    try:
        if scripts.compilation:
            scripts.compilation.run()
    except BuildError as error:
        return tree, findings + list(_compile_errors(project, manifest, str(error)))
    staged = scripts.staged_tree()
    sources = scripts.compilation.inputs if scripts.compilation else []
    return staged, findings + check_built_scripts(project, manifest, staged, sources, "sources")


def check_built_scripts(
    project: Project, manifest: Document, built: Tree, sources: Sequence[Path], cache_name: str
) -> list[Finding]:
    """`sources` are where to look for the import that a compiled script got from them."""
    findings = list(_missing_entries(manifest, built, built))
    dependencies = [item for _, item in objects(manifest.value.get("dependencies"))]
    declared = {uuid_of(item, "module_name") for item in dependencies}
    declared |= {_MODULE_UUIDS.get(uuid_of(item), "") for item in dependencies}
    cache = FactCache(project.state, f"scripts-{cache_name}")
    pending = [name for _, name in _entries(manifest) if name in built.stamps]
    seen = set(pending)
    while pending:
        name = pending.pop()
        for module, line in cache.recall(built, [name], static_imports)[0]:
            if (imported := resolve(module, name, built.stamps)) and imported not in seen:
                seen.add(imported)
                pending.append(imported)
            elif _NEEDS_DECLARING.fullmatch(module) and module not in declared:
                declared.add(module)
                path, place = _importer(module, manifest.path.parent / name, line, sources)
                findings.append(
                    Finding(
                        "undeclared-module",
                        path or manifest.path,
                        place,
                        f"A script imports {module}, on which the pack does not depend.",
                        f'Add {{"module_name": "{module}", "version": "..."}} to the dependencies '
                        f"in {log.shown(manifest.path)}.",
                    )
                )
    cache.save()
    return findings


def _entries(manifest: Document) -> Iterator[tuple[int, str]]:
    for index, module in objects(manifest.value.get("modules")):
        if isinstance(entry := module.get("entry"), str) and entry.strip():
            yield index, posixpath.normpath(entry.strip().replace("\\", "/"))


def _missing_entries(manifest: Document, built: Tree, sources: Tree) -> Iterator[Finding]:
    for index, name in _entries(manifest):
        if name in built.stamps:
            continue
        if near := spelt_otherwise(name, sources):
            remedy = f"The file is spelt {near}; letter case matters."
        elif name.endswith(".js") and not name.startswith(("..", "/")):
            remedy = "Add the script or src/main.ts, or set `entry` in the config."
        else:
            remedy = "Name a .js file inside the pack, such as scripts/main.js."
        message = f"The entry {name} is not in the built pack."
        yield manifest.finding("missing-entry", ["modules", index, "entry"], message, remedy)


def _importer(
    module: str, script: Path, line: int, sources: Sequence[Path]
) -> tuple[Path | None, int | None]:
    for source in sources:
        if found := dict(static_imports(str(source))).get(module):
            return source, found
    is_copied = script.is_file() and dict(static_imports(str(script))).get(module) == line
    return (script, line) if is_copied else (None, None)


def _compile_errors(project: Project, manifest: Document, text: str) -> Iterator[Finding]:
    if not text.startswith("Script error: "):
        raise BuildError(text)
    for part in text.removeprefix("Script error: ").split("\n  "):
        match = re.fullmatch(r"(.+?):(\d+):\d+: (.*)", part)
        path, line = (project.root / match[1], int(match[2])) if match else (manifest.path, None)
        message = match[3] if match else part
        package = re.match(r'Could not resolve "((?:@[^/"]+/)?[^/"]+)', message)
        if package and package[1] in _uninstalled_packages(project):
            message = f"{package[1]} is not installed, so the scripts were not checked."
            yield Finding("script-error", path, line, message, "Run `npm install`.", is_sure=False)
        else:
            yield Finding("script-error", path, line, f"{message.rstrip('.')}.", "Correct it.")


def _uninstalled_packages(project: Project) -> list[str]:
    try:
        package = read_json_object(project.root / "package.json", lossy=True)
    except (FileNotFoundError, UnreadableText):
        return []
    groups = (package.get(key) for key in ("dependencies", "devDependencies"))
    names = (name for group in groups if isinstance(group, dict) for name in group)
    return [name for name in names if not (project.root / "node_modules" / name).exists()]
