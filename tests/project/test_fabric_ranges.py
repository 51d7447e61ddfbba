import json
from itertools import pairwise

import pytest
from support import REPOSITORY

from mctasks.mdn import InvalidRange, version_matches
from mctasks.project.fabric_ranges import has_foreign_syntax, version_key

CASES = REPOSITORY.parent / "shared/data/version-match-cases.json"

# A range, the versions in it, and some that are not.
RANGES = [
    ("", "1 b1.7.3", ""),
    ("*", "0.0.1-a 23w13a", ""),
    ([], "", "1 x"),
    ("3.1", "3.1.0.0 03.01 3.1+any_thing", "3.1.1 3.1-rc 3.10 v3.1"),
    (">=3.1 <4-", "3.1 3.99", "3.1-rc.1 4-0 4.0-rc 3. 3.1_1"),
    ("<4", "4-rc.1 0", "4.0 b1"),
    ("~3", "3.0.7", "3.1"),
    ("~3.1.4", "3.1.4 3.1.9", "3.1.3 3.2-0"),
    ("^0.4", "0.4 0.50", "0.3 1-"),
    ("3.x.X", "3- 3.9-a", "4- 3.x"),
    ("=0.0.*+a", "0 0.0.9", "0.1"),
    ("3.x.1", "3.x.1", "3.0.1"),
    ("3.x-a", "3.x-a", "3.0-a"),
    ("9999999999.x", "9999999999.x", "9999999999.1"),
    (">=24w10a", "24w10a", "24w11a 24W10A"),
    (">1", "2147483647 " + "0" * 5000 + "2", "2147483648 \u0662 " + "9" * 5000),
    ("\t>=1\n  <2", "1.5", "2"),
    (["1", ">=3"], "1 4", "2"),
]


@pytest.mark.parametrize(("range", "inside", "outside"), RANGES, ids=[str(r[0]) for r in RANGES])
def test_range(range, inside, outside):
    versions = f"{inside} {outside}".split()
    assert [version for version in versions if version_matches(range, version)] == inside.split()


def test_order():
    rising = "0.9 1- 1-0 1-9 1-10 1-01 1-Z 1-a 1-a.1 1-a.b 1-pre10 1-pre2 1 1.0.0.1 1.2 1.10"
    assert all(version_key(low) < version_key(high) for low, high in pairwise(rising.split()))


@pytest.mark.parametrize(
    "range", [">= 1.0", "=", ">=1.x", "~1.2.x", ">23w13a", "<v1", "x.x", "1.2.3.x", ["*", "^"]]
)
def test_invalid_range(range):
    with pytest.raises(InvalidRange, match="is invalid"):
        version_matches(range, "1.0")


def test_empty_version():
    with pytest.raises(InvalidRange, match="empty"):
        version_matches("*", "")


def test_foreign_syntax():
    assert all(map(has_foreign_syntax, ["1 || 2", ">=1,<2", "1 - 2", "!=1", ">1 ==2", "[1.0]"]))
    assert not any(map(has_foreign_syntax, [">=1- <2-", "1.14 Pre-Release 5", "=1"]))


@pytest.mark.skipif(not CASES.exists(), reason="needs ../shared/data")
def test_answers_of_fabric_loader():
    cases = json.loads(CASES.read_bytes())
    assert [c for c in cases if version_matches(c["range"], c["version"]) != c["matches"]] == []
