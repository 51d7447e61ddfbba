"""After any sequence of edits, a mirror and an archive equal ones made from nothing."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test
from support import contents, entries

from mctasks.files import stamps
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.state import State
from mctasks.files.tree import scan_source
from mctasks.files.zips.archive import Archive

# Few names, so that files and folders keep taking each other's places.
names = st.lists(st.sampled_from(["a", "A", "é b"]), min_size=1, max_size=3).map("/".join)
payloads = st.sampled_from([b"", b"one", b"two", b"long " * 99, b"LONG " * 99])
sides = st.sampled_from(["source", "copy"])


def files_in(folder):
    return {name: data for name, data in contents(folder).items() if data is not None}


class Editing(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        (self.root / "source").mkdir()
        self.state = State(self.root)
        self.edits = 0

    def teardown(self):
        try:
            self.sync()
        finally:
            shutil.rmtree(self.root)

    def make_room(self, path):
        for parent in path.parents:
            if parent.is_file():
                parent.unlink()
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            shutil.rmtree(path)

    @rule(name=names, data=payloads, keep_times=st.booleans())
    def write(self, name, data, keep_times):
        path = self.root / "source" / name
        self.make_room(path)
        path.write_bytes(data)
        if keep_times and os.name != "nt":
            os.utime(path, (1e9, 1e9))

    @rule(name=names)
    def edit_the_copy(self, name):
        self.edits += 1
        self.make_room(self.root / "copy" / name)
        (self.root / "copy" / name).write_bytes(b"#%02d" % self.edits)

    @rule(side=sides, name=names)
    def delete(self, side, name):
        self.make_room(self.root / side / name)
        (self.root / side / name).unlink(missing_ok=True)

    @rule(side=sides, old=names, new=names)
    def rename(self, side, old, new):
        source, destination = self.root / side / old, self.root / side / new
        if (
            source.exists()
            and destination.parent.is_dir()
            and not destination.exists()
            and not new.startswith(old)
        ):
            source.rename(destination)

    @rule(what=st.sampled_from(["copy", ".mctasks/mirrors", ".mctasks/files"]))
    def lose(self, what):
        shutil.rmtree(self.root / what, ignore_errors=True)

    @rule()
    def damage_the_archive(self):
        if (archive := self.root / "kept.zip").exists():
            archive.write_bytes(archive.read_bytes()[::-1])

    @rule()
    def sync(self):
        source, copy = self.root / "source", self.root / "copy"
        sources = files_in(source)
        hand_made = {data for data in files_in(copy).values() if data.startswith(b"#")}
        for _ in range(2):
            mirror = Mirror(scan_source(source), copy, self.state)
            archive = Archive({"top": scan_source(source)}, self.root / "kept.zip", self.state)
            was_current = (mirror.is_current(), archive.is_current())
            if not was_current[0]:
                mirror.apply()
            if not was_current[1]:
                archive.write()
        assert was_current == (True, True)
        assert contents(copy) == sources == files_in(source)
        assert hand_made <= set(files_in(self.root / ".mctasks/rescued").values())

        with tempfile.TemporaryDirectory() as elsewhere:
            clean = Path(elsewhere, "clean.zip")
            Archive({"top": scan_source(source)}, clean, State(Path(elsewhere))).write()
            assert (self.root / "kept.zip").read_bytes() == clean.read_bytes()
            assert entries(clean) == {f"top/{name}": data for name, data in sources.items()}


@pytest.mark.parametrize("clock", ["fine", "whole seconds"])
def test_incremental_equals_clean(clock, monkeypatch):
    if clock == "fine":
        # These edits follow each other so fast that otherwise no stamp would ever be trusted.
        monkeypatch.setattr(stamps, "_FINE_TICK", 1 if clock_is_exact() else stamps._FINE_TICK)
    else:
        monkeypatch.setattr(stamps, "stamp_regardless_of_age", coarse_stamp)
        monkeypatch.setattr("mctasks.files.outputs.mirror.stamp_regardless_of_age", coarse_stamp)
        monkeypatch.setattr(stamps, "_FINE_TICK", stamps._COARSE_TICK)
    run_state_machine_as_test(Editing, settings=settings(max_examples=60, stateful_step_count=30))


def coarse_stamp(status):
    return hash((status.st_size, status.st_mtime_ns // 10**9, status.st_ctime_ns // 10**9))


def clock_is_exact():
    """Whether each write after a `stat` moves the ctime, as on Linux 6.13 and later."""
    seen = set()
    for _ in range(50):
        Path("probe").write_bytes(b"")
        seen.add(os.stat("probe").st_ctime_ns)
    return len(seen) == 50
