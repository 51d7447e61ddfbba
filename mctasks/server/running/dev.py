"""What `dev` settles before the first build, and holds for as long as it runs."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import BuildError, MctasksError
from mctasks.files.stamps import digest_file
from mctasks.project.loading.environment import DOTENV_NAME
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Project
from mctasks.server.choices import Choices, choose
from mctasks.server.installing.download import Download
from mctasks.server.installing.updates import TARGET_KEY, UpdateOffer
from mctasks.server.layout import SETTINGS, require_runnable, server_layout
from mctasks.server.running.session import Session
from mctasks.server.running.watched import WatchedFiles
from mctasks.server.syncing.sync import ServerSync
from mctasks.server.world.runtime_world import RuntimeWorld
from mctasks.worlds.local.location import locate


class Dev(ExitStack):
    """Idle until `set_up`. From then on it keeps the project as it was at that moment."""

    def __init__(self) -> None:
        super().__init__()
        self.choices: Choices = {}
        self.session: Session | None = None
        self.configs: dict[Path, int | None] = {}
        self._offer: UpdateOffer | None = None

    @property
    def is_serving(self) -> bool:
        return bool(self.session and self.session.has_started)

    def set_up(
        self, project: Project, flags: Mapping[str, Any], end: Callable[[int], None]
    ) -> Project:
        """Claim the server and fetch the world. The project is another if the user updated it."""
        self.choices = choose(project, flags)
        if self.choices["local_server"]:
            project = self._offer_update(project, flags)
            layout, world = server_layout(project, flags), locate(project, flags["world"])
            self.runtime = RuntimeWorld(project, layout, world)
            self.session = self.enter_context(Session(self.runtime, self.choices, end))
            self.watched = WatchedFiles(project, layout, world)
            if project.values["world.backend"] == "s3":
                # botocore takes 0.25 s to import.
                from mctasks.server.world.project_world import reconcile

                reconcile(project, world)
        names = (project.config_path.name, "package.json", DOTENV_NAME)
        self.configs = {project.root / name: digest_file(project.root / name) for name in names}
        return project

    def fatal(self, failures: Iterable[MctasksError]) -> MctasksError | None:
        """A fault in the sources can be saved away. Anything else stops the start."""
        is_watching = self.choices.get("watch_scripts")
        return next((e for e in failures if not (is_watching and isinstance(e, BuildError))), None)

    def changed_configs(self) -> list[Path]:
        return [path for path, digest in self.configs.items() if digest_file(path) != digest]

    def warn_of_changed_configs(self) -> None:
        if changed := self.changed_configs():
            self.configs |= {path: digest_file(path) for path in changed}
            names = log.listed(path.name for path in changed)
            log.warn(f"{names} changed. Restart dev for that to take effect.")

    def why_serve(self, sync: ServerSync) -> str | None:
        if not (self.session and self.session.has_started):
            return "the server is not running"
        if not self.session.has_loaded(sync):
            return "the server has not loaded what it was given"
        is_saved = self.choices["watch_scripts"] and self.watched.have_changed()
        return "a file under dev.watch.paths changed" if is_saved else None

    def serve(self, sync: ServerSync) -> None:
        assert self.session
        is_saved = self.watched.take_change() and self.choices["watch_scripts"]
        if self.session.has_started:
            self.session.load(sync, in_any_case=is_saved)
            return
        self.session.start(sync)
        if self._offer:
            self._offer.mention()

    def _offer_update(self, project: Project, flags: Mapping[str, Any]) -> Project:
        layout = server_layout(project, flags)
        require_runnable(layout)
        needs_download = bool(Download(project, layout).why())
        follows_target = project.origins[f"{SETTINGS}.bdsVersion"] == TARGET_KEY
        if follows_target and not (layout.archive or flags["bds_version"]):
            self._offer = UpdateOffer(project, layout)
            if self._offer.ask(may_wait=needs_download):
                return load_project(project.source)
        return project
