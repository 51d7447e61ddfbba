"""Puts Mojang's files into the server's folder, without touching its worlds or settings."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.stamps import Fingerprint
from mctasks.files.tree import scan_source
from mctasks.files.zips.unzip import BadArchive, extract
from mctasks.project.model import Project
from mctasks.server.installing.zips import LIMITS, cached_zips, check_zip, shared_cache, usable_zip
from mctasks.server.layout import PROJECT_FOLDER, Layout, ServerError, refuse_harmful_folder
from mctasks.worlds.local.blr_formats import create_blr_folder

_RECORD = "install"
# These belong to whoever runs the server. The zip's are only a start.
_SETTINGS = ("server.properties", "allowlist.json", "permissions.json", "config/")
_EULA = (
    "By using the server you accept Mojang's EULA (https://www.minecraft.net/eula) and Microsoft's "
    "privacy statement."
)


class Install:
    """Whoever runs it has claimed the server's folder."""

    def __init__(self, project: Project, layout: Layout) -> None:
        refuse_harmful_folder(project, layout)
        self._project, self._layout = project, layout
        self._own_executable = project.root / PROJECT_FOLDER / layout.executable.name
        self.outputs = [layout.executable]

    @property
    def files(self) -> list[Path]:
        zips = [self._layout.archive] if self._layout.archive else self._cached()[:1]
        return [*zips, self._own_executable]

    def is_current(self) -> bool:
        return not self.why()

    def why(self) -> str | None:
        layout = self._layout
        if not self.is_unpacked():
            return f"server {layout.version} is not unpacked in {log.shown(layout.folder)}"
        if os.name != "nt" and not os.access(layout.executable, os.X_OK):
            return f"{log.shown(layout.executable)} is not executable"
        return None

    def run(self) -> None:
        layout = self._layout
        if layout.folder.is_relative_to(self._project.root / ".blr"):
            create_blr_folder(self._project.root)
        if not self.is_unpacked():
            with atomic.drafting(layout.folder) as draft:
                self._unpack(Path(draft))
                self._put_in_place(Path(draft))
            log.success(f"Installed server {layout.version} in {log.shown(layout.folder)}")
        if self.why():
            # Neither Mojang's zip nor blr sets this.
            layout.executable.chmod(layout.executable.stat().st_mode | stat.S_IXUSR | 0o011)

    def is_unpacked(self) -> bool:
        layout = self._layout
        record = layout.recall(_RECORD)
        if not layout.executable.is_file():
            return False
        if not record:
            # Another tool installed it. With a zip or an executable of the user's, we do it again.
            return not (layout.archive or self._own_executable.is_file())
        archive = Fingerprint(*record["archive"])
        return (
            record["build"] == layout.zip_name
            and Fingerprint(*record["executable"]).matches(self._own_executable)
            and not (
                layout.archive and layout.archive.exists() and not archive.matches(layout.archive)
            )
        )

    def _cached(self) -> list[Path]:
        return cached_zips(self._project, self._layout)

    def _unpack(self, draft: Path) -> None:
        layout = self._layout
        archive = layout.archive or usable_zip(self._project, layout)
        if not (archive and archive.is_file()):
            raise ServerError(
                f"The server zip {log.shown(archive or layout.zip_name)} does not exist."
            )
        try:
            check_zip(archive, layout, log.shown(archive))
            extract(archive, draft, log.shown(archive), LIMITS)
        except BadArchive as error:
            if layout.archive:
                raise
            for path in self._cached():
                atomic.remove(path)
            raise BadArchive(f"{error} Run again to download it anew.") from None

    def _put_in_place(self, draft: Path) -> None:
        project, layout, name = self._project, self._layout, self._layout.executable.name
        notice = shared_cache(project) / "eula-shown"
        if not notice.exists():
            log.info(_EULA, "📜")
            with suppress(OSError):
                notice.parent.mkdir(parents=True, exist_ok=True)
                notice.touch()
        notes = {
            "archive": list(Fingerprint.take(layout.archive)) if layout.archive else [None, None],
            "executable": list(Fingerprint.take(self._own_executable)),
        }
        layout.remember(_RECORD, notes | {"build": None})
        stock = scan_source(draft)
        settings = [name for name in stock.stamps if name.startswith((*_SETTINGS, "worlds/"))]
        for setting in set(map(_whole, settings)):
            if not os.path.lexists(layout.folder / setting):
                (layout.folder / setting).parent.mkdir(parents=True, exist_ok=True)
                atomic.replace(draft / setting, layout.folder / setting)
        program = self._own_executable if self._own_executable.is_file() else draft / name
        # The executable comes last, since blr takes it for the sign of a whole server.
        files = stock.without([*settings, name]).plus({name: program})
        Mirror(files, layout.folder, project.state, owner="server", shared=True).apply()
        layout.remember(_RECORD, notes | {"build": layout.zip_name})


def _whole(name: str) -> str:
    """For a world's file, the world: the files of two databases must never mix."""
    return "/".join(name.split("/")[:2]) if name.startswith("worlds/") else name
