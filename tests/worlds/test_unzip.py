import io
import random
import struct
import zipfile

import pytest
from support import contents
from team import zipped

from mctasks.errors import MctasksError
from mctasks.files.zips import unzip
from mctasks.files.zips.unzip import BadArchive, Limits, extract, read_listing

FILES = {"a/b/é.txt": b"text " * 500_000, "empty": b"", "noise": random.Random(1).randbytes(9000)}


def unpacked(tmp_path, data, limits=unzip.DEFAULT_LIMITS, name="out"):
    (tmp_path / "in.zip").write_bytes(data)
    extract(tmp_path / "in.zip", tmp_path / name, "in.zip", limits)
    return contents(tmp_path / name)


@pytest.fixture(params=[0, 2**30], ids=["streamed", "whole"])
def _both_ways(request, monkeypatch):
    monkeypatch.setattr(unzip, "_WHOLE_BYTES", request.param)


@pytest.mark.usefixtures("_both_ways")
@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_files_and_folders_come_out_as_they_went_in(tmp_path, method):
    data = zipped(FILES | {"./": b"", "hollow/": b"", "old\\style": b"1"}, method)
    assert unpacked(tmp_path, data) == FILES | {"hollow": None, "old/style": b"1"}


@pytest.mark.parametrize(
    "name", ["../x", "a/../../x", "/x", "\\x", "C:/x", "c:x", "..\\x", "empty/x", "./empty"]
)
def test_an_unsafe_name_is_refused_before_anything_is_written(tmp_path, name):
    with pytest.raises(BadArchive):
        unpacked(tmp_path, zipped({"empty": b"", name: b""}))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["db/nul", "a:stream", ".. /x", "dot./x", "COM1.txt"])
def test_names_that_windows_would_misread_are_refused_there(name):
    data = io.BytesIO(zipped({f"x/{name}": b""}))
    assert read_listing(data, "it", system="posix").files
    with pytest.raises(BadArchive, match="cannot store"):
        read_listing(data, "it", system="nt")


def test_limits_and_other_methods(tmp_path, monkeypatch):
    with pytest.raises(BadArchive, match="more than 2 entries"):
        unpacked(tmp_path, zipped(FILES), Limits(entries=2))
    with pytest.raises(BadArchive, match="more than 1,000 bytes"):
        unpacked(tmp_path, zipped(FILES), Limits(unpacked_bytes=1000))
    with pytest.raises(BadArchive, match="neither stored nor deflated"):
        unpacked(tmp_path, zipped({"a": b"a"}, zipfile.ZIP_BZIP2))
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 10**6}))
    with pytest.raises(MctasksError, match=r"needs 3 MB, .* has 1 MB free"):
        unpacked(tmp_path, zipped(FILES))


@pytest.mark.usefixtures("_both_ways")
def test_an_entry_cannot_outgrow_its_stated_size(tmp_path):
    data = zipped({"a": bytes(5_000_000)}).replace(
        struct.pack("<I", 5_000_000), struct.pack("<I", 9)
    )
    with pytest.raises(BadArchive, match="damaged"):
        unpacked(tmp_path, data)
    assert (tmp_path / "out/a").stat().st_size <= 9


@pytest.mark.usefixtures("_both_ways")
def test_a_flipped_bit_gives_a_refusal_or_the_right_bytes(tmp_path):
    data = zipped({"db/a": b"abc" * 30})
    for index in range(len(data)):
        flipped = data[:index] + bytes([data[index] ^ 0x81]) + data[index + 1 :]
        try:
            found = unpacked(tmp_path, flipped, name=str(index))
        except BadArchive:
            continue
        assert list(found.values()) == [b"abc" * 30]
