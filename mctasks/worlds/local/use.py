"""Chooses the active world."""

from mctasks.console import log
from mctasks.project.editing import editable_config, places_of, set_settings
from mctasks.project.model import Project
from mctasks.worlds.local.location import NAME_KEY, PATH_KEY, is_world, locate, usual_path


def use_world(project: Project, name: str | None) -> None:
    """Write the name into the config, and the folder too unless the author chose one."""
    world = locate(project, name)
    custom = _custom_path(project)
    path = custom or usual_path(project, world.name)
    # A pattern may find a world outside the project, which this setting cannot name.
    saved = {PATH_KEY: None if path.startswith("../") else path}
    folder = project.root / path
    folder.mkdir(parents=True, exist_ok=True)
    set_settings(project, {NAME_KEY: world.name} | ({} if custom else saved))
    if not is_world(folder):
        (folder / ".gitkeep").touch()
    kept = ", the worldSourcePath that you chose" if custom else ""
    log.success(f'The active world is "{world.name}", in {log.shown(folder)}{kept}')


def _custom_path(project: Project) -> str | None:
    """Judged by the file alone: a variable is no choice of the project's."""
    file = editable_config(project)
    name, path = (
        next((file.get(place).strip() for place in places_of(file, project.dialect, key)), "")
        for key in (NAME_KEY, PATH_KEY)
    )
    folder = project.root / path.replace("\\", "/")
    usual = project.root / usual_path(project, name or project.values[NAME_KEY])
    return path.replace("\\", "/") if path and folder != usual else None
