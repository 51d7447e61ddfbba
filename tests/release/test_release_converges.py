"""Fails each request of a publication in turn, and finds the same end every time."""

import copy
import shutil
from collections import Counter
from contextlib import nullcontext, suppress

import pytest
from stand_in import DROP, Refusal, Reply

import mctasks
from mctasks import MctasksError
from mctasks.release.planning.plan import make_plan
from mctasks.release.planning.request import Request
from mctasks.release.publication import Publication


class Fault:
    """Fails one request, known by its address since two services work at once.

    If `fatal`, everything after it fails too, as if the job had been killed.
    """

    def __init__(self, services, victim=None, *, committed=False, fatal=False):
        self.seen, self.struck = Counter(), False
        self._victim, self._committed, self._fatal = victim, committed, fatal
        for service in services:
            service.intercept = self

    def __call__(self, request, commit):
        self.seen[repr(request)] += 1
        if (repr(request), self.seen[repr(request)]) != self._victim:
            return DROP if self.struck and self._fatal else commit()
        self.struck = True
        if self._committed:
            commit()
        elif request.method == "POST" and request.path.endswith("/assets"):
            with suppress(Refusal):
                request.service.start_asset(request)
        return DROP if self._fatal else Reply(502, b"<html>Bad Gateway</html>")


class World:
    """The services, and fresh checkouts that know only what git would tell them."""

    def __init__(self, mod, github, modrinth):
        self._mod, self._github, self.services = mod, github, (github, modrinth)
        self._start = [self._data(service) for service in self.services]
        self._checkout = mod.root.with_name("checkout")
        shutil.copytree(mod.root, self._checkout)
        self._project = mctasks.load_config(self._checkout)

    @staticmethod
    def _data(service):
        return copy.deepcopy(
            {k: v for k, v in vars(service).items() if k[0] != "_" and k != "requests"}
        )

    def rewind(self):
        for service, data in zip(self.services, self._start, strict=True):
            assert not service.bugs
            vars(service).update(copy.deepcopy(data), requests=[])

    def publish(self, **options):
        for name in (".git/refs/tags", ".mctasks", "build/release"):
            shutil.rmtree(self._checkout / name, ignore_errors=True)
        (self._checkout / ".git/refs/tags").mkdir()
        for tag, commit in self._github.tags.items():
            (self._checkout / ".git/refs/tags" / tag).write_text(f"{commit}\n")
        mctasks.run("publish", self._project, **options)

    def state(self):
        return [service.state() for service in self.services]

    def sweep(self, *, fatal, only_writes=False, **options):
        """The end state, and how many faults led to it."""
        self._mod.do("release", **options | {"replace": None})
        plan = make_plan(mctasks.load_config(self._mod.root), Request.of(options))
        clean = Fault(self.services)
        self.publish(**options)
        expected, finished = self.state(), []
        victims = [(name, n + 1) for name, count in clean.seen.items() for n in range(count)]
        cases = [(victim, True) for victim in victims if " GET " not in victim[0]]
        # A read that is carried out changes nothing, so it has only one way to fail.
        cases += [(v, False) for v in victims if not only_writes or " GET " not in v[0]]
        for victim, committed in cases:
            self.rewind()
            fault = Fault(self.services, victim, committed=committed, fatal=fatal)
            with pytest.raises(MctasksError, match="no answer") if fatal else nullcontext():
                Publication(plan, ("github", "modrinth"), replace="replace" in options).run()
            assert fault.struck, victim
            # A fresh checkout sees only the services, so what two faults both leave is tried once.
            if fatal and self.state() not in finished:
                finished.append(copy.deepcopy(self.state()))
                Fault(self.services)
                self.publish(**options)
            elif fatal:
                continue
            assert self.state() == expected, (victim, committed)
        return expected, len(cases)


def test_a_killed_run_is_finished_by_the_next(mod, github, modrinth):
    """With immutable releases, and a beta whose number each checkout works out for itself."""
    mod.set(loaders=["fabric"], extensions=None)
    mod.set(modrinth={"dependencies": [{"project": "fabric-api"}]})
    github.immutable = True
    ((releases, tags), versions), cases = World(mod, github, modrinth).sweep(
        fatal=True, channel="beta"
    )
    assert set(tags) == {"v1.3.0-beta.1+1.20.4", "v1.3.0-beta.1+1.21"}
    assert [len(release["assets"]) for release in releases] == [2, 2]
    assert [len(version["files"]) for version in versions] == [2, 2]
    assert cases > 30


def test_one_failed_request_does_not_stop_a_run(small, github, modrinth):
    small.set(extensions=None)
    ((releases, _), versions), _ = World(small, github, modrinth).sweep(
        fatal=False, channel="release"
    )
    assert [(r["is_latest"], len(r["assets"])) for r in releases] == [(True, 2)]
    assert len(versions) == 1


@pytest.mark.parametrize("fatal", [True, False])
def test_replacing(small, github, modrinth, fatal):
    small.set(extensions=None, devkit=None).do("publish")
    before = modrinth.state()
    world = World(small.compile("mended"), github, modrinth)
    (_, versions), _ = world.sweep(fatal=fatal, only_writes=True, channel="release", replace=True)
    assert len(versions) == 1
    assert versions != before


@pytest.mark.parametrize("fatal", [True, False])
def test_adding_files(small, github, modrinth, fatal):
    devkit = small.settings["devkit"]
    small.set(extensions=None, devkit=None).do("publish")
    world = World(small.set(devkit=devkit), github, modrinth)
    (_, versions), _ = world.sweep(fatal=fatal, only_writes=True, channel="release")
    assert [len(version["files"]) for version in versions] == [2]


@pytest.mark.parametrize(("name", "path"), [("github", "/releases"), ("modrinth", "/version")])
def test_a_write_that_shows_late_is_not_left_twice(small, github, modrinth, name, path):
    service = {"github": github, "modrinth": modrinth}[name]
    creations = []

    def lag(request, commit):
        if request.method == "POST" and request.path.endswith(path):
            creations.append(commit())
            return Reply(504) if len(creations) == 1 else creations[-1]
        if len(creations) == 1:
            return Reply(200, []) if request.path.endswith(path) else Reply(404)
        return commit()

    service.intercept = lag
    small.do("publish")
    assert len(creations) == 2
    assert (len(github.releases), len(modrinth.versions)) == (1, 1)


def test_a_draft_takes_the_bytes_of_a_build_that_is_not_reproducible(small, github):
    github.intercept = lambda request, commit: DROP if request.method == "PATCH" else commit()
    with pytest.raises(MctasksError, match=r"not complete.*Run the same command again"):
        small.do("publish-github")
    github.intercept = None
    small.compile("another timestamp").do("publish-github")
    (release,) = github.releases.values()
    assert {a["name"]: a["bytes"] for a in release["assets"]} == {
        name.removeprefix("1.21/"): data for name, data in small.staged().items()
    }
