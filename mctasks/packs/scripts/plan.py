"""Decides what becomes of a behavior pack's scripts: bundled, compiled one by one, or copied."""

import posixpath
from collections.abc import Callable
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.paths import contains
from mctasks.files.tree import Tree
from mctasks.packs.scripts.compilation import Compilation, Placement
from mctasks.packs.scripts.options import Options
from mctasks.packs.scripts.origins import Notice, bundled_twins, compilers_output, unbuilt_sources
from mctasks.project.game_modules import NPM_ONLY
from mctasks.project.manifest import Manifest
from mctasks.project.model import Pack, Project

TYPESCRIPT = (".ts", ".tsx", ".mts", ".cts")

_DECLARATIONS = (".d.ts", ".d.mts", ".d.cts")
_SCRIPTS = "scripts/"


def source_entry(project: Project) -> Path | None:
    """The script outside the manifest's say that is to be bundled, if there is one."""
    scripts = project.scripts
    if scripts.entry and not scripts.entry.is_file():
        fault = "is a folder; name a script" if scripts.entry.is_dir() else "does not exist"
        raise ConfigError(f"Config validation failed: entry ({log.shown(scripts.entry)}) {fault}.")
    return scripts.entry_in_use


class Scripts:
    def __init__(
        self,
        project: Project,
        pack: Pack,
        manifest: Manifest,
        tree: Tree,
        *,
        release: bool,
        warn: Callable[[str], None],
    ) -> None:
        self._project, self._pack, self._manifest, self._tree = project, pack, manifest, tree
        self._release, self._warn = release, warn
        self._game_entry = _game_entry(pack, manifest)
        is_prebuilt = project.scripts.prebuilt
        self._typescript = [] if is_prebuilt else tree.ending_in(TYPESCRIPT)
        self._owns_scripts_folder = self._bundles = False
        self.out_file: Path | None = None
        self.notices: list[Notice] = []
        """Sources that do not reach the pack. Those of a bundle are known after `staged_tree`."""
        self.compilation = None if is_prebuilt else self._plan()

    def staged_tree(self) -> Tree:
        """The pack with compiled scripts in place of their sources. Compile first."""
        left_out = set(self._typescript)
        compiled = self.compilation.files() if self.compilation else {}
        if self.compilation and self._bundles:
            self._notify(bundled_twins(self.compilation.inputs))
            inputs = self._names_in_pack(self.compilation.inputs)
            # JSON is both importable and game content, so outside scripts/ it stays.
            left_out |= {
                name for name in inputs if name.startswith(_SCRIPTS) or name.endswith(".js")
            }
            left_out |= {
                _as_javascript(name) + end for name in self._typescript for end in ("", ".map")
            }
            in_scripts = {name for name in self._tree.stamps if name.startswith(_SCRIPTS)}
            if not self._owns_scripts_folder:
                left_out |= {name for name in in_scripts if "/node_modules/" in name}
            elif unused := self._hand_written(in_scripts - inputs):
                entry, lost = log.shown(self.compilation.entries[0]), log.listed(unused)
                message = f"The bundle of {entry} takes the place of the pack's {lost}."
                remedy = "Import what is needed, and delete the rest."
                self._notify([Notice(self._pack.source / min(unused), message, remedy)])
            if self._owns_scripts_folder:
                left_out |= in_scripts
        return self._tree.without(left_out).plus(compiled)

    def _hand_written(self, names: set[str]) -> set[str]:
        names = {name for name in names if not name.endswith(_DECLARATIONS)}
        return names - compilers_output(self._project.root, self._pack.source, names)

    def _notify(self, notices: list[Notice]) -> None:
        for notice in notices:
            if notice not in self.notices:
                self.notices.append(notice)
                self._warn(f"{notice.message} {notice.remedy}")

    def _plan(self) -> Compilation | None:
        game_entry, names = self._game_entry, self._tree.stamps
        if entry := source_entry(self._project):
            if not game_entry:
                self._warn(
                    f"{log.shown(self._pack.manifest)} has no script module, so the game will not "
                    f"run {log.shown(entry)}."
                )
            self._owns_scripts_folder = not contains(self._pack.source, entry)
            return self._bundle(entry)
        sources = {
            _as_javascript(name): self._pack.source / name
            for name in sorted(self._typescript)
            if not name.endswith(_DECLARATIONS)
        }
        if game_entry:
            # The game looks in scripts/ too.
            places = (game_entry, _SCRIPTS + game_entry)
            found = (name for name in places if name in names or name in sources)
            game_entry = self._game_entry = next(found, game_entry)
        if game_entry in sources:
            return self._bundle(sources[game_entry])
        if game_entry and game_entry not in names:
            self._report_missing(game_entry)
        sources = {name: path for name, path in sources.items() if _SCRIPTS in name}
        if game_entry and game_entry in names:
            copied = [name for name in names if name.startswith(_SCRIPTS) and name not in sources]
            self._notify(unbuilt_sources(self._project.root, self._pack.source, game_entry, copied))
        if not sources:
            return None
        placement = Placement(self._pack.staged, tuple(sources))
        return self._compilation(tuple(sources.values()), [placement])

    def _bundle(self, entry: Path) -> Compilation:
        self._bundles = True
        out_file = self._project.scripts.out_file
        name = self._game_entry or _SCRIPTS + (out_file.name if out_file else "main.js")
        placements = [Placement(self._pack.staged, (name,))]
        if out_file and not contains(self._project.stage, out_file):
            self.out_file = out_file
            placements.append(Placement(out_file.parent, (out_file.name,)))
        return self._compilation((entry,), placements)

    def _compilation(self, entries: tuple[Path, ...], placements: list[Placement]) -> Compilation:
        project, in_pack = self._project, not self._owns_scripts_folder
        style = project.scripts.release_map if self._release else project.scripts.dev_map
        # Whatever the manifest asks the game for is the game's, even if it is newer than we are.
        declared = [name for name in self._manifest.script_modules if name not in NPM_ONLY]
        is_dash = in_pack and "typeScript" in project.dash_plugins
        options = Options(
            release=self._release,
            bundle=self._bundles,
            target=project.scripts.target,
            externals=(*project.scripts.externals, *declared),
            with_map=style is not None,
            search_root=self._pack.source / _SCRIPTS if in_pack else None,
            # Dash's setting. With esbuild's, a redeclared field would be reset to undefined.
            assign_class_fields=is_dash and not (project.root / "tsconfig.json").exists(),
        )
        return Compilation(
            entries, options, style, tuple(placements), project.state, project.environment
        )

    def _report_missing(self, game_entry: str) -> None:
        near = [name for name in self._tree.stamps if name.lower() == game_entry.lower()]
        remedy = (
            f"The file is spelt {near[0]}." if near else "Add it, or src/main.ts, or set `entry`."
        )
        problem = f"entry {game_entry} of {log.shown(self._pack.manifest)} does not exist. {remedy}"
        if self._project.scripts.entry_required:
            raise ConfigError(f"Config validation failed: {problem}")
        self._warn(f"The script {problem}")

    def _names_in_pack(self, paths: list[Path]) -> set[str]:
        names = set()
        for prefix in ("", _SCRIPTS):
            folder = (self._pack.source / prefix).resolve()
            names |= {
                prefix + p.relative_to(folder).as_posix() for p in paths if p.is_relative_to(folder)
            }
        return names


def _game_entry(pack: Pack, manifest: Manifest) -> str | None:
    if not manifest.script_entry:
        return None
    name = posixpath.normpath(manifest.script_entry.replace("\\", "/"))
    start = (
        f"Config validation failed: entry {manifest.script_entry!r} of {log.shown(pack.manifest)}"
    )
    if (
        name.split("/")[0] in ("", ".", "..")
        or ":" in name
        or "\0" in name
        or name == "manifest.json"
    ):
        raise ConfigError(f"{start} must be a script inside the pack, such as scripts/main.js.")
    if name.endswith(TYPESCRIPT):
        raise ConfigError(
            f"{start} is TypeScript, which the game cannot run. Name {_as_javascript(name)}."
        )
    return name


def _as_javascript(name: str) -> str:
    return name.rpartition(".")[0] + ".js"
