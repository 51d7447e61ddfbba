"""Puts Mojang's files into the server's folder, without touching its worlds or settings."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.cache import user_cache
from mctasks.files.lock import locked
from mctasks.files.memory import forgetting
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.stamps import Fingerprint
from mctasks.files.tree import scan_source
from mctasks.project.model import Project
from mctasks.server.layout import PROJECT_FOLDER, Layout, ServerError, refuse_harmful_folder
from mctasks.worlds.local.blr_formats import create_blr_folder

_RECORD = "install"
# These belong to whoever runs the server. The zip's are only a start.
_SETTINGS = ("server.properties", "allowlist.json", "permissions.json", "config/")
_MAX_ZIP_BYTES = 1024**3
_MAX_ENTRIES, _MAX_UNPACKED_BYTES = 200_000, 8 * 1024**3
_EULA = (
    "By using the server you accept Mojang's EULA (https://www.minecraft.net/eula) and Microsoft's "
    "privacy statement."
)


class Install:
    def __init__(self, project: Project, layout: Layout) -> None:
        refuse_harmful_folder(project, layout)
        self._project, self._layout = project, layout
        self._own_executable = project.root / PROJECT_FOLDER / layout.executable.name
        self.outputs = [layout.executable]

    def is_current(self) -> bool:
        executable = self._layout.executable
        return self._is_unpacked() and (os.name == "nt" or os.access(executable, os.X_OK))

    def needs_download(self) -> bool:
        return not (self._is_unpacked() or self._layout.archive or any(self._cached_zips()))

    def run(self) -> None:
        if self.is_current():
            log.success(f"Server {self._layout.version} is in {log.shown(self._layout.folder)}")
            return
        with self._layout.claimed():
            self.install()

    def install(self) -> None:
        """The caller has claimed the server's folder."""
        layout = self._layout
        if layout.folder.is_relative_to(self._project.root / ".blr"):
            create_blr_folder(self._project.root)
        if not self._is_unpacked():
            with forgetting(), atomic.drafting(layout.folder) as draft:
                self._unpack_any(Path(draft))
                self._put_in_place(Path(draft))
            log.success(f"Installed server {layout.version} in {log.shown(layout.folder)}")
        if not self.is_current():
            # Neither Mojang's zip nor blr sets this.
            layout.executable.chmod(layout.executable.stat().st_mode | stat.S_IXUSR | 0o011)

    def _is_unpacked(self) -> bool:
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

    def _cached_zips(self) -> Iterator[Path]:
        for folder in (self._layout.cache_folder, self._shared_cache()):
            if (folder / self._layout.zip_name).is_file():
                yield folder / self._layout.zip_name

    def _shared_cache(self) -> Path:
        return user_cache(self._project.environment) / "bds"

    def _unpack_any(self, draft: Path) -> None:
        layout = self._layout
        if layout.archive:
            if not layout.archive.is_file():
                raise ServerError(f"The server zip {log.shown(layout.archive)} does not exist.")
            self._unpack(layout.archive, draft, log.shown(layout.archive))
            return
        folder = layout.cache_folder if layout.has_own_cache else self._shared_cache()
        folder.mkdir(parents=True, exist_ok=True)
        waiting = "Waiting for another project that downloads a server..."
        with locked(folder / ".lock", lambda: log.info(waiting, "⏳")):
            if not any(self._try_cached(path, draft) for path in self._cached_zips()):
                self._download(folder / layout.zip_name, draft)
        # Where blr looks for it. A second name for the file takes no room.
        with suppress(OSError):
            layout.cache_folder.mkdir(parents=True, exist_ok=True)
            os.link(folder / layout.zip_name, layout.cache_folder / layout.zip_name)

    def _try_cached(self, path: Path, draft: Path) -> bool:
        from mctasks.files.zips.unzip import BadArchive

        try:
            self._unpack(path, draft, log.shown(path))
        except BadArchive as error:
            log.warn(f"Passed over a cached server: {error}")
            atomic.discard(draft)
            return False
        return True

    def _download(self, path: Path, draft: Path) -> None:
        from mctasks.files.zips.unzip import BadArchive
        from mctasks.net.download import NotFound, download
        from mctasks.net.session import without_secrets
        from mctasks.server.installing.catalogue import Build, Catalogue

        catalogue, layout = Catalogue(self._project), self._layout
        build = catalogue.completed(Build(layout.version, layout.channel, layout.platform))
        address, partial = catalogue.address(build), Path(atomic.temporary_beside(path))
        log.info(f"Downloading {without_secrets(address)}...", "🌐")
        sha1 = catalogue.sha1(build)
        try:
            with log.Progress("Downloading, in MB:", 0) as progress:
                download(
                    address,
                    partial,
                    hashes={"sha1": sha1} if sha1 else None,
                    max_bytes=_MAX_ZIP_BYTES,
                    on_progress=lambda done, total: progress.set(done >> 20, (total or 0) >> 20),
                )
        except NotFound:
            raise ServerError(catalogue.why_absent(build)) from None
        try:
            self._unpack(partial, draft, f"what {without_secrets(address)} sent")
        except BadArchive:
            atomic.discard(partial)
            raise
        atomic.replace(partial, path)

    def _unpack(self, archive: Path, draft: Path, label: str) -> None:
        from mctasks.files.zips.unzip import BadArchive, Limits, extract

        name = self._layout.executable.name
        if (
            name
            not in extract(archive, draft, label, Limits(_MAX_ENTRIES, _MAX_UNPACKED_BYTES)).files
        ):
            raise BadArchive(f"Cannot install {label}: it has no {name}, so it is another zip.")

    def _put_in_place(self, draft: Path) -> None:
        project, layout, name = self._project, self._layout, self._layout.executable.name
        notice = self._shared_cache() / "eula-shown"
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
        for setting in settings:
            if not os.path.lexists(layout.folder / setting):
                (layout.folder / setting).parent.mkdir(parents=True, exist_ok=True)
                atomic.replace(draft / setting, layout.folder / setting)
        program = self._own_executable if self._own_executable.is_file() else draft / name
        # The executable comes last, since blr takes it for the sign of a whole server.
        files = stock.without([*settings, name]).plus({name: program})
        Mirror(files, layout.folder, project.state, owner="server", shared=True).apply()
        layout.remember(_RECORD, notes | {"build": layout.zip_name})
