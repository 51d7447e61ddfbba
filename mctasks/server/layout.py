"""Which server a project runs, and where its files lie."""

import glob
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.lock import locked
from mctasks.files.paths import absolute, contains, overlap
from mctasks.files.records import Record, read_record, write_record
from mctasks.files.state import State
from mctasks.packs.game_folder import Machine, expand
from mctasks.project.model import Project
from mctasks.project.versions import MINECRAFT_VERSION

SETTINGS = "machine.localServer"
PROJECT_FOLDER = "server"
"""In the project: settings, lists and an executable of its own for the server."""

_ON_MACOS = (
    "Mojang makes no server for macOS. Run `mctasks dev --local-server false --local-deploy`, or "
    "use a Linux machine or container; `mctasks server-sync --bds-platform linux` prepares the "
    "folder for one."
)


class ServerError(MctasksError):
    """The server could not be set up, or failed."""


class Layout(NamedTuple):
    version: str
    channel: str
    platform: str
    folder: Path
    cache_folder: Path
    has_own_cache: bool
    """Whether the user chose `cache_folder`, in place of the cache that projects share."""
    archive: Path | None
    """A zip that the user already has."""

    @property
    def executable(self) -> Path:
        return self.folder / ("bedrock_server.exe" if self.platform == "win" else "bedrock_server")

    @property
    def zip_name(self) -> str:
        preview = "preview-" if self.channel == "preview" else ""
        return f"bedrock-server-{preview}{self.version}-{self.platform}.zip"

    @property
    def own_folder(self) -> Path:
        """What we know of this server lies with it, and so outlasts the project's state."""
        return State(self.folder).folder

    def world(self, name: str) -> Path:
        return self.folder / "worlds" / name

    def siblings(self) -> Iterator["Layout"]:
        """The servers whose folders differ from this one only in the version, and itself."""
        start, found, end = str(self.folder).rpartition(self.version)
        for path in glob.glob(f"{glob.escape(start)}*{glob.escape(end)}") if found else ():
            version = path[len(start) : len(path) - len(end)]
            if re.fullmatch(r"[0-9]+(\.[0-9]+){2,3}", version):
                yield self._replace(version=version, folder=Path(path))

    def older(self) -> list["Layout"]:
        """The siblings that came before it, newest first."""
        found = (s for s in self.siblings() if version_key(s.version) < version_key(self.version))
        return sorted(found, key=lambda other: version_key(other.version), reverse=True)

    def recall(self, name: str) -> Record:
        record = read_record(self.own_folder / f"{name}.jsonl") or {}
        return dict(record.get("notes", {}))

    def remember(self, name: str, notes: Record) -> None:
        if notes != self.recall(name):
            write_record(self.own_folder / f"{name}.jsonl", {"notes": notes})

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep every other run of ours away from this server."""

        def refuse() -> None:
            raise ServerInUse(
                f"Another `dev` is using the server in {log.shown(self.folder)}. Stop it first, or "
                "pass another --bds-server-dir."
            )

        self.own_folder.mkdir(parents=True, exist_ok=True)
        with locked(self.own_folder / "in-use", refuse):
            yield

    def is_claimed(self) -> bool:
        with ExitStack() as stack:
            try:
                if self.own_folder.is_dir():
                    stack.enter_context(self.claimed())
            except ServerInUse:
                return True
        return False


class ServerInUse(ServerError):
    pass


def server_layout(
    project: Project, flags: Mapping[str, Any] | None = None, system: str = sys.platform
) -> Layout:
    """`flags` holds any of the `--bds-*` options. Reads no file."""
    flags = flags or {}

    def setting(flag: str, key: str) -> str:
        return str(flags.get(flag) or project.values[f"{SETTINGS}.{key}"] or "").strip()

    def path(text: str) -> Path:
        text = expand(text, Machine(system, project.environment))
        return absolute(text.replace("{version}", version), project.root)

    version = setting("bds_version", "bdsVersion")
    if not re.search(MINECRAFT_VERSION, version):
        raise ConfigError(f"--bds-version must be a version such as 1.26.0.2; found {version!r}.")
    platform = setting("bds_platform", "bdsPlatform")
    if platform == "auto" and system == "darwin":
        raise ServerError(_ON_MACOS)
    archive = setting("bds_archive", "bdsArchive")
    has_own_cache = project.origins[f"{SETTINGS}.bdsCacheDirectory"] != "default"
    return Layout(
        version=version,
        channel=project.values["minecraft.channel"],
        platform=native_platform(system) if platform == "auto" else platform,
        folder=path(setting("bds_server_dir", "bdsServerDirectory")),
        cache_folder=path(setting("bds_cache_dir", "bdsCacheDirectory")),
        has_own_cache=has_own_cache or bool(flags.get("bds_cache_dir")),
        archive=path(archive) if archive else None,
    )


def native_platform(system: str = sys.platform) -> str:
    return "win" if system == "win32" else "linux"


def require_runnable(layout: Layout, system: str = sys.platform) -> None:
    if system == "darwin":
        raise ServerError(_ON_MACOS)
    if system == "win32" and layout.platform != "win":
        raise ServerError("A Linux server does not run on Windows. Leave out --bds-platform.")


def refuse_harmful_folder(project: Project, layout: Layout) -> None:
    root, folder = project.root, layout.folder
    apart = [project.out, project.state.folder, root / PROJECT_FOLDER, root / ".git"]
    apart += [root / project.values["dev.localServer.worldSourcePath"], root / "worlds"]
    apart += [pack.source for pack in project.packs]
    held = [root, project.scripts.entry, *project.scripts.usual_entries]
    clashes = [path for path in held if path and contains(folder, path)]
    if clashes := clashes + [path for path in apart if overlap(folder, path)]:
        raise ConfigError(
            f"Config validation failed: the server's folder ({log.shown(folder)}) overlaps "
            f"{log.shown(clashes[0])}. Give the server a folder of its own."
        )


def version_key(version: str) -> tuple[int, ...]:
    """For comparing only: in an address, `1.21.73.01` keeps its zero."""
    return (*map(int, version.split(".")), 0, 0, 0)[:4]
