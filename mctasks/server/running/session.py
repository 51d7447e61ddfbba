"""One server under `dev`, from claiming its folder to its exit.

Besides the watch loop, a thread of its own looks after it. The two take turns through the project's
lock, so its methods are called within the project's turn.
"""

import re
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import NamedTuple

from mctasks.console import log, prompts
from mctasks.errors import MctasksError
from mctasks.game.reloads import RELOADED, needs_reopening
from mctasks.game.script_places import ScriptPlaces
from mctasks.game.text import plain
from mctasks.server.choices import Choices
from mctasks.server.layout import SETTINGS, ServerError
from mctasks.server.running import capture_requests, network
from mctasks.server.running.capture import capture
from mctasks.server.running.process import Server, typed_lines
from mctasks.server.syncing import players
from mctasks.server.syncing.properties import PROPERTIES
from mctasks.server.syncing.settings_files import SettingsFiles
from mctasks.server.syncing.sync import ServerSync
from mctasks.server.world.runtime_world import MODE_KEY, RuntimeWorld
from mctasks.worlds.local.blr_state import live_session, recorded_session
from mctasks.worlds.local.location import is_world, locate

_TICK_SECONDS = 0.25
_NOT_LOADED = r"Configured pack \(id: ([0-9a-fA-F-]+)"
_SCRIPT_ERROR = "ERROR] [Scripting]"


class _Loaded(NamedTuple):
    scripts: dict[str, int]
    manifests: list[dict[str, int]]

    @classmethod
    def of(cls, sync: ServerSync) -> "_Loaded":
        manifests = [sync.digests(pack.kind, ("manifest.json",)) for pack in sync.packs]
        return cls(sync.digests("BP", RELOADED), manifests)


class Session:
    def __init__(self, runtime: RuntimeWorld, choices: Choices, end: Callable[[int], None]) -> None:
        """`end` makes `dev` stop with an exit code."""
        self._runtime, self._choices, self._end = runtime, choices, end
        self._project, self._layout = runtime.project, runtime.layout
        self._server: Server | None = None
        self._closing, self._stack = threading.Event(), ExitStack()
        self._keeper = threading.Thread(target=self._keep, daemon=True)
        self.has_started = self._has_failed = self._has_script_error = False
        self._captured: str | None = None
        self._answer: list[bool] | None = None
        self._last_problem = ""

    def __enter__(self) -> "Session":
        with ExitStack() as stack:
            stack.enter_context(self._layout.claimed())
            capture_requests.drop_requests(self._layout)
            name, watch_world = self._runtime.world.name, self._choices["watch_world"]
            other = live_session(self._project.root)
            if watch_world and other and other.watch_world and other.world_name == name:
                raise ServerError(
                    f'Another `dev` (process {other.process_id}) captures the world "{name}". Stop '
                    "it first, or pass --watch-world false."
                )
            stack.enter_context(recorded_session(self._project.root, name, watch_world=watch_world))
            self._stack = stack.pop_all()
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        with self._stack:
            try:
                if self._keeper.is_alive():
                    self._keeper.join()
            finally:
                was_orderly = self._stop()
            if was_orderly:
                with self._project.state.turn():
                    self._try_capturing_players()
                    if self._choices["watch_world"]:
                        self._capture_world(is_last=True)

    def start(self, sync: ServerSync) -> None:
        """Once the server's folder is in step with `sync`."""
        self._sync, runtime = sync, self._runtime
        runtime.refuse_if_played()
        if self._choices["watch_world"] and not is_world(runtime.world.folder):
            self._capture_world()
        is_new = not (runtime.folder / "level.dat").exists()
        self._launch()
        if is_new and sync.needs_beta_apis:
            self._restart("to switch on Beta APIs in its new world", lambda: None)
        self._loaded, self._followed = _Loaded.of(sync), runtime.source_fingerprint()
        self.has_started = True
        threading.Thread(target=self._forward_input, daemon=True).start()

    def has_loaded(self, sync: ServerSync) -> bool:
        return _Loaded.of(sync) == self._loaded

    def load(self, sync: ServerSync, *, in_any_case: bool) -> None:
        """Have the running server take up what it can of the packs that it was just given."""
        self._sync, before, self._loaded = sync, self._loaded, _Loaded.of(sync)
        if self._loaded.manifests != before.manifests:
            log.warn("The server reads manifest.json only at its start. Restart dev.")
        server = self._server
        if server and (in_any_case or self._loaded.scripts != before.scripts):
            self._reload(server)

    def mention_unread(self, kind: str, copied: Iterable[str]) -> None:
        """Of what was copied to a running server, name what no reload shows."""
        # A manifest has a warning of its own.
        unread = [n for n in copied if needs_reopening(kind, n) and n != "manifest.json"]
        if unread and self.has_started:
            with log.everything():
                log.info(f"Restart dev for the server to read {log.listed(unread, 3)}.", "🚪")

    def take_up_settings(self, settings: SettingsFiles) -> None:
        changed = settings.write()
        if server := self._server:
            for roster in players.ROSTERS:
                if self._layout.folder / roster.file_name in changed:
                    server.send(roster.reload_command)
            if keys := settings.changed_properties:
                log.warn(
                    f"The server reads {PROPERTIES} only at its start, and {log.listed(keys, 3)} "
                    "changed there. Restart dev."
                )

    def why_follow_project_world(self) -> str | None:
        runtime = self._runtime
        if not self.has_started or runtime.source_fingerprint() == self._followed:
            return None
        return "the project's world has changed" if runtime.standing() == "stale" else None

    def follow_project_world(self) -> None:
        if not self.why_follow_project_world():
            return
        runtime, mode = self._runtime, self._project.values[MODE_KEY]
        # It may be halfway through being copied there.
        earlier, now = None, runtime.source_fingerprint()
        while now != earlier and runtime.standing() == "stale":
            time.sleep(_TICK_SECONDS)
            earlier, now = now, runtime.source_fingerprint()
        self._followed = now
        if runtime.standing() != "stale":
            return
        if mode in ("replace", "backup"):
            self._restart("with the project's changed world", runtime.replace)
        elif mode == "prompt" and prompts.can_ask():
            self._answer = []
            log.warn(
                "The project's world has changed. Restart the server with it, keeping the server's "
                "as a backup? Type y or n."
            )
        else:
            log.warn(runtime.stale_notice())

    def capture_players(self) -> None:
        for roster in players.ROSTERS if self._choices["watch_allowlist"] else ():
            if players.capture_changes(self._project, self._layout, roster):
                with log.everything():
                    log.success(f"Captured {log.shown(roster.project_file(self._project))}")

    def _try_capturing_players(self) -> None:
        """A broken list in the project must not hold up a restart, or the world's capture."""
        try:
            self.capture_players()
        except (MctasksError, OSError) as error:
            self._warn_once(str(error))

    def _reload(self, server: Server) -> None:
        self._has_script_error = False
        if not server.reload():
            if not server.has_exited:
                log.warn("The server has not confirmed the reload yet.")
        elif self._has_script_error:
            log.warn("The server reloaded the scripts, and reported a script error meanwhile.")
        else:
            with log.everything():
                log.info("The server says that it reloaded the scripts", "🔄")

    def _launch(self) -> None:
        patience = self._project.values[f"{SETTINGS}.timeoutSeconds"]
        with log.everything():
            log.info(f"Starting server {self._layout.version}...", "🚀")
            network.refuse_taken_port(self._layout)
            self._server = Server(self._layout, patience, self._show)
            try:
                lines = self._server.wait_until_ready(network.expected_complaint(self._layout))
            except ServerError:
                self._has_failed = True
                raise
            self._report_unloaded(lines)
            if any(network.TRANSPORT_REFUSED in line for line in lines):
                log.info("The server runs. What you type here goes to its console.", "🚀")
            else:
                log.success("The server is ready. What you type here goes to its console.")

    def _report_unloaded(self, lines: list[str]) -> None:
        """The server starts all the same. Its stack lists behavior packs only."""
        ignored = {found[1].lower() for line in lines if (found := re.search(_NOT_LOADED, line))}
        has_empty_stack = any(re.search(r"Pack Stack - None", line) for line in lines)
        for pack, uuid in self._sync.attached().items():
            if uuid in ignored or (has_empty_stack and pack.kind == "BP"):
                log.warn(
                    f"The server did not load {log.shown(pack.source)}. Check that it is copied "
                    "there, and that its min_engine_version and dependencies suit this server."
                )

    def _restart(self, why: str, change: Callable[[], None]) -> None:
        with log.everything():
            log.info(f"Restarting the server {why}", "🔄")
            if not self._stop():
                raise ServerError("The server did not stop in good order, so it was not restarted.")
            try:
                change()
                self._sync.prepare_world()
            finally:
                self._launch()

    def _stop(self) -> bool:
        """Says whether a server ran, and has saved its world."""
        server = self._server
        if server is None:
            return False
        if not server.has_exited:
            log.info("Stopping the server...", "🛑")
        self._server = None
        if not server.stop(patiently=not self._has_failed) and not self._has_failed:
            self._fail("The server hung as it stopped, and was killed. Its world was not captured.")
        elif server.is_ready and not self._has_failed and (problem := server.failure()):
            self._fail(problem)
        return server.is_ready and not self._has_failed

    def _fail(self, problem: str) -> None:
        self._has_failed = True
        log.error(problem)
        self._end(1)

    def _keep(self) -> None:
        interval = self._project.values["dev.localServer.captureIntervalSeconds"]
        due = time.monotonic() + interval
        while not self._closing.wait(_TICK_SECONDS):
            try:
                if self.has_started and self._has_ended():
                    return
                if self.has_started and self._choices["watch_world"] and time.monotonic() >= due:
                    due = time.monotonic() + interval
                    with self._project.state.turn():
                        self._capture_world()
                self._do_errands()
            except (MctasksError, OSError) as error:
                self._warn_once(str(error))

    def _has_ended(self) -> bool:
        server = self._server
        if server and not (server.has_exited or server.failure()):
            return False
        # A restart holds the turn.
        with self._project.state.turn():
            if server is not self._server:
                return False
            if server and (problem := server.failure()):
                self._fail(problem)
            self._end(0 if server else 1)
        return True

    def _do_errands(self) -> None:
        capture_requests.answer_requests(self._layout, self._capture_on_request)
        if self._choices["watch_allowlist"] and players.have_changed(self._layout):
            with self._project.state.turn():
                self._try_capturing_players()
        if self._answer:
            is_wanted, self._answer = self._answer[0], None
            with self._project.state.turn():
                if is_wanted:
                    self._restart("with the project's changed world", self._runtime.replace)

    def _capture_on_request(self, world_name: str, force: bool) -> str:
        runtime = RuntimeWorld(self._project, self._layout, locate(self._project, world_name))
        with self._project.state.turn():
            is_open = runtime.folder == self._runtime.folder
            return capture(runtime, self._server if is_open else None, force=force)

    def _capture_world(self, *, is_last: bool = False) -> None:
        """What it replaces is kept, unless that is our own last capture."""
        if not is_world(self._runtime.folder):
            return
        try:
            is_ours = self._runtime.source_fingerprint() == self._captured
            message = capture(self._runtime, self._server, keep_old=not is_ours)
        except ServerError as error:
            if is_last:
                log.warn(str(error))
            else:
                self._warn_once(str(error))
            return
        if message.startswith("Captured"):
            self._captured = self._runtime.source_fingerprint()
        log.success(message)

    def _warn_once(self, problem: str) -> None:
        if problem != self._last_problem:
            self._last_problem = problem
            log.warn(problem)

    def _show(self, line: str) -> None:
        for pack in self._sync.packs:
            if pack.kind == "BP":
                line, _ = ScriptPlaces(self._project, pack, self._sync.copy_of(pack)).rewrite(line)
        log.report(plain(line))
        self._has_script_error |= _SCRIPT_ERROR in line
        if network.TRANSPORT_REFUSED in line and "[Scripting]" not in line:
            log.warn(network.TRANSPORT_ADVICE)

    def _forward_input(self) -> None:
        for line in typed_lines():
            if self._closing.is_set():
                return
            if self._answer == [] and line.lower() in ("y", "yes", "n", "no"):
                self._answer = [line.lower().startswith("y")]
            elif server := self._server:
                server.send(line)
