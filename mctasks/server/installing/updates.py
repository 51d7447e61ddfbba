"""Compares the project's Minecraft version with the newest, and moves it on."""

import threading
from contextlib import suppress
from pathlib import Path

from mctasks.console import log, prompts
from mctasks.errors import DownloadError
from mctasks.files.records import read_record, write_record
from mctasks.project.editing import set_settings
from mctasks.project.model import Project
from mctasks.server import silences
from mctasks.server.installing.zips import shared_cache
from mctasks.server.layout import SETTINGS, Layout, native_platform, version_key

TARGET_KEY = "minecraft.targetVersion"

# With a server at hand, this is all that a question about a newer one may delay the start.
_PATIENCE_SECONDS = 0.3


def check(project: Project) -> str | None:
    """Print how the configured version stands. Returns the version to move to, if there is one."""
    from mctasks.server.installing.catalogue import Build, Catalogue

    platform = project.values[f"{SETTINGS}.bdsPlatform"].replace("auto", native_platform())
    build = Build(project.values[TARGET_KEY], project.values["minecraft.channel"], platform)
    catalogue = Catalogue(project)
    newest = catalogue.newest(build.channel, platform)
    log.report(f"Channel:    {build.channel}\nConfigured: {build.version}\nNewest:     {newest}")
    build = catalogue.completed(build)
    if build.version != newest and not catalogue.offers(build):
        log.warn(catalogue.why_absent(build))
        return newest
    if _is_behind(project.values[TARGET_KEY], newest):
        log.info("A newer version is out", "🆕")
        return newest
    log.success("The configured version is up to date")
    return None


def update(project: Project, *, assume_yes: bool) -> None:
    if newest := check(project):
        question = f"Set {TARGET_KEY} to {newest}?"
        if assume_yes or prompts.confirm(question, default=True, flag="--yes"):
            _save(project, newest)


class UpdateOffer:
    """What `dev` says of a newer server. The look-up runs beside it, and is kept for next time."""

    def __init__(self, project: Project, layout: Layout) -> None:
        self._project, self._layout = project, layout
        self._thread = threading.Thread(target=self._look_up, daemon=True)
        self._should_mention = False

    def ask(self, *, may_wait: bool) -> bool:
        """Says whether the user chose the newer version, which is then in the config."""
        project, layout = self._project, self._layout
        in_config = project.origins[TARGET_KEY].startswith(f"{project.config_path.name}:")
        if not (in_config and prompts.can_ask()):
            return False
        self._thread.start()
        self._thread.join(None if may_wait else _PATIENCE_SECONDS)
        if not (newest := self._newer()):
            self._should_mention = True
            return False
        answers = {"keep": "Keep it", "update": f"Update to {newest}", "silence": "Not today"}
        question = f"The project is on {layout.version}, and {newest} is out."
        answer = prompts.choose(question, answers, flag="--bds-version")
        if answer == "silence":
            silences.silence(project.root, silences.version_subject(layout.channel, newest))
        elif answer == "update":
            _save(project, newest)
        return answer == "update"

    def mention(self) -> None:
        """Call it once the server runs. Does nothing if `ask` has looked already."""
        if self._thread.ident is None:
            self._should_mention = True
            self._thread.start()

    def _look_up(self) -> None:
        from mctasks.server.installing.catalogue import Catalogue

        with suppress(DownloadError, OSError):
            newest = Catalogue(self._project).newest(self._layout.channel, self._layout.platform)
            write_record(self._path(), {"newest": newest}, locked=False)
            if self._should_mention and self._newer():
                log.info(f"Server {newest} is out. `mctasks minecraft-update` sets it.", "🆕")

    def _newer(self) -> str | None:
        layout, newest = self._layout, (read_record(self._path()) or {}).get("newest")
        if not newest or not _is_behind(layout.version, newest):
            return None
        subject = silences.version_subject(layout.channel, newest)
        return None if silences.is_silenced(self._project.root, subject) else str(newest)

    def _path(self) -> Path:
        name = f"newest-{self._layout.channel}-{self._layout.platform}.jsonl"
        return shared_cache(self._project) / name


def _is_behind(version: str, newest: str) -> bool:
    parts = version.count(".") + 1
    return version_key(version)[:parts] < version_key(newest)[:parts]


def _save(project: Project, version: str) -> None:
    # bridge. reads this key too, and knows only versions of three parts.
    if project.origins[TARGET_KEY] == f"{project.config_path.name}: targetVersion":
        version = ".".join(version.split(".")[: project.values[TARGET_KEY].count(".") + 1])
    set_settings(project, {TARGET_KEY: version})
    log.success(f"Set {TARGET_KEY} to {version} in {log.shown(project.config_path)}")
