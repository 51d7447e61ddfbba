"""Which worlds `package` takes, and what their archives are called."""

import re
from pathlib import Path
from typing import NamedTuple

from mctasks.errors import MctasksError, suggestion
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.paths import portable_name
from mctasks.project.model import Project
from mctasks.project.versions import semantic_version
from mctasks.worlds.local.location import NAME_KEY, PATH_KEY, World, is_world, local_worlds, locate

EXTENSIONS = {
    "world-template": "mctemplate",
    "mctemplate": "mctemplate",
    "mcworld": "mcworld",
    "mcaddon": "mcaddon",
}


class Planned(NamedTuple):
    path: Path
    world: World | None
    template: Path | None = None
    """A `worldTemplate` pack, whose manifest, texts and icon go over the world's."""

    def inputs(self, project: Project) -> list[Input]:
        folders = filter(None, (self.world and self.world.folder, self.template))
        return inputs_of(*folders, depth="tree") + inputs_of(project.root / "package.json")


def extension_of(project: Project, target: str | None) -> str:
    target = target or project.values["package.defaultTarget"] or "mctemplate"
    if target not in EXTENSIONS:
        hint = suggestion(target, list(EXTENSIONS)) or f" There are: {', '.join(EXTENSIONS)}."
        raise MctasksError(f"There is no package target {target}.{hint}")
    return EXTENSIONS[target]


def archive_path(project: Project, extension: str, world: World | None = None) -> Path:
    suffix = f"-{world.name}" if world and not world.is_active else ""
    return project.archive_folder / f"{portable_name(project.name)}{suffix}.{extension}"


def is_package(project: Project, path: Path) -> bool:
    """Whether an archive of ours is one of `package`'s. Those of `pack` end in a version."""
    found = re.fullmatch(rf"{re.escape(portable_name(project.name))}(-.+)?", path.stem)
    if not found or path.parent != project.archive_folder:
        return False
    return path.suffix[1:] in EXTENSIONS and not semantic_version((found[1] or "")[1:])


def plan_packages(project: Project, extension: str, world_name: str | None) -> list[Planned]:
    if extension == "mcaddon":
        return [Planned(archive_path(project, extension), None)]
    pack = next((p for p in project.packs if p.kind == "WT" and p.manifest.is_file()), None)
    template = pack.source if pack else None
    worlds = (
        [locate(project, world_name)]
        if world_name and world_name.strip()
        else _default_worlds(project, extension, template)
    )

    def template_of(world: World) -> Path | None:
        """One manifest can be one template's only: the game tells them apart by its UUID."""
        if not template or extension != "mctemplate":
            return None
        if is_world(template):
            return template if world.folder == template else None
        return template if world.is_active or local_worlds(project) == [world] else None

    return [Planned(archive_path(project, extension, w), w, template_of(w)) for w in worlds]


def _default_worlds(project: Project, extension: str, template: Path | None) -> list[World]:
    active = locate(project)
    if any(project.origins[key] != "default" for key in (NAME_KEY, PATH_KEY)):
        return [active]
    as_world = [active._replace(folder=template)] if template else []
    matched = project.worlds()
    own = (
        [active]
        if is_world(active.folder)
        else [locate(project, folder.name) for folder in matched if is_world(folder)]
    )
    if template and is_world(template) and (extension == "mctemplate" or not own):
        return as_world
    # The last three have no db/, and are returned for the refusal to name.
    return own or as_world or [locate(project, f.name) for f in matched[:1]] or [active]
