import hashlib
import io
import random

import pytest

from mctasks import DownloadError
from mctasks.net.download import NotFound, download

BODY = random.Random(1).randbytes(1 << 20)
HALF = f"bytes={len(BODY) // 2}-"
SHA1 = hashlib.sha1(BODY).hexdigest()


@pytest.fixture
def url(host):
    (host.root / "f").write_bytes(BODY)
    return f"{host.url}/f?token=hush"


def fetched(url, **options):
    file = io.BytesIO()
    download(url, file, **options)
    return file.getvalue()


def interrupt(url, draft):
    def stop_halfway(done, total):
        if done * 2 >= total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        download(url, draft, on_progress=stop_halfway)


def test_result_and_progress(url):
    seen = []
    result = download(
        url,
        io.BytesIO(),
        hashes={"sha1": SHA1.upper()},
        compute=["md5"],
        on_progress=lambda *step: seen.append(step),
    )
    names = ("md5", "sha1", "sha256")
    assert result == (len(BODY), {name: hashlib.new(name, BODY).hexdigest() for name in names})
    assert seen == sorted(seen)
    assert seen[-1] == (len(BODY), len(BODY))


@pytest.mark.parametrize("fault", ["cut", "cut-unframed"])
def test_broken_transfer_resumes(host, url, fault):
    host.faults["f"] = [fault]
    assert fetched(url, size=len(BODY)) == BODY
    assert host.ranges == [None, HALF]


def test_breaks_that_make_headway_are_not_held_against_the_server(host, url):
    host.faults["f"] = ["cut"] * 6
    assert fetched(url) == BODY


@pytest.mark.parametrize(
    ("validators", "second"),
    [
        ({}, None),
        ({"ETag": 'W/"a"'}, None),
        ({"Last-Modified": "Mon, 01 Jan 2001 00:00:00 GMT"}, HALF),
        ({"Last-Modified": "Fri, 01 Jan 2900 00:00:00 GMT"}, None),
    ],
)
def test_only_a_strong_validator_allows_resuming(host, url, validators, second):
    host.faults["f"], host.validators = ["cut"], lambda body: dict(validators)
    assert fetched(url) == BODY
    assert host.ranges == [None, second]


def test_draft_of_an_earlier_run_is_continued(host, url, tmp_path):
    draft = tmp_path / "drafts/f"
    interrupt(url, draft)
    assert not any(b"hush" in path.read_bytes() for path in draft.parent.iterdir())
    assert download(url, draft, compute=["sha1"]).hashes["sha1"] == SHA1
    assert (draft.read_bytes(), host.ranges) == (BODY, [None, HALF])
    assert list(draft.parent.iterdir()) == [draft]


@pytest.mark.parametrize("fault", [None, "no-if-range"])
@pytest.mark.parametrize("new", [BODY[::-1], b"short"], ids=["as long", "shorter"])
def test_file_that_changed_meanwhile_is_not_spliced(host, url, tmp_path, fault, new):
    interrupt(url, tmp_path / "draft")
    (host.root / "f").write_bytes(new)
    host.faults["f"] = [fault]
    download(url, tmp_path / "draft")
    assert (tmp_path / "draft").read_bytes() == new


def test_range_from_the_wrong_place_is_not_spliced(host, url):
    host.faults["f"] = ["cut", "wrong-range"]
    assert fetched(url) == BODY


def test_damaged_draft_gets_a_clean_try(url, tmp_path):
    interrupt(url, tmp_path / "draft")
    (tmp_path / "draft").write_bytes(b"damaged")
    download(url, tmp_path / "draft", hashes={"sha1": SHA1})
    assert (tmp_path / "draft").read_bytes() == BODY


def test_only_an_absent_file_is_not_found(host):
    with pytest.raises(NotFound, match=r"absent: .* 404 "):
        fetched(f"{host.url}/absent")
    with pytest.raises(DownloadError, match="a malformed address") as failure:
        fetched("http://[")
    assert not isinstance(failure.value, NotFound)


@pytest.mark.parametrize(
    ("faults", "options", "reason"),
    [
        ([], {"hashes": {"sha1": SHA1, "md5": "00"}}, "MD5 hash"),
        ([], {"size": 5}, "size is 1,048,576 bytes, not 5"),
        (["endless"], {"size": len(BODY)}, "larger than its stated size"),
        (["endless"], {"max_bytes": 1 << 21}, "larger than 2,097,152 bytes"),
    ],
)
def test_wrong_file_leaves_nothing(host, url, tmp_path, faults, options, reason):
    host.faults["f"] = list(faults)
    with pytest.raises(DownloadError, match=reason) as failure:
        download(url, tmp_path / "drafts/f", **options)
    assert "hush" not in str(failure.value)
    assert list((tmp_path / "drafts").iterdir()) == []
