"""`dev`: what it settles before the first build, and what it does in each round of the watch."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import BuildError, MctasksError
from mctasks.files.memory import Memory, depends_on, forgetting, remembered
from mctasks.files.stamps import digest_file
from mctasks.packs.build import Build
from mctasks.packs.deploy import Deploy
from mctasks.project.loading.environment import DOTENV_NAME
from mctasks.project.loading.inference import PACK_SWITCHES
from mctasks.project.loading.loader import load_project
from mctasks.project.model import Destination, Project
from mctasks.server.installing.install import Install
from mctasks.server.installing.updates import TARGET_KEY, UpdateOffer
from mctasks.server.layout import SETTINGS, require_runnable, server_layout
from mctasks.server.running.choices import choose, kinds_for, pack_rules
from mctasks.server.running.session import Session
from mctasks.server.syncing.sync import ServerSync
from mctasks.server.world.runtime_world import RuntimeWorld
from mctasks.worlds.local.location import locate

Warn = Callable[[str], None]


class Dev:
    """Lasts as long as the watch, and keeps the project as it was at the start."""

    def __init__(self, project: Project, flags: Mapping[str, Any], memory: Memory) -> None:
        self.project, self._flags, self.memory = project, flags, memory
        self.is_set_up = self.has_run = False
        self.runtime: RuntimeWorld | None = None
        self.session: Session | None = None
        self.offer: UpdateOffer | None = None

    def set_up(self) -> None:
        """Ask what is to be asked, claim the server, and fetch the world."""
        self.choices = choose(self.project, self._flags)
        if self.choices["local_server"]:
            layout = server_layout(self.project, self._flags)
            require_runnable(layout)
            needs_download = Install(self.project, layout).needs_download()
            follows_target = self.project.origins[f"{SETTINGS}.bdsVersion"] == TARGET_KEY
            if follows_target and not (layout.archive or self._flags["bds_version"]):
                self.offer = UpdateOffer(self.project, layout)
            if self.offer and self.offer.ask(may_wait=needs_download):
                with forgetting():
                    self.project = load_project(self.project.source)
                layout = server_layout(self.project, self._flags)
            world = locate(self.project, self._flags["world"])
            runtime = self.runtime = RuntimeWorld(self.project, layout, world)
            self.session = self.memory.keep(
                f"server {layout.folder}", lambda: Session(runtime, self.choices, self.memory.end)
            )
            if self.project.values["world.backend"] == "s3":
                from mctasks.server.world.project_world import reconcile

                with forgetting():
                    reconcile(self.project, world)
        self.configs, self.world = self.read_configs(), self.read_world()
        self.memory.is_watching = any(on for name, on in self.choices.items() if "watch" in name)
        self.is_set_up = True

    def read_configs(self) -> dict[Path, int | None]:
        names = (self.project.config_path.name, "package.json", DOTENV_NAME)
        paths = [self.project.root / name for name in names]
        for path in paths:
            depends_on(path)
        return {path: digest_file(path) for path in paths}

    def read_world(self) -> str | None:
        runtime = self.runtime
        if not (runtime and self.choices["restart_on_world_change"]):
            return None

        def read() -> str | None:
            depends_on(runtime.world.folder, "tree")
            return runtime.source_fingerprint()

        return remembered(("world", runtime.world.folder), read)


class DevRound:
    """One round's work. `build` and `destination` apply the task's flags to a project."""

    def __init__(
        self,
        dev: Dev,
        build: Callable[[Project], Build],
        destination: Callable[[Project], Destination],
        warn: Warn,
    ) -> None:
        self._dev, self._make_build, self._destination, self._warn = dev, build, destination, warn
        self._steps: tuple[Build, Deploy | None, ServerSync | None] | None = None
        self.outputs: list[Path] = []

    def is_current(self) -> bool:
        dev = self._dev
        if not dev.has_run or dev.read_configs() != dev.configs:
            return False
        if dev.runtime and (world := dev.read_world()) != dev.world:
            if dev.runtime.standing() == "stale":
                return False
            dev.world = world
        if not dev.choices["watch_scripts"]:
            return True
        build, deploy, sync = self._plan()
        if not (deploy or build).is_current():
            return False
        session = dev.session
        return not (sync and session) or (sync.are_files_current() and session.has_loaded(sync))

    def run(self) -> None:
        dev = self._dev
        try:
            if not dev.is_set_up:
                dev.set_up()
            self._follow_configs_and_world()
            if not dev.has_run or dev.choices["watch_scripts"]:
                self._build_and_serve()
        except (MctasksError, OSError) as error:
            # A fault in the sources can be saved away. Anything else stops the start.
            is_mendable = dev.is_set_up and dev.choices["watch_scripts"]
            if not dev.has_run and not (is_mendable and isinstance(error, BuildError)):
                dev.memory.end(getattr(error, "exit_code", 1))
            raise
        if not (dev.session or dev.choices["watch_scripts"]):
            dev.memory.end(0)

    def _follow_configs_and_world(self) -> None:
        dev = self._dev
        configs, dev.configs = dev.configs, dev.read_configs()
        if changed := [path.name for path in configs if configs[path] != dev.configs[path]]:
            log.warn(f"{log.listed(changed)} changed. Restart dev for that to take effect.")
        world, dev.world = dev.world, dev.read_world()
        if dev.session and dev.has_run and world != dev.world:
            dev.session.follow_project_world()

    def _build_and_serve(self) -> None:
        dev = self._dev
        build, deploy, sync = self._plan()
        if not build.is_current():
            build.run()
        if dev.session and sync and dev.has_run:
            dev.session.apply(sync)
        if deploy and not deploy.is_current():
            deploy.run()
        if dev.session and sync and not dev.has_run:
            dev.session.start(sync)
            if dev.offer:
                dev.offer.mention()
        dev.has_run = True

    def _plan(self) -> tuple[Build, Deploy | None, ServerSync | None]:
        if self._steps is None:
            dev, deploy, sync = self._dev, None, None
            build = self._make_build(dev.project)
            if dev.choices["local_deploy"]:
                off = frozenset(PACK_SWITCHES) - kinds_for("local_deploy", dev.choices)
                destination = self._destination(dev.project)._replace(switched_off=off)
                deploy = Deploy(build, destination, self._warn)
            if dev.runtime:
                sync = ServerSync(build, dev.runtime, pack_rules(dev.choices), self._warn)
            self._steps = build, deploy, sync
        return self._steps
