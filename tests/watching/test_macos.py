"""watchdog's real emitter for macOS, fed by hand in the place of the system's stream."""

import sys
import threading
from types import SimpleNamespace

import pytest
from support import not_on_windows
from watching import eventually

from mctasks.files.inputs import Input
from mctasks.watching.watcher import Watcher

pytestmark = not_on_windows("the macOS emitter takes paths and removals to be POSIX's")

# The values of FSEvents.h.
FLAGS = {
    "is_root_changed": 0x20,
    "is_created": 0x100,
    "is_removed": 0x200,
    "is_inode_meta_mod": 0x400,
    "is_renamed": 0x800,
    "is_modified": 0x1000,
    "is_owner_change": 0x4000,
    "is_xattr_mod": 0x8000,
    "is_directory": 0x20000,
}
KERNEL_DROPPED = 0x1 | 0x4


class System:
    """Stands in for watchdog's native module. As the real streams, these report whole trees."""

    def __init__(self):
        self._streams, self._inodes = {}, {}

    def NativeEvent(self, path, inode, flags, _):
        kinds = {name: bool(flags & bit) for name, bit in FLAGS.items()}
        return SimpleNamespace(path=path, inode=inode, **kinds)

    def Stream(self, paths, latency):
        stopped = threading.Event()

        def run(callback, on_start):
            self._streams[callback] = paths[0]
            on_start()
            stopped.wait()
            del self._streams[callback]

        return SimpleNamespace(run=run, stop=stopped.set)

    def report(self, path, *kinds, flags=0):
        if path.exists():
            self._inodes[path] = path.stat().st_ino
        inode = self._inodes[path]
        for callback, folder in list(self._streams.items()):
            if path.is_relative_to(folder):
                callback([str(path)], [inode], [flags + sum(map(FLAGS.get, kinds))], [0])


@pytest.fixture
def system(monkeypatch):
    monkeypatch.setitem(sys.modules, "_watchdog_fsevents", system := System())
    names = ("watchdog.observers.fsevents", "mctasks.watching.macos")
    for name in names:
        monkeypatch.setitem(sys.modules, name, None)
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.delattr("mctasks.watching.macos", raising=False)
    for module in ("observers", "watcher"):
        monkeypatch.setattr(f"mctasks.watching.{module}.sys", SimpleNamespace(platform="darwin"))
    return system


@pytest.fixture
def watcher(system, folder):
    folder.write({"dodo.py": ""})
    yield (watcher := Watcher(str(folder.root), poll=False))
    watcher.close()


def assert_reports(watcher, path):
    eventually(lambda: str(path) in [change.path for change in watcher.take()], path)


@pytest.mark.parametrize("place", ["scripts", "../shared"])
def test_a_folder_that_appears_or_comes_back_is_watched(system, watcher, folder, place):
    scripts = (folder / place).resolve()
    watcher.follow(Input(str(scripts), "tree"))
    for _ in range(2):
        scripts.mkdir()
        system.report(scripts, "is_created", "is_directory")
        assert_reports(watcher, scripts)
        (scripts / "main.ts").touch()
        system.report(scripts / "main.ts", "is_created", "is_modified")
        assert_reports(watcher, scripts / "main.ts")
        (scripts / "main.ts").unlink()
        # Or watchdog would pass over the next thing that is given this inode.
        system.report(scripts / "main.ts", "is_removed")
        scripts.rmdir()
        system.report(scripts, "is_removed", "is_directory")
        assert_reports(watcher, scripts)


def test_dropped_events_mean_a_new_scan(system, watcher, folder):
    watcher.follow(Input(str(folder.write({"BP/a.json": ""}) / "BP"), "tree"))
    system.report(folder.root, flags=KERNEL_DROPPED)
    assert_reports(watcher, folder / "BP")
