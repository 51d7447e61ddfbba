"""Fetches the server's zip into the cache that projects share."""

import os
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.lock import locked
from mctasks.files.zips.unzip import BadArchive
from mctasks.project.model import Project
from mctasks.server.installing.install import Install
from mctasks.server.installing.zips import cached_zips, check_zip, shared_cache, usable_zip
from mctasks.server.layout import Layout
from mctasks.worlds.local.blr_formats import create_blr_folder


class Download:
    """An installed server needs no zip, so the cache may be emptied."""

    def __init__(self, project: Project, layout: Layout) -> None:
        self._project, self._layout = project, layout
        self._install = Install(project, layout)

    @property
    def outputs(self) -> list[Path]:
        return [] if self._layout.archive else cached_zips(self._project, self._layout)[:1]

    def why(self) -> str | None:
        layout = self._layout
        if layout.archive or self._install.is_unpacked() or usable_zip(self._project, layout):
            return None
        return f"{layout.zip_name} has not been downloaded"

    def run(self) -> None:
        project, layout = self._project, self._layout
        if not self.why():
            return
        folder = layout.cache_folder if layout.has_own_cache else shared_cache(project)
        folder.mkdir(parents=True, exist_ok=True)
        waiting = "Waiting for another project that downloads a server..."
        with locked(folder / ".lock", lambda: log.info(waiting, "⏳")):
            if not usable_zip(project, layout):
                for path in cached_zips(project, layout):
                    log.warn(f"{log.shown(path)} is damaged, and is downloaded again.")
                    atomic.remove(path)
                self._fetch(folder / layout.zip_name)
        # Where blr looks for it. A second name for the file takes no room.
        with suppress(OSError):
            if layout.cache_folder.is_relative_to(project.root / ".blr"):
                create_blr_folder(project.root)
            layout.cache_folder.mkdir(parents=True, exist_ok=True)
            os.link(folder / layout.zip_name, layout.cache_folder / layout.zip_name)

    def _fetch(self, path: Path) -> None:
        # requests takes 0.14 s to import, which an installed server is spared.
        from mctasks.server.installing.catalogue import Build, Catalogue

        catalogue, layout = Catalogue(self._project), self._layout
        build = catalogue.completed(Build(layout.version, layout.channel, layout.platform))
        # Not a draft: what a killed run leaves is resumed.
        partial = Path(atomic.temporary_beside(path))
        source = catalogue.fetch(build, partial)
        try:
            check_zip(partial, layout, f"what {source} sent")
        except BadArchive:
            atomic.discard(partial)
            raise
        atomic.replace(partial, path)
