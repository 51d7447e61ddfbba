"""The resolver against brute force, on networks that exist only in memory."""

import json
import random
from itertools import product

import pytest
from networks import relationship

from mctasks.mdn import version_matches
from mctasks.mdn.resolving import resolver
from mctasks.mdn.resolving.selection import ResolutionError, Selection
from mctasks.mdn.sources.catalog import Catalog
from mctasks.mdn.sources.platform import Platform

NETWORKS = 250
RANGES = ["*", "*", "1", "2", "3", ">=2", "<3", "<2", ["1", "3"]]
KINDS = ["required"] * 4 + ["suggested", "breaks", "breaks", "conflicts", "recommended"]
SIDES = ["universal"] * 6 + ["client", "server"]


class InMemory:
    def __init__(self, packages):
        self.packages = packages

    def versions(self, package):
        return self.packages[package]

    def read_package(self, package):
        return json.dumps({"specVersion": 0.3, "id": package}).encode()

    def read_version(self, package, version):
        head = {"specVersion": 0.3, "id": version, "artifacts": []}
        return json.dumps(head | self.packages[package][version]).encode()

    def ahead(self, work, items):
        pass


def resolve(packages, requires, preferred=None):
    catalog = Catalog(InMemory(packages), {}, Platform(), None)
    selection = Selection(catalog, "server", requires, preferred or {}, ())
    return {item.release.package: item.release.id for item in selection.make(lambda *_: False)}


def version(*relationships):
    return {"relationships": list(map(relationship, relationships))}


def random_network(chance):
    names = list("abcdef")[: chance.randint(3, 6)]

    def random_version():
        ties = [
            {
                "type": chance.choice(KINDS),
                "id": chance.choice([*names * 8, "absent"]),
                "version": chance.choice(RANGES),
                "side": chance.choice(SIDES),
            }
            for _ in range(chance.randint(0, 3))
        ]
        return {"relationships": ties}

    packages = {n: {v: random_version() for v in "123"[: chance.randint(2, 3)]} for n in names}
    return packages, {n: chance.choice(RANGES[:2] * 3 + RANGES) for n in chance.sample(names, 2)}


def ties_of(packages, chosen):
    ties = (tie for name, v in chosen.items() for tie in packages[name][v]["relationships"])
    return [tie for tie in ties if tie["side"] != "client"]


def is_valid(packages, requires, chosen):
    asked = [{"type": "required", "id": name, "version": r} for name, r in requires.items()]
    for tie in asked + ties_of(packages, chosen):
        is_there = tie["id"] in chosen
        is_inside = is_there and version_matches(tie["version"], chosen[tie["id"]])
        holds = {"required": is_inside, "suggested": is_inside == is_there, "breaks": not is_inside}
        if not holds.get(tie["type"], True):
            return False
    return True


def all_solutions(packages, requires):
    options = ([*versions, *[None] * (name not in requires)] for name, versions in packages.items())
    for versions in product(*options):
        chosen = {name: v for name, v in zip(packages, versions, strict=True) if v}
        if is_valid(packages, requires, chosen):
            yield chosen


def reachable(packages, requires, chosen):
    names = set(requires)
    for _ in chosen:
        ties = ties_of(packages, {name: chosen[name] for name in names})
        names |= {tie["id"] for tie in ties if tie["type"] == "required"}
    return names


@pytest.mark.parametrize("first_restart", [1, 1000])
def test_agrees_with_brute_force(monkeypatch, first_restart):
    monkeypatch.setattr(resolver, "_FIRST_RESTART", first_restart)
    chance, verdicts = random.Random(first_restart), []
    for _ in range(NETWORKS):
        packages, requires = random_network(chance)
        try:
            chosen = resolve(packages, requires)
        except ResolutionError as error:
            chosen, message = None, str(error)
        verdicts.append(chosen is not None)
        if chosen is None:
            assert next(all_solutions(packages, requires), None) is None, (packages, requires)
            assert "the config requires" in message
            continue
        assert is_valid(packages, requires, chosen), (packages, requires)
        assert chosen.keys() == reachable(packages, requires, chosen)
        assert resolve(packages, requires, chosen) == chosen
        # No package could be newer with the rest left as they are.
        for name, newer in ((n, v) for n in chosen for v in packages[n] if v > chosen[n]):
            assert not is_valid(packages, requires, chosen | {name: newer}), (packages, requires)
    assert 0.2 < sum(verdicts) / NETWORKS < 0.8


def test_a_clash_is_found_among_many_unrelated_choices():
    packages = {f"m{n:02}": {v: version("required game") for v in "123"} for n in range(60)}
    packages |= {
        "a": {v: version("required middle") for v in "12"},
        "middle": {v: version("required lib <2") for v in "12"},
        "z": {v: version("required lib >=2") for v in "12"},
        "lib": {v: version() for v in "12"},
        "game": {v: version() for v in "12"},
    }
    with pytest.raises(ResolutionError) as failure:
        resolve(packages, dict.fromkeys(packages.keys() - {"lib", "middle"}, "*"))
    message = str(failure.value)
    assert "the config requires a * -> a 2 requires middle * -> middle 2 requires lib <2" in message
    assert "the config requires z * -> z 2 requires lib >=2" in message
    assert "m0" not in message


def test_a_version_that_failed_earlier_is_not_blamed_again():
    packages = {
        "c": {"1": version()},
        "lib": {v: version() for v in "12"},
        "m": {"1": version("required lib 2", "breaks c")},
    }
    with pytest.raises(ResolutionError, match=r"m 1 breaks c \*$"):
        resolve(packages, dict.fromkeys(packages, "*"))


def test_a_long_chain_with_a_cycle():
    packages = {f"p{n}": {"1": version(f"required p{(n + 1) % 300}")} for n in range(300)}
    assert resolve(packages, {"p0": "*"}).keys() == packages.keys()


def test_runaway_stops_at_its_limit(monkeypatch):
    """Ten packages of nine versions, no two of which may have the same one."""
    monkeypatch.setattr(resolver, "MAX_CHECKS", 2000)
    names = [f"p{n}" for n in range(10)]
    packages = {
        name: {v: version(*(f"breaks {o} {v}" for o in names if o != name)) for v in "123456789"}
        for name in names
    }
    with pytest.raises(resolver.Runaway, match=r"limit of 2,000 .* Narrow the ranges of p"):
        resolve(packages, dict.fromkeys(names, "*"))
