"""Stages a project's packs, with their scripts compiled."""

import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.tree import Tree
from mctasks.packs.clean import empty_out
from mctasks.packs.scripts.plan import TYPESCRIPT, Scripts, source_entry
from mctasks.packs.sources import read_sources
from mctasks.project.manifest import Manifest, read_manifest
from mctasks.project.model import Pack, Project


class Build:
    """One build. Creating it checks the sources; only `run` writes outputs."""

    def __init__(
        self,
        project: Project,
        *,
        release: bool = False,
        clean: bool = False,
        skip_filters: bool = False,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        self._started = time.perf_counter()
        self.project, self._release, self._clean = project, release, clean
        for warning in project.warnings:
            warn(warning)
        self._sources = read_sources(project, skip_filters=skip_filters, warn=warn)
        self.packs = list(self._sources)
        self.manifests: dict[Pack, Manifest] = {
            pack: read_manifest(pack.manifest) for pack in self.packs if not pack.is_java
        }
        self._scripts = self._plan_scripts(warn)

    @property
    def outputs(self) -> list[Path]:
        return [pack.staged for pack in self.packs]

    def staged(self, pack: Pack) -> Tree:
        """A pack's staged files, once the build is current."""
        return self._stages[pack].result()

    def is_current(self) -> bool:
        compilation = self._scripts and self._scripts.compilation
        if self._clean or (compilation and not compilation.is_current):
            return False
        return all(mirror.is_current() for mirror in self._mirrors)

    def run(self) -> None:
        project = self.project
        log.info(f"Building {project.name}{' (release)' if self._release else ''}...")
        if self._scripts and self._scripts.compilation:
            self._scripts.compilation.run(force=self._clean)
        self.refuse_replacing_imports("out", project.out if self._clean else project.stage)
        if project.scripts.out_file:
            self.refuse_replacing_imports("runtime.outFile", project.scripts.out_file)
        if self._clean:
            empty_out(self.project)
            self._clean = False
        changes = [mirror.apply() for mirror in self._mirrors]
        written = log.counted(sum(len(change.write) for change in changes), "file")
        removed = sum(len(change.remove) for change in changes)
        elapsed = round((time.perf_counter() - self._started) * 1000)
        log.success(f"Built in {elapsed}ms ({written} written, {removed:,} removed)")

    def refuse_replacing_imports(self, label: str, output: Path) -> None:
        """What the scripts import is known only once they are compiled."""
        compilation, real = self._scripts and self._scripts.compilation, output.resolve()
        for path in compilation.inputs if compilation else ():
            if path.is_relative_to(real):
                raise ConfigError(
                    f"Config validation failed: {label} ({log.shown(output)}) would replace "
                    f"{log.shown(path)}, which the scripts import. Keep the two apart."
                )

    def _plan_scripts(self, warn: Callable[[str], None]) -> Scripts | None:
        project = self.project
        for pack, tree in self._sources.items():
            if pack.kind == "BP":
                return Scripts(
                    project, pack, self.manifests[pack], tree, release=self._release, warn=warn
                )
        # In a bridge. or Regolith project, a src/main.ts that nothing names may be anything.
        if (project.scripts.entry or project.dialect != "standard") and (
            entry := source_entry(project)
        ):
            raise ConfigError(
                f"Config validation failed: the script {log.shown(entry)} needs a behavior pack, "
                "and the project has none."
            )
        return None

    @cached_property
    def _stages(self) -> dict[Pack, Mirror]:
        stages = {}
        for pack, tree in self._sources.items():
            if pack.kind == "BP" and self._scripts:
                tree = self._scripts.staged_tree()
            elif typescript := tree.ending_in(TYPESCRIPT):
                tree = tree.without(typescript)
            stages[pack] = Mirror(tree, pack.staged, self.project.state)
        return stages

    @cached_property
    def _mirrors(self) -> list[Mirror]:
        project, scripts, state = self.project, self._scripts, self.project.state
        mirrors = [
            Mirror(NOTHING, folder, state)
            for folder in state.outputs(ledger.KIND, owner="")
            if folder.is_relative_to(project.stage) and folder not in self.outputs
        ]
        mirrors += self._stages.values()
        if out_file := project.scripts.out_file:
            wanted = scripts and scripts.out_file and scripts.compilation
            tree = Tree.of_files(wanted.files(1)) if wanted else NOTHING
            if not out_file.is_relative_to(project.stage):
                mirrors.append(Mirror(tree, out_file.parent, state, shared=True))
        return mirrors
