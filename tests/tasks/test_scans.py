"""A large project's output folders are scanned on another core, with the same result."""

import subprocess
import sys
import time

import pytest
from regolith import Filtering
from support import DODO, contents

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks for a scan")

AS_IF_LARGE = """
import os
from mctasks.files import parallel
parallel._LARGE_RECORD_BYTES, parallel.core_count = 0, lambda: 2
os.register_at_fork(after_in_parent=lambda: print("forked"))
"""
STAGED, WORK = "dist/packs/BP", ".mctasks/work-default/BP"
DEPLOYED = "../com.mojang/development_behavior_packs/*"
MEDDLING = {
    "edit": lambda folder: (folder / "items/ruby.json").write_text('{"ruby": 2}'),
    "remove": lambda folder: (folder / "items/ruby.json").unlink(),
    "add": lambda folder: (folder / "stray.json").write_text("{}"),
    "folder": lambda folder: (folder / "empty").mkdir(),
}


def deploy(project):
    # A younger file has no stamp, and is read again in the first process.
    time.sleep(0.03)
    return project.doit("deploy").stdout


@pytest.fixture
def project(addon, game):
    project = Filtering(addon.root).write({"dodo.py": AS_IF_LARGE + DODO})
    project.only("Path('BP/out.txt').write_text(open('BP/items/ruby.json').read())")
    for _ in range(2):
        deploy(project)
    return project


@pytest.mark.parametrize("place", [STAGED, WORK, DEPLOYED])
def test_what_others_did_there_is_seen(project, place):
    [folder] = project.root.glob(place)
    whole, said = contents(folder), deploy(project)
    assert (said.count("forked"), "is up to date" in said) == (5, True)
    for name, meddle in MEDDLING.items():
        meddle(folder)
        deploy(project)
        assert contents(folder) == whole, name
    assert project.rescued().keys() == (set() if place == WORK else {"ruby.json", "stray.json"})


def test_a_scan_from_before_a_filter_ran_is_not_trusted(project):
    project.only(f"os.remove('../../{STAGED}/items/ruby.json')")
    deploy(project)
    assert (project / STAGED / "items/ruby.json").is_file()


def test_scans_that_are_never_read_hold_nothing_up():
    """Each result overfills its pipe, and the second child holds the first one's pipe open."""
    code = (
        "from mctasks.files.parallel import Forked\n"
        "{number: Forked(lambda: bytes(10**6)) for number in range(2)}.clear()"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0
