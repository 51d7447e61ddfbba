"""The Windows and slow-clock branches of the file layer, most of which a run on Linux must be led into."""

import errno
import os
import stat
from types import SimpleNamespace

import pytest
from support import contents

from mctasks.errors import describe_os_error
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.paths import is_link, portable_name
from mctasks.files.stamps import is_young
from mctasks.files.state import State
from mctasks.files.tree import scan_source
from mctasks.files.windows import despite_locks, long_path

pytestmark = pytest.mark.windows

LONG = "x" * 250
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

    despite_locks(busy_twice, path, "nt")
    assert attempts == [0, stat.S_IWRITE, stat.S_IWRITE]
    attempts.clear()
    with pytest.raises(PermissionError):
        despite_locks(busy_twice, path, "posix")


@pytest.mark.parametrize("name", ["a/file", "a"])
def test_move_to_another_disk(folder, monkeypatch, name):
    replace = os.replace

    def within_one_folder(source, destination):
        if os.path.dirname(source) != os.path.dirname(destination):
            raise OSError(errno.EXDEV, "Not the same device")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", within_one_folder)
    folder.write({"here/a/file": "1", "here/a/other": "2"})
    before = contents(folder / "here")
    atomic.move(folder / "here" / name, folder / "there" / name)
    assert not (folder / "here" / name).exists()
    assert contents(folder / "there").items() | contents(folder / "here").items() == before.items()


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("C:/short/name", "C:/short/name"),
        (f"C:/a/../{LONG}/b", rf"\\?\C:\{LONG}\b"),
        (rf"\\server\share\{LONG}", rf"\\?\UNC\server\share\{LONG}"),
        (rf"\\?\C:\{LONG}/b", rf"\\?\C:\{LONG}\b"),
    ],
    ids=["short", "long", "on a share", "twice"],
)
def test_long_paths(path, expected):
    assert long_path(path, system="nt") == expected
    assert long_path(path, system="posix") == path


@pytest.mark.parametrize(
    ("number", "code", "path", "expected"),
    [
        (errno.EACCES, 32, "C:\\a/b", "C:\\a\\b: Reason. Another program"),
        (errno.EACCES, None, "\\\\?\\C:\\a", "C:\\a: Reason. Another program"),
        (errno.EINVAL, 1224, "\\\\?\\UNC\\host\\a", "\\\\host\\a: Reason. Another program"),
        (errno.EINVAL, 362, "C:\\a", "C:\\a: Reason. Start OneDrive"),
        (errno.ENOENT, 206, f"C:\\{LONG}", f"C:\\{LONG}: Reason. Windows limits paths to 260"),
    ],
    ids=["in use", "denied", "mapped", "cloud", "too long"],
)
def test_windows_errors_get_their_likely_cause(number, code, path, expected):
    error = OSError(number, "Reason", path)
    error.winerror = code
    assert describe_os_error(error, "nt").startswith(expected)
    assert describe_os_error(FileNotFoundError(2, "Gone", "C:\\a"), "nt") == "C:\\a: Gone"


def test_a_mirror_is_write_protected_on_request(folder):
    def writable_after(read_only):
        tree, state = scan_source(folder / "from"), State(folder.root)
        mirror = Mirror(tree, folder / "to", state, read_only=read_only)
        assert mirror.why()
        mirror.apply()
        assert not Mirror(tree, folder / "to", state, read_only=read_only).why()
        assert contents(folder / "to") == contents(folder / "from")
        return {bool(path.stat().st_mode & stat.S_IWUSR) for path in (folder / "to").iterdir()}

    folder.write({"from/a": "1", "from/b": "2", "from/c": "3"})
    assert writable_after(False) == {True}
    assert writable_after(True) == {False}
    (folder.write({"from/b": "22"}) / "from/c").unlink()
    assert writable_after(True) == {False}
    assert writable_after(False) == {True}
    assert not folder.rescued()


def test_a_repository_in_an_output_is_rescued_whole_and_named(folder, capsys):
    folder.write({"from/a": "1", "to/a": "1", "to/.git/HEAD": "ref", "to/.git/objects/1": "work"})
    # git takes a folder without this one for no repository.
    (folder / "to/.git/refs").mkdir()
    before = contents(folder / "to/.git")
    Mirror(scan_source(folder / "from"), folder / "to", State(folder.root)).apply()
    assert contents(folder / "to") == {"a": b"1"}
    assert contents(next(folder.root.glob(".mctasks/rescued/*/*/to/.git"))) == before
    assert "since: .git. Now in" in capsys.readouterr().err


def test_a_folder_may_vanish_during_a_scan(folder, monkeypatch):
    def is_litter(name):
        if name == "file":
            for other in folder.root.iterdir():
                if not any(other.iterdir()):
                    other.rmdir()

    monkeypatch.setattr("mctasks.files.tree.is_litter", is_litter)
    for name in "abyz":
        (folder / name).mkdir()
    assert list(scan_source(folder.write({"m/file": ""}).root).stamps) == ["m/file"]


def test_a_change_of_case_that_is_reported_by_its_new_name_alone(folder):
    cache = DiskCache(lambda item: None)
    folder.write({"pack/a.png": "a"})
    scan_source(folder / "pack", cache=cache)
    next(iter(cache.scans.values())).changed.clear()
    (folder / "pack/a.png").rename(folder / "aside").rename(folder / "pack/A.png")
    cache.note_change(str(folder / "pack/A.png"))
    assert list(scan_source(folder / "pack", cache=cache).stamps) == ["A.png"]
