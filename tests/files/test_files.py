"""The Windows and slow-clock branches of the file layer, which no run on Linux reaches."""

import os
import stat
from types import SimpleNamespace

import pytest

from mctasks.files import atomic
from mctasks.files.paths import is_link, portable_name
from mctasks.files.stamps import is_young

SECOND = 10**9
NOW = 1_000 * SECOND + 500


@pytest.mark.parametrize(
    ("modified", "changed", "young"),
    [
        (NOW - SECOND, NOW - SECOND, False),
        (5, NOW - 1_000, True),
        (NOW - 1_000, 5, True),
        (999 * SECOND, 999 * SECOND, True),
        (990 * SECOND, 990 * SECOND, False),
        (NOW + 9_000 * SECOND, NOW - SECOND, False),
    ],
    ids=["at rest", "mtime set back", "ctime is creation", "FAT", "FAT at rest", "from the future"],
)
def test_young_stamps(modified, changed, young):
    assert is_young(modified, changed, NOW) is young


def test_junction_is_a_link_but_a_cloud_placeholder_is_not():
    assert is_link(SimpleNamespace(st_mode=stat.S_IFDIR, st_reparse_tag=0xA0000003))
    assert not is_link(SimpleNamespace(st_mode=stat.S_IFDIR, st_reparse_tag=0x9000001A))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Bombs Away!", "Bombs Away!"),
        ("a: b?", "a_ b_"),
        ("v1. ", "v1"),
        ("NUL.x", "NUL_.x"),
        ("console", "console"),
    ],
)
def test_portable_name(name, expected):
    assert portable_name(name) == expected


def test_locked_file_is_retried_on_windows_only(tmp_path):
    path = tmp_path / "read-only"
    path.touch(0o444)
    attempts = []

    def busy_twice():
        attempts.append(os.stat(path).st_mode & stat.S_IWRITE)
        if len(attempts) < 3:
            raise PermissionError

    atomic.despite_locks(busy_twice, path, "nt")
    assert attempts == [0, stat.S_IWRITE, stat.S_IWRITE]
    attempts.clear()
    with pytest.raises(PermissionError):
        atomic.despite_locks(busy_twice, path, "posix")
