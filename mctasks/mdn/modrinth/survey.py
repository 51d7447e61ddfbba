"""Finds each wanted project's likeliest build, a level of the tree at a time.

A level costs a few requests however many projects it has. A project's whole listing is read only
if that build will not do.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from mctasks.mdn.modrinth.api import ModrinthReader
from mctasks.mdn.modrinth.builds import Build, Dependency, Project
from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.spec.names import MODRINTH
from mctasks.net import threads
from mctasks.project.fabric_ranges import Range

_FEW = 2
"""For up to so many projects, their listings take no more requests than a batch."""


class Known(NamedTuple):
    """A project that the lock has."""

    package: str
    project: str
    build: str
    stays: bool


class Survey:
    """`requires` has the config's ids for Modrinth. `on_first` hears of each likeliest build."""

    def __init__(
        self,
        api: ModrinthReader,
        platform: Platform,
        requires: Mapping[str, Range],
        known: Iterable[Known],
        on_first: Callable[[Build], object],
    ) -> None:
        self._api, self._platform, self._on_first = api, platform, on_first
        self._known = {item.project: item for item in known}
        # Slugs can change, and pass to another project. The lock knows which one was meant.
        self._ids = {k.package: k.project for k in self._known.values() if k.package in requires}
        self._names = {project: name for name, project in self._ids.items()}
        self._projects: dict[str, Project | None] = {}
        self._builds: dict[str, Build | None] = {}
        self._listings: dict[str, list[Build]] = {}
        self._hints: dict[str, set[str]] = defaultdict(set)
        self.first: dict[str, Build | None] = {}
        """By project id."""

        self._read_projects([*map(self._key, requires), *self._known])
        self._read_builds(item.build for item in self._known.values())
        wanted = {name: project for name in requires if (project := self.project(name))}
        self._ranges = {project.id: requires[name] for name, project in wanted.items()}
        self.explore(wanted.values())

    def project(self, name: str) -> Project | None:
        """By `modrinth:` and its slug or id."""
        self._read_projects([key := self._key(name)])
        return self._projects[key]

    def name_of(self, project: Project) -> str:
        return self._names.get(project.id) or MODRINTH + (project.slug or project.id)

    def build(self, id: str) -> Build | None:
        self._read_builds([id])
        return self._builds[id]

    def listing(self, project: Project) -> list[Build]:
        if project.id not in self._listings:
            self._listings[project.id] = builds = self._api.listing(project, self._platform)
            self._builds |= {build.id: build for build in builds}
        return self._listings[project.id]

    def deleted(self) -> list[Known]:
        """The locked versions that are still wanted, and that Modrinth no longer has."""
        wanted = (item for item in self._known.values() if item.project in self.first)
        return [item for item in wanted if item.stays and not self.build(item.build)]

    def target_of(self, dependency: Dependency) -> str | None:
        """The id of its project, which a dependency on one version need not give."""
        if dependency.project_id or not dependency.version_id:
            return dependency.project_id
        build = self.build(dependency.version_id)
        return build.project_id if build else None

    def look_up(self, builds: Collection[Build]) -> list[Project]:
        """Read what their dependencies name, and return the projects that they require."""
        required = [item for build in builds for item in build.ties("required")]
        ties = [*required, *(item for build in builds for item in build.ties("incompatible"))]
        self._read_builds(t.version_id for t in ties if t.version_id and not t.project_id)
        self._read_projects(filter(None, map(self.target_of, ties)))
        for item in required:
            if item.version_id and (target := self.target_of(item)):
                self._hints[target].add(item.version_id)
        targets = filter(None, map(self.target_of, required))
        return list(filter(None, map(self._projects.get, targets)))

    def explore(self, projects: Iterable[Project]) -> None:
        while level := {p.id: p for p in projects if p.id not in self.first and p.is_mod}:
            self._find_first(list(level.values()))
            builds = list(filter(None, map(self.first.get, level)))
            for build in builds:
                self._on_first(build)
            projects = self.look_up(builds)

    def _find_first(self, projects: list[Project]) -> None:
        new = [project for project in projects if project.id not in self._known]
        samples = [id for project in new for id in project.versions[-1:] if len(new) > _FEW]
        self._read_builds([*samples, *(id for p in projects for id in self._hints[p.id])])
        found = {p.id: build for p in projects if (build := self._preferred(p))}
        rest = [project for project in projects if project.id not in found]
        if len(rest) > _FEW:
            best = self._api.best(list(filter(None, map(self._sample, rest))), self._platform)
            for build in filter(self._will_do, best.values()):
                self._builds[build.id] = found[build.project_id] = build
        rest_by_id = {project.id: project for project in rest if project.id not in found}
        listings = threads.each(lambda id: self.listing(rest_by_id[id]), rest_by_id)
        for project in projects:
            listed = filter(self._will_do, listings.get(project.id, ()))
            self.first[project.id] = found.get(project.id) or next(listed, None)

    def _preferred(self, project: Project) -> Build | None:
        """The locked one or, for a mere dependency, the newest that a dependent names."""
        known = self._known.get(project.id)
        ids = set() if project.id in self._ranges else set(self._hints[project.id])
        locked = self._builds[known.build] if known else None
        if known and known.stays and locked and self._will_do(locked):
            return locked
        named = [b for id in sorted(ids) if (b := self._builds[id]) and b.project_id == project.id]
        named = list(filter(self._will_do, named))
        # An update should not go back to one that is named.
        named += [locked] if named and locked and self._will_do(locked) else []
        return max(named, key=lambda build: build.date_published, default=None)

    def _will_do(self, build: Build) -> bool:
        is_asked = build.is_asked_by(self._ranges.get(build.project_id, "*"))
        return build.is_for(self._platform) and is_asked is not False

    def _sample(self, project: Project) -> str | None:
        """The hash of any of its files, by which Modrinth answers for many projects at once."""
        ids = (
            [self._known[project.id].build] if project.id in self._known else project.versions[-1:]
        )
        build = self._builds.get(ids[0]) if ids else None
        return build.file.hashes.get("sha512") if build and build.file else None

    def _key(self, name: str) -> str:
        return self._ids.get(name) or name.removeprefix(MODRINTH)

    def _read_projects(self, keys: Iterable[str]) -> None:
        if lacking := {key for key in keys if key not in self._projects}:
            projects = self._api.projects(lacking)
            by_slug = {project.slug.lower(): project for project in projects if project.slug}
            self._projects |= {key: by_slug.get(key.lower()) for key in lacking}
            self._projects |= by_slug | {project.id: project for project in projects}

    def _read_builds(self, ids: Iterable[str]) -> None:
        if lacking := {id for id in ids if id not in self._builds}:
            self._builds |= dict.fromkeys(lacking) | {b.id: b for b in self._api.builds(lacking)}
