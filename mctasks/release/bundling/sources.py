"""Finds what the build made."""

import glob
from pathlib import Path

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError
from mctasks.files.memory import depends_on
from mctasks.files.paths import contains, overlap
from mctasks.files.tree import is_litter
from mctasks.release.planning.plan import Artifact, Plan, Target
from mctasks.release.planning.templates import fill

_SIDE_JARS = ("-sources.jar", "-javadoc.jar", "-dev.jar", "-dev-shadow.jar")
# Passed over only beside another jar, as a pattern may well mean one of these.
_LESSER_JARS = ("-api.jar", "-slim.jar", "-deobf.jar")


def find_jar(plan: Plan, target: Target, artifact: Artifact) -> Path:
    """The one file that the artifact's pattern matches."""
    if artifact.extension:
        key, template = (
            f"extensions.{artifact.extension}",
            plan.settings.extensions[artifact.extension],
        )
    else:
        key, template = artifact.kind, getattr(plan.settings, artifact.kind)
    values = plan.placeholders(target.minecraft, target.loader)
    pattern = fill(template, {name: glob.escape(text) for name, text in values.items()}, key)
    root = plan.project.root
    folder = pattern.rpartition("/")[0]
    for name in glob.glob(folder, root_dir=root, recursive=True) or [folder]:
        if not contains(plan.out, root / name):
            depends_on(root / name, "files")
    paths = (root / name for name in sorted(glob.glob(pattern, root_dir=root, recursive=True)))
    files = [
        path
        for path in paths
        if path.is_file() and not is_litter(path.name) and not contains(plan.out, path)
    ]
    wants_side_jar = artifact.kind in ("sources", "javadoc")
    found = [path for path in files if wants_side_jar or not path.name.endswith(_SIDE_JARS)]
    if len(found) > 1:
        found = [path for path in found if not path.name.endswith(_LESSER_JARS)] or found
    start = f"release.{key} ({pattern}) for {target.loader} {target.minecraft} matches"
    if not found:
        only = f" but {log.listed(path.name for path in files)}" if files else ""
        raise BuildError(f"{start} no file{only}. Build the mod first, or mend the pattern.")
    if len(found) > 1:
        raise BuildError(
            f"{start} {len(found)} files: {log.listed(map(log.shown, found))}. "
            "Remove those of older builds, or narrow the pattern, as with {modVersion}."
        )
    return found[0]


def devkit_folders(plan: Plan, target: Target) -> dict[str, Path]:
    folders = {}
    for name, template in plan.settings.devkit.items():
        key = f"devkit.{name}"
        folder = plan.project.root / plan.fill(template, key, target.minecraft, target.loader)
        if overlap(folder, plan.out):
            raise ConfigError(
                f"Config validation failed: release.{key} ({log.shown(folder)}) overlaps "
                f"release.out ({log.shown(plan.out)}). Keep the two apart."
            )
        depends_on(folder)
        if not folder.is_dir():
            raise BuildError(
                f"release.{key} ({log.shown(folder)}) is not a folder. Build the docs first."
            )
        folders[name] = folder
    return folders
