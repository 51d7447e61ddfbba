"""What a project's staged packs should hold, with their scripts compiled."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.parallel import Forked
from mctasks.files.tree import Tree
from mctasks.packs.retouching import Retouches
from mctasks.packs.scripts.compilation import Compilation
from mctasks.packs.scripts.plan import TYPESCRIPT, Scripts, source_entry
from mctasks.packs.sources import Sources
from mctasks.project.manifest import Manifest, read_manifest
from mctasks.project.model import Pack

_NO_MANIFEST = Manifest(None, None, None, (), False)


class Build:
    """One build in one mode. Creating it checks the manifests; its parts do the writing.

    `after` names the user's tasks that may change the staged files.
    """

    def __init__(
        self,
        sources: Sources,
        *,
        release: bool = False,
        after: tuple[str, ...] = (),
        cache: DiskCache | None = None,
        warn: Callable[[str], None] = log.warn,
        ahead: Mapping[Path, Forked | None] = {},
    ) -> None:
        self.sources, self.project, self.release = sources, sources.project, release
        self._after, self._warn = after, warn
        # What an `after` task edits must be told from what was edited by hand, which takes a scan.
        self._cache = None if after else cache
        self.packs = sources.packs
        self.manifests: dict[Pack, Manifest] = {
            pack: read_manifest(pack.manifest) if pack.manifest.exists() else _NO_MANIFEST
            for pack in self.packs
            if not pack.is_java
        }
        self._stages: dict[Pack, Mirror] = {}
        self._ahead = ahead

    @property
    def outputs(self) -> list[Path]:
        return [pack.staged for pack in self.packs]

    @property
    def compilation(self) -> Compilation | None:
        return self._scripts.compilation if self._scripts else None

    @property
    def script_sources(self) -> list[Path]:
        """The files that esbuild read."""
        return self.compilation.inputs if self.compilation else []

    def lacks_scripts(self, pack: Pack) -> bool:
        """Whether the pack's scripts have never compiled in this mode."""
        return pack.kind == "BP" and bool(self.compilation and not self.compilation.has_output)

    def staged(self, pack: Pack) -> Tree:
        """A pack's staged files, once it is staged. Each is stamped with its digest."""
        return (self._stages.get(pack) or self.mirror(NOTHING, pack.staged)).result()

    def stage(self, pack: Pack) -> Mirror:
        """Compile first. After a script error, this has the last good scripts."""
        if pack not in self._stages:
            tree = self.untouched(pack)
            if self._after:
                tree = self.retouches(pack).laid_over(tree)
            self._stages[pack] = self.mirror(tree, pack.staged, self._ahead.get(pack.staged))
        return self._stages[pack]

    def reread(self) -> None:
        """Forget what was staged, after another has written to the ledgers."""
        self._stages.clear()

    def untouched(self, pack: Pack) -> Tree:
        """What is staged before any `after` task has had its say."""
        tree = self.sources.tree(pack)
        if self.lacks_scripts(pack):
            tree = tree.without([n for n in tree.stamps if n.endswith(TYPESCRIPT) or _is_script(n)])
            kept = filter(_is_script, self.staged(pack).stamps)
            return tree.plus({name: pack.staged / name for name in kept})
        if pack.kind == "BP" and self._scripts:
            return self._scripts.staged_tree()
        typescript = tree.ending_in(TYPESCRIPT)
        return tree.without(typescript) if typescript else tree

    def retouches(self, pack: Pack) -> Retouches:
        return Retouches(self.project.state, pack.staged, self._after)

    def mirror(self, tree: Tree, folder: Path, ahead: Forked | None = None) -> Mirror:
        return Mirror(tree, folder, self.project.state, cache=self._cache, ahead=ahead)

    def leftovers(self, staged: Collection[str]) -> list[Mirror]:
        """All but the packs of the `staged` kinds: packs that are gone, and `runtime.outFile`."""
        project, state = self.project, self.project.state
        mirrors = [
            self.mirror(NOTHING, folder)
            for folder in state.outputs(ledger.KIND, owner="")
            if folder.is_relative_to(project.stage) and folder not in self.outputs
        ]
        mirrors += [self.stage(pack) for pack in self.packs if pack.kind not in staged]
        out_file = project.scripts.out_file
        if out_file and not out_file.is_relative_to(project.stage):
            wanted = self._scripts and self._scripts.out_file and self.compilation
            tree = Tree.of_files(wanted.files(1)) if wanted else NOTHING
            mirrors.append(Mirror(tree, out_file.parent, state, shared=True))
        return mirrors

    def refuse_replacing_imports(self, label: str, output: Path) -> None:
        """What the scripts import is known only once they are compiled."""
        real = output.resolve()
        for path in self.script_sources:
            if path.is_relative_to(real):
                raise ConfigError(
                    f"Config validation failed: {label} ({log.shown(output)}) would replace "
                    f"{log.shown(path)}, which the scripts import. Keep the two apart."
                )

    @cached_property
    def _scripts(self) -> Scripts | None:
        project = self.project
        for pack in self.packs:
            if pack.kind == "BP":
                tree, manifest = self.sources.tree(pack), self.manifests[pack]
                return Scripts(project, pack, manifest, tree, release=self.release, warn=self._warn)
        # In a bridge. or Regolith project, a src/main.ts that nothing names may be anything.
        if (project.scripts.entry or project.dialect != "standard") and (
            entry := source_entry(project)
        ):
            raise ConfigError(
                f"Config validation failed: the script {log.shown(entry)} needs a behavior pack, "
                "and the project has none."
            )
        return None


def _is_script(name: str) -> bool:
    return name.startswith("scripts/")
