"""After any edits, the result is that of running every filter on a fresh copy."""

import contextlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from regolith import Filtering, files_in

from mctasks.errors import BuildError

FILTERS = {
    "upper": "for p in Path('BP').rglob('*.txt'): p.write_text(p.read_text().upper())",
    "index": "Path('RP/index').write_text(str(sorted(p.as_posix() for p in Path('BP').rglob('*'))))",
    "table": "t = Path('../../table')\nif t.exists(): Path('BP/a.txt').write_text(t.read_text() + sys.argv[-1][-3:])",
    "move": "if os.path.isdir('data/in') and not os.path.exists('BP/in'): os.rename('data/in', 'BP/in')",
    "prune": "if Path('data/flag').is_file(): shutil.rmtree('BP/sub', ignore_errors=True)",
    "fixed": "os.makedirs('BP/sub', exist_ok=True); Path('BP/sub/b.txt').write_text('x')",
    "fussy": "p = Path('BP/a.txt')\nif p.is_file() and p.read_text() == 'bad': p.write_text('half'); sys.exit(1)",
}
PATHS = [
    "BP/a.txt",
    "BP/sub/b.txt",
    "BP/sub/c",
    "BP/in",
    "RP/index",
    "data/in/d.txt",
    "data/flag",
    "table",
]
CODE_ENDINGS = [
    "",
    "Path('RP/extra').write_text('extra')",
    "Path('RP/index').unlink(missing_ok=True)",
]
ENTRIES = st.lists(
    st.fixed_dictionaries({"filter": st.sampled_from(list(FILTERS)), "settings": st.sampled_from([{"n": 1}, {"n": 2}])}),
    min_size=2,
    max_size=4,
)  # fmt: skip


def from_clean(project):
    """Runs each filter unobserved. None if one fails."""
    work = project / "model/work"
    shutil.rmtree(work, ignore_errors=True)
    for top in ("BP", "RP", "data"):
        shutil.copytree(project / top, work / top)
    with contextlib.chdir(work), pytest.MonkeyPatch.context() as patch:
        for entry in project.profiles["default"]["filters"]:
            patch.setattr(sys, "argv", ["", json.dumps(entry["settings"], separators=(",", ":"))])
            try:
                exec((project / f"filters/{entry['filter']}.py").read_bytes(), {})
            except (SystemExit, OSError):
                return None
    return {name: data for name, data in files_in(work).items() if not name.startswith("data/")}


@pytest.mark.usefixtures("filtering")
def test_any_edits(tmp_path):
    class Editing(RuleBasedStateMachine):
        @initialize(entries=ENTRIES, is_watched=st.booleans())
        def start(self, entries, is_watched):
            self.project = Filtering(Path(tempfile.mkdtemp(dir=tmp_path)))
            self.project.write(dict.fromkeys(["BP/a.txt", "BP/sub/c", "RP/r", "data/d"], "x"))
            for name, code in FILTERS.items():
                self.project.script(name, code)
            self.watch = {} if is_watched else None
            self.reorder(entries)

        @rule(name=st.sampled_from(PATHS), text=st.sampled_from(["x", "X", "y", "bad"]))
        def write(self, name, text):
            self.project.write({name: text})
            self.compare()

        @rule(name=st.sampled_from([*PATHS, "BP/sub", "data/in"]))
        def remove(self, name):
            path = self.project / name
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
            self.compare()

        @rule(name=st.sampled_from(PATHS))
        def edit_keeping_size_and_time(self, name):
            path = self.project / name
            if path.is_file() and os.name != "nt":
                status = path.stat()
                path.write_bytes(path.read_bytes().swapcase())
                os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
                self.compare()

        @rule(index=st.integers(0, 1), ending=st.sampled_from(CODE_ENDINGS))
        def edit_code(self, index, ending):
            name = self.project.profiles["default"]["filters"][index]["filter"]
            self.project.script(name, f"{FILTERS[name]}\n{ending}")
            self.compare()

        @rule(entries=ENTRIES)
        def reorder(self, entries):
            self.project.profile(*entries)
            self.compare()

        def compare(self):
            expected = from_clean(self.project)
            if expected is None:
                with pytest.raises(BuildError, match="exit code 1"):
                    self.project.filter(watch=self.watch)
                return
            self.project.filter(watch=self.watch)
            assert self.project.made() == expected
            assert self.project.filter(watch=self.watch) == {}

    examples = int(os.environ.get("FILTER_EXAMPLES", "4"))
    quick = settings(max_examples=examples, stateful_step_count=12, derandomize=True, deadline=None)
    run_state_machine_as_test(
        Editing, settings=settings(quick, suppress_health_check=list(HealthCheck))
    )
