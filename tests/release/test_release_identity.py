import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mctasks import MctasksError
from mctasks.release.planning.identity import Identity, Tag, parse_tag
from mctasks.release.planning.request import Request, beta_number, today
from mctasks.release.versions.game import minecraft_rank

versions = st.tuples(*[st.integers(0, 300)] * 3).map(lambda parts: ".".join(map(str, parts)))
identities = st.one_of(
    st.builds(Identity, versions, st.just("release"), st.just("")),
    st.builds(Identity, versions, st.just("beta"), st.integers(1, 9999).map(str)),
    st.builds(
        Identity, versions, st.just("alpha"), st.dates().map(lambda d: str(d).replace("-", ""))
    ),
    st.builds(
        Identity, versions, st.just("dev"), st.text("0123456789abcdef", min_size=7, max_size=7)
    ),
)
minecraft = versions | st.sampled_from(["1.21", "24w14a", "1.21-pre1", "26.1-snapshot-2", "b1.7.3"])


@given(identities, minecraft)
def test_identity_to_tag_and_back(identity, mc):
    assert parse_tag(identity.tag(mc)) == Tag(identity, mc)
    spelt_out = Request(tag=identity.tag(mc)).with_tag_spelt_out()
    assert spelt_out == Request.exactly(identity)._replace(mc=mc, tag=identity.tag(mc))


@given(
    identities, minecraft, st.integers(0, 40), st.text("v01.+-abf\n٣", max_size=2), st.booleans()
)
def test_whatever_parses_is_written_back_the_same(identity, mc, place, extra, cut):
    tag = identity.tag(mc)
    text = tag[:place] + extra + tag[place + cut :]
    parsed = parse_tag(text)
    assert parsed is None or parsed.identity.tag(parsed.minecraft) == text


@pytest.mark.parametrize(
    "tag",
    [
        "v2.0.0-beta.6",
        "v2.0.0-beta.1-beta-1",
        "v2.0.0-dev-f32f661",
        "v2.0.0-dev-test",
        "v2.0.0-beta.01+1.21",
        "v2.0.0-alpha.20251340+1.21",
        "v2.0.0+fabric",
        "2.0.0+1.21",
    ],
)
def test_foreign_tags(tag):
    assert parse_tag(tag) is None


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, 1),
        ({"beta.2+1.21": "old", "beta.10+1.20.4": "old"}, 11),
        ({"beta.1+1.21": "old", "beta.6": "old", "beta.1-beta-1": "old", "beta.x": "old"}, 7),
        ({"beta.1+1.21": "old", "beta.9+1.19": "old"}, 2),
        ({"beta.1+1.21": "old", "beta.2+1.20.4": "head"}, 2),
        ({"beta.1+1.21": "head", "beta.2+1.21": "newer"}, 3),
        ({"beta.1+1.21": "head", "beta.2+1.21": "head"}, 3),
        ({"beta.6": "head"}, 7),
    ],
)
def test_beta_number(tags, expected):
    named = {f"v1.3.0-{name}": commit for name, commit in tags.items()}
    assert beta_number(named, "head", ["1.21", "1.20.4"]) == expected


@pytest.mark.parametrize(
    ("moment", "day"),
    [
        ("2025-12-12T04:59Z", "20251211"),
        ("2025-12-12T05:00Z", "20251212"),
        ("2025-07-12T04:00Z", "20250712"),
    ],
)
def test_the_day_is_new_yorks(moment, day):
    assert today(datetime.datetime.fromisoformat(moment)) == day


def test_a_tag_and_a_flag_must_agree():
    assert Request("beta", "2", tag="v1.0.0-beta.2+1.21").with_tag_spelt_out().mc == "1.21"
    with pytest.raises(MctasksError, match="means --beta 2, not 3"):
        Request("beta", "3", tag="v1.0.0-beta.2+1.21").with_tag_spelt_out()


@given(identities)
def test_an_addons_tag_has_no_minecraft_version(identity):
    assert parse_tag(identity.tag(""), of_addon=True) == Tag(identity, "")
    assert parse_tag(identity.tag("1.21"), of_addon=True) is None


def test_minecraft_order():
    ordered = ["25w14a", "1.22-pre1", "1.9", "1.21", "1.21.8", "1.21.10", "26.1"]
    assert sorted(set(ordered), key=minecraft_rank) == ordered
