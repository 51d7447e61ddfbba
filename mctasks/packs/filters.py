"""Names the Regolith filters and Dash plugins that a project relies on and that we do not run."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files.tree import Tree
from mctasks.project.model import PackKind, Project

Trees = Mapping[PackKind, Tree]

# These only move files about, or do what our own build does.
_COVERED_PLUGINS = {"simpleRewrite", "rewriteForPackaging", "entityIdentifierAlias", "typeScript"}
_CODE = (".js", ".ts")
# bridge. lists its plugins in every project. Each does something only if these files exist.
_PLUGIN_SOURCES: dict[str, list[tuple[PackKind, str, tuple[str, ...]]]] = {
    "customEntityComponents": [("BP", "components/entity/", _CODE)],
    "customItemComponents": [("BP", "components/item/", _CODE)],
    "customBlockComponents": [("BP", "components/block/", _CODE)],
    "customCommands": [("BP", "commands/", _CODE)],
    "moLang": [
        ("BP", "molang/", (".molang",)),
        ("RP", "molang/", (".molang",)),
        ("BP", "scripts/molang/", _CODE),
    ],
}
_PLUGIN_SOURCES["molang"] = _PLUGIN_SOURCES["moLang"]
_NOT_GENERATORS = ("scripts/", "components/", "commands/")
# The format versions that Dash rewrites because the game does not know them.
_CORRECTED_VERSIONS: list[tuple[PackKind, str, bytes]] = [
    ("BP", "blocks/", rb"1\.18\.[123]0"),
    ("BP", "items/", rb"1\.18\.[123]0|1\.19\.0"),
    ("RP", "fogs/", rb"1\.16\.2[012]0|1\.1[79]\.[1-4]?0|1\.18\.[123]0"),
]


def check_filters(
    project: Project, trees: Trees, *, skip: bool, warn: Callable[[str], None]
) -> None:
    steps = []
    if project.regolith_filters:
        steps.append(f"Regolith filters {', '.join(project.regolith_filters)}")
    if plugins := list(_needed_plugins(project, trees)):
        steps.append(f"Dash plugins {', '.join(plugins)}")
    if steps and skip:
        warn(f"The packs may be incomplete. These did not run: {'; '.join(steps)}.")
    elif steps:
        raise BuildError(
            f"This project needs steps that mctasks does not run: {'; '.join(steps)}. To build "
            'without them, pass --skip-filters or set "mctasks": {"skipFilters": true}.'
        )


def plugin_sources(plugin: str, trees: Trees) -> list[tuple[PackKind, str]]:
    """The files that are a plugin's input, and so no part of the finished pack."""
    if plugin == "generatorScripts":
        return [
            (kind, name)
            for kind, tree in trees.items()
            for name in tree.ending_in(_CODE)
            if _is_generator(kind, name)
        ]
    return [
        (kind, name)
        for kind, folder, endings in _PLUGIN_SOURCES.get(plugin, ())
        if kind in trees
        for name in trees[kind].ending_in(endings)
        if name.startswith(folder) and not name.endswith(".d.ts")
    ]


def _is_generator(kind: PackKind, name: str) -> bool:
    is_other_code = (kind == "BP" and name.startswith(_NOT_GENERATORS)) or "/scripts/" in name
    return not is_other_code and not name.endswith(".d.ts")


def _needed_plugins(project: Project, trees: Trees) -> Iterator[str]:
    for plugin in project.dash_plugins:
        if plugin == "formatVersionCorrection":
            users = list(_corrected_files(trees))
        elif plugin == "generatorScripts" or plugin in _PLUGIN_SOURCES:
            users = plugin_sources(plugin, trees)
        else:
            if plugin not in _COVERED_PLUGINS:
                yield plugin
            continue
        if users:
            yield f"{plugin} (for {log.listed((f'{kind}/{name}' for kind, name in users), 2)})"


def _corrected_files(trees: Trees) -> Iterator[tuple[PackKind, str]]:
    for kind, folder, versions in _CORRECTED_VERSIONS:
        pattern = re.compile(rb'"format_version"\s*:\s*"(?:%s)"' % versions)
        for name in trees[kind].stamps if kind in trees else ():
            if name.startswith(folder) and name.endswith(".json"):
                stamp = trees[kind].stamps[name]
                search = _holds if stamp else _holds.__wrapped__
                if search(trees[kind].path(name), stamp, pattern):
                    yield kind, name


@lru_cache(maxsize=20_000)
def _holds(path: str, stamp: int, pattern: re.Pattern[bytes]) -> bool:
    """Cached by stamp, or a watch would read every block and item on each save."""
    with suppress(FileNotFoundError), open(path, "rb") as file:
        return pattern.search(file.read()) is not None
    return False
