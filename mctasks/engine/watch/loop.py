"""The one watch loop: runs the selected doit tasks, waits for a change, and runs them again."""

import os
import subprocess
import threading
import time
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.engine.failures import Exit, announce, collecting, exiting_on_failure
from mctasks.engine.internals import DoitCmdBase, Task, execute_again, supervise
from mctasks.engine.notes import Tasks, about
from mctasks.engine.reporter import Reporter
from mctasks.engine.run import Watch
from mctasks.engine.watch.dodo import Dodo
from mctasks.engine.watch.stopping import owning_the_process
from mctasks.engine.watch.tracker import Tracker
from mctasks.errors import DeployTargetError, MctasksError
from mctasks.files.inputs import Input
from mctasks.files.state import State
from mctasks.watching.contents import Contents
from mctasks.watching.echoes import Echoes
from mctasks.watching.observers import needs_polling
from mctasks.watching.watcher import Watcher

_DEFAULT_DEBOUNCE_SECONDS = 0.05
# Also the longest sleep: Python can miss a signal while it waits on a lock, on Windows always.
_RETRY_SECONDS = 1.0


class _ChangesOnly(Reporter):
    def skip_uptodate(self, task: Task) -> None:
        pass

    def skip_ignore(self, task: Task) -> None:
        pass


class Loop:
    def __init__(self, command: DoitCmdBase, params: Any, arguments: list[str]) -> None:
        self._command, self._params, self._arguments = command, params, arguments
        # A program that calls `mctasks.watch` supplies these, and keeps its signals and children.
        events: tuple[Any, Any] = getattr(command.loader, "watch_events", None) or (None, None)
        stop, self._ready = events
        self._is_guest = stop is not None
        self._stop: threading.Event = stop or threading.Event()
        self._dodo = Dodo(command.loader)
        self._dodo_files: dict[str, Contents] = {}
        self._configs: set[str] = set()
        self._debounce = _DEFAULT_DEBOUNCE_SECONDS
        self._last_errors: list[str] = []
        self._should_retry = False
        self._exit_code = 0
        self._home: str | None = None
        command.loop = self

    def run(self) -> int:
        poll = self._params.get("poll") or needs_polling(os.getcwd(), os.environ)
        with exiting_on_failure(), ExitStack() as stack, suppress(KeyboardInterrupt):
            stack.enter_context(nullcontext() if self._is_guest else owning_the_process(self._stop))
            self._watcher = stack.enter_context(closing(Watcher(os.getcwd(), poll=poll)))
            self._tracker = Tracker(self._watcher, self._end)
            self.watch: Watch = self._tracker.watch
            stack.enter_context(self.watch.cache)
            if self._is_guest:
                threading.Thread(target=self._wake_on_stop, daemon=True).start()
            self._watch()
        if self._exit_code:
            raise Exit(self._exit_code)
        return 0

    def start_round(self, tasks: Tasks, parameters: dict[str, Any]) -> None:
        """Called in each round, once the tasks are defined and selected."""
        self._home = self._home or os.getcwd()
        notes = [about(task) for task in tasks.values() if about(task).get("config")]
        self._configs |= {note["config"] for note in notes if os.path.isfile(note["config"])}
        self._debounce = max((note["debounce"] for note in notes), default=self._debounce)
        self._tracker.tasks = tasks
        supervise(self._command, self._tracker)
        self._follow_dodo()
        # What is remembered between rounds lives in this thread, and one failure must not keep
        # unrelated tasks waiting.
        parameters |= {"num_process": 0, "continue_": True}
        if not self.watch.is_first_round:
            parameters["always"] = False
            if parameters["reporter"] in ("console", Reporter):
                parameters["reporter"] = _ChangesOnly

    def _watch(self) -> None:
        tracker, echoes = self._tracker, Echoes()
        self._round()
        self.watch.is_first_round = False
        if tracker.touched and not self._stop.is_set():
            self._round()
        if self.watch.is_watching and not self._stop.is_set():
            how = " by polling" if self._watcher.is_polling else ""
            log.info(
                f"Watching for changes{how}.{'' if self._is_guest else ' Ctrl+C stops.'}", "👀"
            )
        if self._ready:
            self._ready.set()
        while not self._stop.is_set():
            if not tracker.touched:
                self._watcher.burst.wait(self._debounce, _RETRY_SECONDS)
            self._follow_replaced_home()
            tracker.absorb()
            verdict = echoes.judge(set().union(*tracker.touched.values()), tracker.busy_times)
            if verdict == "pause":
                time.sleep(_RETRY_SECONDS)
            elif (tracker.touched or self._should_retry) and not self._stop.is_set():
                tracker.holds_others = verdict == "hold"
                self._round()

    def _round(self) -> None:
        tracker, started = self._tracker, time.perf_counter()
        is_first = self.watch.is_first_round
        has_news = any(tracker.touched.values())
        tracker.start_round()
        code = None
        try:
            with collecting() as errors, nullcontext() if is_first else log.only_problems():
                code = self._run_tasks()
        except Exit:
            if is_first:
                for error in errors:
                    announce(error)
                raise
        except (Exception, SystemExit) as error:
            if is_first and not (isinstance(error, SystemExit) and self._home):
                raise
            is_ours = isinstance(error, MctasksError)
            errors.append(MctasksError(str(error) if is_ours else self._dodo.describe(error)))
            errors[-1].__cause__ = error
            self._follow_dodo(is_broken=True)
        tracker.end_round(is_whole=code is not None)
        self._should_retry = any(map(_may_pass, errors))
        messages = [str(error) for error in errors]
        if messages and messages == self._last_errors and not (has_news or tracker.news):
            return
        earlier, self._last_errors = self._last_errors, messages
        had_errors = bool(earlier)
        for message in messages:
            # One that stood already, while something else was saved, needs only its first line.
            is_old = message in earlier and tracker.partly_done()
            log.error(message.partition("\n")[0] if is_old else message)
        ran = tracker.shown(task.name for task in tracker.ran if task.actions)
        was_blocked = bool(tracker.news and tracker.broken and not tracker.holds_others)
        if not is_first and (ran or code != 0 or had_errors or was_blocked):
            self._report(ran, code, time.perf_counter() - started)
        if code != 0:
            self._call_back("failure_callback")
        elif (is_first or ran or had_errors) and not tracker.broken:
            self._call_back("success_callback")

    def _call_back(self, option: str) -> None:
        if command := self._params.get(option):
            started = time.time_ns()
            subprocess.call(command, shell=True)
            self._tracker.busy_times.append((started, time.time_ns()))

    def _follow_replaced_home(self) -> None:
        """A process stays in its working directory when that is renamed, and hears nothing."""
        with suppress(OSError):
            if self._home and not self._is_guest and not os.path.samefile(self._home, "."):
                os.chdir(self._home)
                self._watcher.burst.add(self._home + os.sep, "unknown")

    def _run_tasks(self) -> int:
        # Otherwise the search would go on upwards, and might find another project.
        for config in self._configs:
            if not os.path.isfile(config):
                raise MctasksError(f"{log.shown(config)} is gone.")
        if [path for path, known in self._dodo_files.items() if known.refresh([path])]:
            self._dodo.mark_stale()
            self._configs.clear()
            self._tracker.unsettle_all()
        return execute_again(self._command, self._params, self._arguments)

    def _follow_dodo(self, *, is_broken: bool = False) -> None:
        for path in self._dodo.files:
            self.watch.cache.follow(Input(path, "itself"))
            if is_broken:
                # The repair may be a module that is yet to be written.
                self.watch.cache.follow(Input(os.path.dirname(path), "names"))
            if path not in self._dodo_files:
                self._dodo_files[path] = Contents(Input(path, "itself"), lambda path: True)

    def _report(self, ran: set[str], code: int | None, seconds: float) -> None:
        signal, news = str(State(Path()).signal), self._tracker.news
        names = {"the output" if path.endswith(signal) else log.shown(path) for path in news}
        start = (
            f"{time.strftime('%H:%M:%S')} {f'{log.listed(names, 3)} changed; ' if names else ''}"
        )
        tracker = self._tracker
        broken = tracker.shown(tracker.broken)
        done, took = ran - tracker.shown(tracker.failed), f"{round(seconds * 1000)}ms"
        parts = [f"{log.listed(done)} took {took}"] if done else []
        if failed := tracker.shown(tracker.broken & tracker.failed):
            parts.append(f"{log.listed(failed, 3)} failed")
        elif code is None:
            parts.append("nothing is written until that is mended")
        elif broken:
            parts.append(f"{log.listed(broken, 3)} is still to be mended")
        if tracker.partly_done():
            parts.append("the rest went on with the last good scripts")
        if code == 0 and not broken:
            log.success(start + ("; ".join(parts) or "all is well"))
        else:
            log.info(start + "; ".join(parts), "⏸️ ")

    def _end(self, code: int) -> None:
        self._exit_code = self._exit_code or code
        self._stop.set()
        self._watcher.burst.wake()

    def _wake_on_stop(self) -> None:
        self._stop.wait()
        self._watcher.burst.wake()


def _may_pass(error: MctasksError) -> bool:
    """Whether a failure may go away without any input changing, as a locked folder does."""
    return isinstance(error, DeployTargetError) or isinstance(error.__cause__, OSError)
