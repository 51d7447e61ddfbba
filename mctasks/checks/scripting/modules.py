"""Rules on the built scripts: each module that they ask for must be there when the game loads."""

import posixpath
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

from mctasks.checks.findings import Finding
from mctasks.checks.nearness import Names, did_you_mean
from mctasks.checks.reading.documents import Document
from mctasks.checks.reading.facts import FactCache
from mctasks.checks.scripting.imports import path_of, resolve, static_imports
from mctasks.checks.structure.manifests import spelt_otherwise
from mctasks.checks.versions import objects, uuid_of
from mctasks.console import log
from mctasks.files.tree import Tree
from mctasks.project.game_modules import GAME_MODULES, MODULES_BY_UUID, NPM_ONLY

Exports = Callable[[str], Collection[str] | None]
"""The names that one of the game's modules exports, if they are known."""

# The other modules bring the first with them; the rest are their names before 1.19.40.
_NEED_NO_DECLARING = ("@minecraft/common", "mojang-minecraft", "mojang-gametest")
_USUAL_EXPORTS = {
    "@minecraft/server": ("world", "World", "system", "System", "Player", "ItemStack"),
    "@minecraft/server-ui": ("ActionFormData", "MessageFormData", "ModalFormData"),
}
_BUNDLE = "To bundle an npm package, set `entry` in the config to the main script."


class BuiltScripts:
    """`sources` are where to look for the import that a compiled script got from them."""

    def __init__(
        self, manifest: Document, built: Tree, sources: Sequence[Path], exports: Exports
    ) -> None:
        self._manifest, self._built, self._sources = manifest, built, sources
        self._exports = exports
        self._dependencies = objects(manifest.value.get("dependencies"))
        self._declared = {uuid_of(item, "module_name") for _, item in self._dependencies}
        self._declared |= {
            MODULES_BY_UUID.get(uuid_of(item)) or "" for _, item in self._dependencies
        }

    def check(self, cache: FactCache) -> Iterator[Finding]:
        built = self._built
        yield from missing_entries(self._manifest, built.stamps, built)
        yield from self._unknown_modules()
        found = (_entry_file(name, built.stamps) for _, name in entries(self._manifest))
        pending = list(filter(None, found))
        seen = set(pending)
        for script in pending:
            (imports,) = cache.recall(built, [script], lambda n: static_imports(built.path(n)))
            for module, line, names in imports:
                if not (file := resolve(module, script, built.stamps)):
                    for finding, name in self._not_in_the_pack(module, script, names):
                        yield self._placed(finding, module, name, script, line)
                elif file not in seen:
                    seen.add(file)
                    pending.append(file)
        cache.save()

    def _unknown_modules(self) -> Iterator[Finding]:
        for index, item in self._dependencies:
            name = uuid_of(item, "module_name")
            if name in NPM_ONLY:
                message = f"{name} is an npm package, which the game does not supply."
                remedy = f"Remove this dependency. {_BUNDLE}"
            elif name and name not in GAME_MODULES and not name.startswith("mojang-"):
                # Anything else under Mojang's scope may be newer than we are.
                near = Names(GAME_MODULES).nearest(name)
                if not near and name.startswith("@minecraft/"):
                    continue
                message, remedy = (
                    f"The game has no module {name}.",
                    did_you_mean(near, "Remove it."),
                )
            else:
                continue
            keys = ("dependencies", index, "module_name")
            finding = self._manifest.finding("unknown-module", keys, message, remedy)
            yield finding._replace(is_sure=name in NPM_ONLY)

    def _not_in_the_pack(
        self, module: str, script: str, names: list[str]
    ) -> Iterator[tuple[Finding, str]]:
        """Findings at the manifest, each with the imported name that it is about, if any."""
        path = self._manifest.path
        is_declared = module in self._declared and module not in NPM_ONLY
        if is_declared or module.startswith(_NEED_NO_DECLARING):
            known = {*_USUAL_EXPORTS.get(module, ()), *(self._exports(module) or ())}
            for name in names:
                # Only a slip, since each version of a module has names that others lack.
                near = Names(known)
                if name not in known and (meant := near.one_slip_from(name)):
                    message, remedy = f"{module} exports no {name}.", f"Did you mean {meant}?"
                    yield Finding("unknown-export", path, None, message, remedy), name
        elif module in GAME_MODULES or (
            module.startswith("@minecraft/server-")
            and not Names(GAME_MODULES).one_slip_from(module)
        ):
            self._declared.add(module)
            message = f"A script imports {module}, on which the pack does not depend."
            remedy = (
                f'Add {{"module_name": "{module}", "version": "..."}} to the dependencies in '
                f"{log.shown(path)}."
            )
            yield Finding("undeclared-module", path, None, message, remedy), ""
        else:
            yield self._unresolved(module, script), ""

    def _unresolved(self, module: str, script: str) -> Finding:
        message = f"{module} is neither a file of the built pack nor a module of the game."
        wanted = path_of(module, script).removesuffix(".js")
        scripts = Names([name[:-3] for name in self._built.stamps if name.endswith(".js")])
        twin = scripts.in_other_case(wanted)
        file = twin or scripts.in_other_case(f"{wanted}/index") or scripts.one_slip_from(wanted)
        if file:
            path = posixpath.relpath(f"/{file}.js", f"/{posixpath.dirname(script)}")
            remedy = f"Did you mean {path if path.startswith('../') else f'./{path}'}?"
        elif module.startswith((".", "/")):
            remedy = "Add the file, or correct the path."
        else:
            near = None if module in NPM_ONLY else Names(GAME_MODULES).one_slip_from(module)
            remedy = did_you_mean(near, _BUNDLE)
        # A development folder on Windows forgives the letter case.
        return Finding("unresolved-import", self._manifest.path, None, message, remedy, not twin)

    def _placed(self, finding: Finding, module: str, name: str, script: str, line: int) -> Finding:
        own = self._manifest.path.parent / script
        for source in [own.with_suffix(".ts"), *self._sources, own]:
            for imported, at, names in static_imports(source) if source.is_file() else ():
                is_same = imported == module and (not name or name in names)
                if is_same and (source != own or at == line):
                    return finding._replace(path=source, line=at)
        return finding


def entries(manifest: Document) -> Iterator[tuple[int, str]]:
    for index, module in objects(manifest.value.get("modules")):
        if isinstance(entry := module.get("entry"), str) and entry.strip():
            yield index, posixpath.normpath(entry.strip().replace("\\", "/"))


def _entry_file(entry: str, built: Collection[str]) -> str | None:
    """The game looks in scripts/ too."""
    return next((name for name in (entry, f"scripts/{entry}") if name in built), None)


def missing_entries(manifest: Document, built: Collection[str], sources: Tree) -> Iterator[Finding]:
    for index, name in entries(manifest):
        if _entry_file(name, built):
            continue
        if near := spelt_otherwise(name, sources):
            remedy = f"The file is spelt {near}; letter case matters."
        elif name.endswith(".js") and not name.startswith(("..", "/")):
            remedy = "Add the script or src/main.ts, or set `entry` in the config."
        else:
            remedy = "Name a .js file inside the pack, such as scripts/main.js."
        message = f"The entry {name} is not in the built pack."
        yield manifest.finding("missing-entry", ["modules", index, "entry"], message, remedy)
