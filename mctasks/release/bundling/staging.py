"""Keeps the release folder equal to the plan: the jars under their new names, and the zips."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Protocol

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs import single
from mctasks.files.outputs.copying import copy_to_new_file
from mctasks.files.paths import contains, overlap
from mctasks.files.stamps import Fingerprint, digest_file, digest_text, stamp_file
from mctasks.files.state import State
from mctasks.files.tree import Tree, scan_source
from mctasks.files.zips.archive import Archive
from mctasks.packs.clean import remove_files
from mctasks.project.guards import refuse_harmful_output
from mctasks.project.model import Project
from mctasks.release.bundling.jar_checks import JarChecks
from mctasks.release.bundling.sources import devkit_folders, find_jar
from mctasks.release.planning.notes import changelog_paths
from mctasks.release.planning.plan import Plan, Target
from mctasks.release.planning.settings import release_settings


class _Output(Protocol):
    path: Path

    def why(self) -> str | None: ...

    def write(self) -> object: ...


class _Copy:
    def __init__(self, source: Path, path: Path, state: State) -> None:
        self.path, self._source, self._state = path, source, state

    def why(self) -> str | None:
        record = single.recall_intact(self.path, self._state)
        if record is None:
            fault = "is not as it was written" if self.path.exists() else "does not exist"
            return f"{log.shown(self.path)} {fault}"
        is_same = Fingerprint(record.get("source", 0), record["file"][1]).matches(self._source)
        return None if is_same else f"{log.shown(self._source)} has changed"

    def write(self) -> None:
        stamp = stamp_file(self._source)
        with atomic.drafting(self.path) as draft:
            if copy_to_new_file(str(self._source), draft) is None:
                raise BuildError(f"{log.shown(self._source)} has gone. Build it again.")
            single.install(draft, self.path, self._state, {"source": stamp}, prune=False)


class Staging:
    """Creating it finds and checks every input, so a refusal leaves the folder as it was."""

    def __init__(
        self,
        plan: Plan,
        warn: Callable[[str], None],
        cache: DiskCache | None,
        doubts: Callable[[], list[str]],
    ) -> None:
        """`doubts` are said before the files are written."""
        refuse_harmful_output(plan.project, "release.out", plan.out)
        if plan.is_addon and (
            overlap(plan.out, plan.project.stage) or contains(plan.out, plan.project.archive_folder)
        ):
            raise ConfigError(
                f"Config validation failed: release.out ({log.shown(plan.out)}) is where packs "
                "are built. Choose a folder of its own."
            )
        self._plan, self._warn, self._state = plan, warn, plan.project.state
        self._checks, self._disk, self._doubts = JarChecks(plan), cache, doubts
        self.outputs, self.targets = _folders(plan), [item.path for item in plan.artifacts]
        self.files = changelog_paths(plan)
        self._devkits: dict[str, Archive] = {}
        self._files = [output for target in plan.targets for output in self._outputs_of(target)]

    def why(self) -> str | None:
        # The devkit's zip in the cache means nothing to its author.
        reasons = [
            reason.replace(log.shown(devkit.path), "the devkit")
            for devkit in self._devkits.values()
            if (reason := devkit.why())
        ]
        reasons += self._changed_since_earlier_release()
        reasons = reasons or list(filter(None, (output.why() for output in self._files)))
        reasons = reasons or [f"{log.shown(path)} is of an earlier release" for path in self._stale]
        return log.listed(set(reasons), 3) or None

    def _changed_since_earlier_release(self) -> list[str]:
        """Under other flags every name is new, which would hide what was built again."""
        records = filter(None, (self._state.recall(single.KIND, path) for path in self._stale))
        earlier = {record["file"][1] for record in records}
        sources = set(self.files).difference(changelog_paths(self._plan)) if earlier else ()
        is_new = not any(path.exists() for path in self.targets)
        changed = (path for path in sources if is_new and digest_file(path) not in earlier)
        return [f"{log.shown(path)} has changed" for path in changed]

    def run(self) -> None:
        for doubt in self._doubts():
            self._warn(doubt)
        for devkit in self._devkits.values():
            if devkit.why():
                log.info("Packing the devkit...")
                log.debug(f"compressed {log.counted(devkit.write(), 'file')}; reused the rest")
        written = [output for output in self._files if output.why()]
        for output in written:
            output.write()
            log.debug(f"wrote {log.shown(output.path)}")
        for path in self._stale:
            if not single.remove_ours(path, self._state) and path.exists():
                self._warn(f"Kept {log.shown(path)}, of an earlier release: it was edited since.")
            self._state.forget(single.KIND, path)
        log.success(
            f"{self._plan.identity.version}: {log.counted(len(self._files), 'file')} in "
            f"{log.shown(self._plan.out)} ({len(written)} written)"
        )

    @cached_property
    def _stale(self) -> list[Path]:
        """Our files of other releases, so that each folder holds just this one."""
        planned, folders = {output.path for output in self._files}, self.outputs
        return [
            path
            for path in self._state.outputs(single.KIND)
            if path.parent in folders and path not in planned
        ]

    def _outputs_of(self, target: Target) -> list[_Output]:
        outputs: list[_Output] = []
        extensions: dict[str, Path] = {}
        for artifact in target.artifacts:
            if artifact.kind == "extensionsPack":
                parts = {self._plan.extension_dir: Tree.of_files(extensions)}
                outputs.append(Archive(parts, artifact.path, self._state))
                continue
            if artifact.archive:
                source = artifact.archive
            elif artifact.kind == "devkit":
                source = self._devkit(target).path
            else:
                source = find_jar(self._plan, target, artifact)
                self._checks.check(source, target, artifact)
            if artifact.kind != "devkit":
                self.files.append(source)
            if artifact.extension:
                extensions[artifact.name] = source
            outputs.append(_Copy(source, artifact.path, self._state))
        return outputs

    def _devkit(self, target: Target) -> Archive:
        """Zipped once in the cache, under a name that outlasts the version, and then copied."""
        folders, root = devkit_folders(self._plan, target), self._plan.project.root
        key = digest_text(repr({name: str(p.relative_to(root)) for name, p in folders.items()}))
        if key not in self._devkits:
            parts = {name: self._scan(name, folder) for name, folder in folders.items()}
            self._devkits[key] = Archive(parts, _cache(self._state) / f"{key}.zip", self._state)
        return self._devkits[key]

    def _scan(self, name: str, folder: Path) -> Tree:
        ours = [self._plan.out, self._state.folder]
        tree = scan_source(folder, outputs=ours, warn=self._warn, cache=self._disk)
        if not tree.stamps:
            raise BuildError(
                f"release.devkit.{name} ({log.shown(folder)}) is empty. Build the docs first."
            )
        return tree


class Prebuilt:
    """The release folder as another run or machine left it. Creating it checks the files."""

    def __init__(self, plan: Plan) -> None:
        self.outputs = _folders(plan)
        if missing := [log.shown(item.path) for item in plan.artifacts if not item.path.is_file()]:
            raise BuildError(
                f"--prebuilt needs {log.listed(missing)}. Run `release` with the same flags first."
            )
        checks = JarChecks(plan)
        for target in plan.targets:
            for artifact in target.artifacts:
                checks.check(artifact.path, target, artifact)

    def why(self) -> None:
        return None

    def run(self) -> None:
        log.success(f"Using the files in {', '.join(map(log.shown, self.outputs))}")


def clean_release(project: Project, *, dry_run: bool) -> None:
    state, out = project.state, project.root / release_settings(project).out
    recorded = state.outputs(single.KIND)
    ours = [path for path in recorded if out in (path.parent, path.parent.parent)]
    cached = [path for path in recorded if path.parent == _cache(state)]
    remove_files(ours + cached, state, dry_run=dry_run)
    for folder in () if dry_run else (*{path.parent for path in ours}, out):
        with suppress(OSError):
            folder.rmdir()


def _folders(plan: Plan) -> list[Path]:
    return [plan.out / minecraft for minecraft in plan.minecraft_versions]


def _cache(state: State) -> Path:
    return state.folder / "cache" / "devkits"
