"""Shows the content log: as `logs` prints it, and beside a watch."""

import json
import threading
from contextlib import suppress

from mctasks.console import log
from mctasks.game.content_log import ContentLog, Entry
from mctasks.game.log_files import latest_files


def print_log(content: ContentLog, *, follow: bool, as_json: bool) -> None:
    has_log = bool(latest_files(content.folders))
    if not has_log:
        log.warn(
            f"There is no content log in {content.folders[0]}. In the game, switch on Settings > "
            "Creator > Enable Content Log File. If that screen shows another folder, pass "
            "--log-folder."
        )
    if follow:
        with suppress(KeyboardInterrupt):
            for entry in content.follow(threading.Event()):
                fields = {"formatVersion": 1} | entry.as_json()
                log.report(json.dumps(fields) if as_json else _line(entry))
    elif as_json:
        # Entry by entry, as there may be more of them than memory holds.
        log.report('{"formatVersion": 1, "entries": [')
        for number, entry in enumerate(content.read(is_last=True)):
            log.report(f"{',' if number else ' '} {json.dumps(entry.as_json())}")
        log.report("]}")
    elif has_log:
        count = 0
        for entry in content.read(is_last=True):
            count += 1
            log.report(_line(entry))
        rest = f"; --all shows {content.left_out:,} more" if content.left_out else ""
        late = "" if count else ". The game may write its log late."
        log.info(f"Entries since the game's last launch: {count:,}{rest}{late}", "📜")


class LogFollower:
    """Shows what the game logs for as long as it is entered."""

    def __init__(self, content: ContentLog) -> None:
        self.content = content
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __enter__(self) -> "LogFollower":
        self.content.skip_the_past()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(1)

    def _show(self) -> None:
        for entry in self.content.follow(self._stop):
            if self._stop.is_set():
                return
            if entry.level == "error":
                log.error(str(entry))
            elif entry.level == "warning":
                log.warn(str(entry))
            elif entry.level != "verbose":
                log.info(str(entry), "🎮")


def _line(entry: Entry) -> str:
    return f"{entry.time} {entry.level:<7} {entry}"
