"""watchdog's observer for macOS, which by itself never says that events were lost."""

from watchdog.events import EventsLostEvent
from watchdog.observers.api import BaseObserver
from watchdog.observers.fsevents import FSEventsEmitter, FSEventsObserver

# Set along with both flags for dropped events.
_MUST_SCAN_SUBFOLDERS = 0x1


class _Emitter(FSEventsEmitter):
    def events_callback(
        self, paths: list[bytes], inodes: list[int], flags: list[int], ids: list[int]
    ) -> None:
        super().events_callback(paths, inodes, flags, ids)
        if any(bits & _MUST_SCAN_SUBFOLDERS for bits in flags):
            self.queue_event(EventsLostEvent(self.watch.path))


class Observer(FSEventsObserver):
    def __init__(self) -> None:
        BaseObserver.__init__(self, _Emitter)
