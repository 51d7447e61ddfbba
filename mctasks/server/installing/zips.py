"""Where a server's zip may lie, and whether it is one."""

from contextlib import suppress
from pathlib import Path

from mctasks.files.cache import user_cache
from mctasks.files.zips.unzip import BadArchive, Limits, read_listing
from mctasks.project.model import Project
from mctasks.server.layout import Layout

LIMITS = Limits(200_000, 8 * 1024**3)


def shared_cache(project: Project) -> Path:
    return user_cache(project.environment) / "bds"


def cached_zips(project: Project, layout: Layout) -> list[Path]:
    folders = dict.fromkeys((layout.cache_folder, shared_cache(project)))
    return [folder / layout.zip_name for folder in folders if (folder / layout.zip_name).is_file()]


def usable_zip(project: Project, layout: Layout) -> Path | None:
    for path in cached_zips(project, layout):
        with suppress(BadArchive):
            check_zip(path, layout, path.name)
            return path
    return None


def check_zip(path: Path, layout: Layout, label: str) -> None:
    """Reads only its listing. `label` names it in the error."""
    name = layout.executable.name
    with open(path, "rb") as file:
        if name not in read_listing(file, label, LIMITS).files:
            raise BadArchive(f"Cannot install {label}: it has no {name}, so it is another zip.")
