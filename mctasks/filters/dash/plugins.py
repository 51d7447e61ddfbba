"""Which plugins a project lists, and which of them have anything to do.

bridge. lists all of its own in every project, so they are judged by the files.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError, suggestion
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.tree import Tree
from mctasks.project.model import PackKind, Project

Trees = Mapping[PackKind, Tree]
File = tuple[PackKind, str]

CODE = (".js", ".ts")
VERSION_CORRECTION = "formatVersionCorrection"
_EXTENSION_FOLDERS = (".bridge/extensions", "extensions")

# Dash's command line prefers this to config.json. Projects from 2021 have their list in the other.
_OWN_CONFIG, _OLD_LIST = "dash-config.json", ".bridge/compiler/default.json"
# Our own build does their work, or has no need of it.
_COVERED = ("simpleRewrite", "rewriteForPackaging", "floatPropertyTruncationFix", "contentsFile")
_HELPERS = ("typeScript", "entityIdentifierAlias")
_MOLANG: list[tuple[PackKind, str, tuple[str, ...]]] = [
    ("BP", "molang/", (".molang",)),
    ("RP", "molang/", (".molang",)),
    ("BP", "scripts/molang/", CODE),
]
_SOURCES: dict[str, list[tuple[PackKind, str, tuple[str, ...]]]] = {
    "customEntityComponents": [("BP", "components/entity/", CODE)],
    "customItemComponents": [("BP", "components/item/", CODE)],
    "customBlockComponents": [("BP", "components/block/", CODE)],
    "customCommands": [("BP", "commands/", CODE)],
    "moLang": _MOLANG,
    "molang": _MOLANG,
    "generatorScripts": [],
}
_BUILT_IN = (*_SOURCES, *_HELPERS, *_COVERED, VERSION_CORRECTION)
_TEXT = (".json", ".mcfunction", ".molang", *CODE)
_NOT_GENERATORS = ("scripts/", "components/", "commands/")


def _other_configs(project: Project) -> list[Path]:
    return [project.root / _OWN_CONFIG, project.root / _OLD_LIST]


def lists_plugins(project: Project) -> bool:
    """Cheap enough for a task creator."""
    return bool(project.dash_plugins) or any(path.is_file() for path in _other_configs(project))


def configuration(project: Project) -> list[Input]:
    """What decides the list of plugins, beside the project's config."""
    extensions = (project.root / name for name in _EXTENSION_FOLDERS)
    return inputs_of(*_other_configs(project)) + inputs_of(*extensions, depth="tree")


class Plugins:
    def __init__(self, project: Project, trees: Trees) -> None:
        self.config, self._listed = _read_config(project)
        self.options = dict(self._listed)
        self.extensions = [name for name in _extension_plugins(project) if name in self.options]
        self.unknown = [name for name in self.options if name not in (*_BUILT_IN, *self.extensions)]
        self._code = [(kind, name) for kind, tree in trees.items() for name in _code(tree)]
        self.sources = {
            plugin: files for plugin in self.options if (files := self._sources(plugin))
        }
        """The files that are a plugin's input, and so no part of the finished pack."""

    @property
    def need_node(self) -> bool:
        return bool(self.sources or self.extensions)

    @property
    def idle(self) -> list[str]:
        return [name for name in self.options if name in _SOURCES and name not in self.sources]

    def for_dash(self) -> list[tuple[str, Any]]:
        """An idle plugin is left out, as it could only do harm, unless another builds on it."""
        wanted = {*self.sources, *self.extensions, *_HELPERS}
        if self.extensions:
            wanted.update(self.idle)
        if "customItemComponents" in wanted:
            # It is the one that reads the player's file.
            wanted.add("customEntityComponents")
        plugins = [(name, options) for name, options in self._listed if name in wanted]
        names = [name for name, _ in plugins]
        if {"generatorScripts", "typeScript"} <= set(names):
            # After the generators, it would take the text that they make for TypeScript.
            place = min(names.index("generatorScripts"), names.index("typeScript"))
            plugins.insert(place, plugins.pop(names.index("typeScript")))
        return plugins

    def readable(self, tree: Tree) -> list[str]:
        """A pack's files that can matter. Only generators and extensions can reach any file."""
        reach_any = self.extensions or "generatorScripts" in self.sources
        return sorted(tree.stamps if reach_any else tree.ending_in(_TEXT))

    def hidden_scripts(self) -> list[File]:
        """What is esbuild's to compile, or is only there to be imported."""
        sources = {file for files in self.sources.values() for file in files}
        return [file for file in self._code if file not in sources and _is_hidden(*file)]

    def without_sources(self, trees: Trees) -> dict[PackKind, Tree]:
        trees = dict(trees)
        for files in self.sources.values():
            for kind in {kind for kind, _ in files}:
                trees[kind] = trees[kind].without([name for pack, name in files if pack == kind])
        return trees

    def refuse_unknown(self) -> None:
        for name in self.unknown:
            advice = suggestion(name, list(_BUILT_IN), 0.8) or (
                f" If an extension supplies it, put that in {_EXTENSION_FOLDERS[0]}."
            )
            raise BuildError(
                f"compiler.plugins lists {name}, which is not a plugin of Dash's.{advice} To build "
                "without it, pass --skip-filters."
            )

    def _sources(self, plugin: str) -> list[File]:
        files = [(kind, name) for kind, name in self._code if not name.endswith(".d.ts")]
        if plugin == "generatorScripts":
            return [file for file in files if _is_generator(*file)]
        places = _SOURCES.get(plugin, [])
        if plugin.endswith("Components") and self.options[plugin].get("v1CompatMode"):
            places = [("BP", "components/", CODE)]
        return [
            (kind, name)
            for kind, name in files
            for pack, folder, endings in places
            if kind == pack and name.startswith(folder) and name.endswith(endings)
        ]


def _code(tree: Tree) -> list[str]:
    return sorted(tree.ending_in((*CODE, ".molang")))


def _is_generator(kind: PackKind, name: str) -> bool:
    is_other_code = (kind == "BP" and name.startswith(_NOT_GENERATORS)) or "/scripts/" in name
    return name.endswith(CODE) and not is_other_code


def _is_hidden(kind: PackKind, name: str) -> bool:
    if kind == "BP" and name.startswith("scripts/"):
        return name.endswith(".ts")
    return name.endswith(".d.ts") or (name.endswith(CODE) and not _is_generator(kind, name))


def _read_config(project: Project) -> tuple[dict[str, Any], list[tuple[str, dict[str, Any]]]]:
    own, old = _other_configs(project)
    config = _read(own if own.is_file() else project.config_path)
    compiler = config.get("compiler")
    listed = compiler.get("plugins") if isinstance(compiler, dict) else None
    if listed is None:
        listed = _read(old).get("plugins")
    plugins = []
    for item in listed if isinstance(listed, list) else ():
        name, given, *_ = [*item, None, None] if isinstance(item, list) else [item, None]
        if isinstance(name, str):
            plugins.append((name, given if isinstance(given, dict) else {}))
    return config, plugins


def _extension_plugins(project: Project) -> list[str]:
    names: list[str] = []
    for folder in _EXTENSION_FOLDERS:
        for path in sorted((project.root / folder).glob("*/manifest.json")):
            try:
                compiler = _read(path).get("compiler")
            except ConfigError as error:
                # Most extensions are for the editor, and none of our business.
                log.debug(str(error))
                continue
            plugins = compiler.get("plugins") if isinstance(compiler, dict) else None
            names += plugins if isinstance(plugins, dict) else ()
    return names


def _read(path: Path) -> dict[str, Any]:
    try:
        return read_json_object(path, lossy=True)
    except FileNotFoundError:
        return {}
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
