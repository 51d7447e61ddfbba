"""Zips a release build into the files that players import."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.paths import contains, portable_name
from mctasks.files.tree import Tree
from mctasks.packs.build import Build
from mctasks.project.guards import refuse_harmful_output
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Pack, Project
from mctasks.project.version_sources import two_versions

if TYPE_CHECKING:
    from mctasks.files.zips.archive import Archive

_SOURCE_MAPS = (".js.map", ".mjs.map", ".cjs.map", ".ts.map")
_JAVA_LABELS = {"DP": "-data", "RP": "-resources"}


def archive_plan(
    project: Project, packs: Sequence[Pack], named: str | None = None
) -> dict[Path, dict[str, Pack]]:
    """For each archive, the pack that goes in each of its folders (`""` is the root).

    `named` is the archive's path from the project's root, or its folder if it ends in a slash.
    """
    name, folder = portable_name(project.name), project.archive_folder
    output = config_path(project.root, named) if named else None
    if output and named and named.endswith(("/", "\\")):
        folder, output = output, None
    stem = output.with_suffix("") if output else folder / f"{name}-{project.version}"
    bedrock = [pack for pack in packs if not pack.is_java]
    java = [pack for pack in packs if pack.is_java]
    # An .mcaddon cannot hold a world template.
    bedrock = [pack for pack in bedrock if pack.kind != "WT"] or bedrock
    plan = {}
    if len(bedrock) > 1:
        plan[output or Path(f"{stem}.mcaddon")] = {f"{name}_{pack.kind}": pack for pack in bedrock}
    elif bedrock:
        suffix = "mctemplate" if bedrock[0].kind == "WT" else "mcpack"
        plan[output or Path(f"{stem}.{suffix}")] = {"": bedrock[0]}
    for pack in java:
        if len(packs) == 1:
            plan[output or Path(f"{stem}.zip")] = {"": pack}
        else:
            plan[Path(f"{stem}{_JAVA_LABELS[pack.kind]}.zip")] = {"": pack}
    return plan


def refuse_harmful_archives(project: Project, paths: Iterable[Path]) -> None:
    for path in paths:
        if not path.is_dir():
            refuse_harmful_output(project, "the archive", path)
        if contains(project.stage, path):
            raise ConfigError(f"The archive ({log.shown(path)}) cannot lie among the staged packs.")


class Packing:
    """The archives of a staged release build. Creating it checks where they go."""

    def __init__(
        self,
        build: Build,
        output: str | None = None,
        warn: Callable[[str], None] = log.warn,
    ) -> None:
        self._build = build
        self.project = project = build.project
        self._plan = archive_plan(project, build.packs, output)
        refuse_harmful_archives(project, self._plan)
        self.has_warnings = bool(versions := two_versions(project))
        if versions:
            warn(versions)
        packed = {pack for folders in self._plan.values() for pack in folders.values()}
        if packed != set(build.packs):
            warn("An add-on cannot hold the world template, so it is not packed. See `package`.")

    @property
    def outputs(self) -> list[Path]:
        return list(self._plan)

    def why(self) -> str | None:
        return next(filter(None, (archive.why() for archive in self._archives)), None)

    def run(self) -> None:
        for archive in self._archives:
            if archive.path.is_file():
                self._build.refuse_replacing_imports("the archive", archive.path)
            if not archive.is_current():
                log.info(f"Packing {archive.path.name}...")
                log.debug(f"compressed {log.counted(archive.write(), 'file')}; reused the rest")
            say = log.info if self.has_warnings else log.success
            say(f"Packed {log.shown(archive.path)} ({log.size_text(archive.path.stat().st_size)})")
            if log.is_verbose():
                _show_sizes(archive.path)

    @cached_property
    def _archives(self) -> "list[Archive]":
        from mctasks.files.zips.archive import Archive

        return [
            Archive(
                {folder: shipped_files(self._build, pack) for folder, pack in folders.items()},
                path,
                self.project.state,
            )
            for path, folders in self._plan.items()
        ]


def _show_sizes(archive: Path) -> None:
    """Where the bytes went, as they are after compression."""
    import zipfile

    with zipfile.ZipFile(archive) as opened:
        files = Counter({item.filename: item.compress_size for item in opened.infolist()})
    depth, folders = 1 if "manifest.json" in files or "pack.mcmeta" in files else 2, Counter[str]()
    for name, size in files.items():
        folders["/".join(name.split("/")[:-1][:depth]) + "/"] += size
    for title, rows in (
        ("By folder", folders.most_common()),
        ("Largest files", files.most_common(10)),
    ):
        log.report(f"{title}:")
        for name, size in rows:
            log.report(f"  {log.size_text(size):>10} {size / (files.total() or 1):4.0%}  {name}")


def shipped_files(build: Build, pack: Pack) -> Tree:
    tree = build.staged(pack)
    return tree.without(tree.ending_in(_SOURCE_MAPS))
