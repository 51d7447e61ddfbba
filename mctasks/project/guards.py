"""Refuses a layout in which writing an output could harm a source."""

import os
from collections.abc import Iterator
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.paths import absolute, contains, resolved_contains
from mctasks.project.model import Project

_WORLD = "dev.localServer.worldSourcePath"
_RESERVED_FOLDERS = (".mctasks", ".blr", ".git", "node_modules")


def refuse_harmful_output(project: Project, label: str, output: Path) -> None:
    """`output` may not hold the project, nor hold or lie in one of its sources."""
    refuse_harmful_outputs(project, {output: label})


def refuse_harmful_outputs(project: Project, labels: dict[Path, str]) -> None:
    """The same for several, with each link resolved once."""
    root = os.path.realpath(project.root)
    sources = [(name, path, os.path.realpath(path)) for name, path in _sources(project)]
    for output, label in labels.items():
        start = f"Config validation failed: {label} ({log.shown(output)})"
        real = os.path.realpath(output)
        if resolved_contains(real, root):
            raise ConfigError(f"{start} is or holds the project itself. Choose a separate folder.")
        for name, source, real_source in sources:
            if resolved_contains(real, real_source) or resolved_contains(real_source, real):
                raise ConfigError(
                    f"{start} overlaps {name} ({log.shown(source)}). Keep the two apart."
                )


def check_layout(project: Project) -> None:
    staged = {pack.staged: "the staged pack" for pack in project.packs}
    refuse_harmful_outputs(project, {project.out: "out"} | staged)
    world = project.root / project.values.or_default(_WORLD)
    if contains(world, project.root):
        raise ConfigError(
            "Config validation failed: dev.localServer.worldSourcePath holds the project."
        )
    if out_file := project.scripts.out_file:
        refuse_harmful_output(project, "runtime.outFile", out_file)
        if not (contains(project.root, out_file) or contains(project.out, out_file)):
            raise ConfigError("Config validation failed: runtime.outFile leads out of the project.")


def _sources(project: Project) -> Iterator[tuple[str, Path]]:
    yield "the config", project.config_path
    for pack in project.packs:
        yield pack.key, pack.source
    scripts = project.scripts
    for entry in [scripts.entry] if scripts.entry else filter(Path.exists, scripts.usual_entries):
        yield "the script entry", entry
    yield "the world", project.root / project.values.or_default(_WORLD)
    data = project.regolith.get("dataPath")
    if isinstance(data, str) and "\0" not in data:
        folder = absolute(data.replace("\\", "/"), project.root)
        yield from [] if project.root.is_relative_to(folder) else [("regolith.dataPath", folder)]
    for name in ("dodo.py", "package.json"):
        yield "a project file", project.root / name
    for name in _RESERVED_FOLDERS:
        yield "a reserved folder", project.root / name
