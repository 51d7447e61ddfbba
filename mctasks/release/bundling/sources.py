"""Finds what the build made."""

import glob
from collections.abc import Iterator
from pathlib import Path

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.paths import contains, overlap
from mctasks.files.tree import is_litter
from mctasks.release.planning.notes import changelog_paths
from mctasks.release.planning.plan import Artifact, Plan, Target
from mctasks.release.planning.templates import fill

_SIDE_JARS = ("-sources.jar", "-javadoc.jar", "-dev.jar", "-dev-shadow.jar")
# Passed over only beside another jar, as a pattern may well mean one of these.
_LESSER_JARS = ("-api.jar", "-slim.jar", "-deobf.jar")


def inputs_for(plan: Plan) -> Iterator[Input]:
    """Where the release's sources are, or will appear."""
    root = plan.project.root
    yield from inputs_of(*changelog_paths(plan))
    for target in plan.targets:
        yield from inputs_of(*_devkit_paths(plan, target).values(), depth="tree")
        for artifact in target.artifacts:
            if artifact.archive:
                yield from inputs_of(artifact.archive)
            elif artifact.path.suffix == ".jar":
                folder = _pattern(plan, target, artifact)[1].rpartition("/")[0]
                found = glob.glob(folder, root_dir=root, recursive=True) or [folder]
                paths = (root / name for name in found if not contains(plan.out, root / name))
                yield from inputs_of(*paths, depth="files")


def find_jar(plan: Plan, target: Target, artifact: Artifact) -> Path:
    """The one file that the artifact's pattern matches."""
    root, (key, pattern) = plan.project.root, _pattern(plan, target, artifact)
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
    folders = _devkit_paths(plan, target)
    for name, folder in folders.items():
        setting = f"release.devkit.{name} ({log.shown(folder)})"
        if overlap(folder, plan.out):
            raise ConfigError(
                f"Config validation failed: {setting} overlaps release.out "
                f"({log.shown(plan.out)}). Keep the two apart."
            )
        if not folder.is_dir():
            raise BuildError(f"{setting} is not a folder. Build the docs first.")
    return folders


def _devkit_paths(plan: Plan, target: Target) -> dict[str, Path]:
    return {
        name: plan.project.root / plan.fill(template, f"devkit.{name}", *target[:2])
        for name, template in plan.settings.devkit.items()
    }


def _pattern(plan: Plan, target: Target, artifact: Artifact) -> tuple[str, str]:
    """The setting's key, and its glob for this target."""
    settings, extension = plan.settings, artifact.extension
    key = f"extensions.{extension}" if extension else artifact.kind
    template = settings.extensions[extension] if extension else getattr(settings, artifact.kind)
    values = plan.placeholders(target.minecraft, target.loader)
    return key, fill(template, {name: glob.escape(text) for name, text in values.items()}, key)
