"""Modrinth in the catalog: what a `modrinth:` id means, and its shelf."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from mctasks.mdn.modrinth.api import ModrinthReader
from mctasks.mdn.modrinth.builds import Build, Project
from mctasks.mdn.modrinth.mod_ids import Jar, ModIds
from mctasks.mdn.modrinth.shelf import ModrinthShelf, Stock
from mctasks.mdn.modrinth.survey import Known, Survey
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.network import Network
from mctasks.mdn.sources.releases import Release, Shelf
from mctasks.mdn.sources.store import Download, Store
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import ALIASES, MODRINTH, meant_package
from mctasks.project.fabric_ranges import version_key

_SHOWN_GAMES = 3


class Modrinth:
    """Making one reads the likeliest builds of the whole tree, and their jars."""

    def __init__(
        self,
        api: ModrinthReader,
        setup: Setup,
        network: Network,
        store: Store,
        known: Iterable[Known],
    ) -> None:
        self._api, self._setup, self._network, self._store = api, setup, network, store
        self._jars: dict[Path, Jar] = {}
        self._likely: list[Download] = []
        wanted = {self._unaliased(name): range for name, range in setup.requires.items()}
        self._requires = {k: v for k, v in wanted.items() if k.startswith(MODRINTH)}
        self._survey = survey = Survey(api, setup.platform, self._requires, known, self._start)
        requested = {self._package(name) for name in setup.requires}
        self._mod_ids = ModIds(requested, self._provider)
        sides = {self._package(name): side for name, side in setup.modrinth_sides.items()}
        self._stock = Stock(survey, self._mod_ids, setup.platform, self._jar_of, sides, {})
        store.fill(self._likely)
        # The config's come first, so a mod id that two of them have goes to the one it names.
        for id, build in survey.first.items():
            if build and build.download:
                self._mod_ids.note(self._package(MODRINTH + id), self._jar_of(build))
        self._mod_ids.take_news()

    def meant(self, name: str, is_in_network: bool) -> str:
        if not is_in_network:
            name = self._unaliased(name)
            mod_ids = [name, *(short for short, full in ALIASES.items() if full == name)]
            owner = next(filter(None, map(self._mod_ids.owner, mod_ids)), None)
            name = owner.package if owner else self._package(name)
        return self._mod_ids.stand_ins.get(name, name)

    def shelf(self, package: str) -> Shelf | None:
        if not package.startswith(MODRINTH):
            return None
        project = self._survey.project(package)
        problem = self._problem(package, project)
        return (
            ModrinthShelf(self._stock, project) if project and not problem else Shelf("", problem)
        )

    def review(self, chosen: Mapping[Release, Download | None], side: Side) -> list[str] | None:
        """The warnings on one side's choice; None if its jars call for choosing again."""
        downloads = {release: file for release, file in chosen.items() if file}
        self._store.fill(downloads.values())
        installed = {release: self._jar(file) for release, file in downloads.items()}
        for release, jar in installed.items():
            if not release.modrinth_project:
                key = version_key(release.id)
                is_jars = key is not None and key == version_key(jar.version or "")
                self._mod_ids.note(release.package, jar, takes_ranges=is_jars)
        warnings = self._mod_ids.review(installed, side)
        if self._mod_ids.take_news():
            return None
        remarks, deleted = self._stock.remarks, self._survey.deleted()
        return [
            *(f"Modrinth no longer has the locked version of {k.package}." for k in deleted),
            *(f"{r} {text}" for r in chosen if r.modrinth_project for text in remarks[r.id]),
            *self._mod_ids.warnings,
            *warnings,
        ]

    def take_news(self) -> bool:
        return self._mod_ids.take_news()

    def least_loader(self, chosen: Sequence[Release]) -> str | None:
        """The oldest Fabric Loader that the jars allow. Other loaders' bounds are seldom real."""
        builds = (self._survey.build(r.id) for r in chosen if r.modrinth_project)
        bounds = [
            text.removeprefix(">=")
            for build in (builds if self._setup.platform.loader == "fabric" else ())
            for tie in (self._jar_of(build).ties if build else ())
            if tie[:2] == ("fabricloader", "depends")
            for text in tie.ranges[0].split()
            if text.startswith(">=")
        ]
        keys = {(*key.core, 0, 0, 0)[:3] for text in bounds if (key := version_key(text))}
        return ".".join(map(str, max(keys))) if keys else None

    def _unaliased(self, name: str) -> str:
        """As everywhere, an alias counts only for a name that the network lacks."""
        name = meant_package(name, self._network.packages, self._setup.aliases)
        alias = "" if name in self._network.packages else self._setup.aliases.get(name, "")
        return alias if alias.startswith(MODRINTH) else name

    def _package(self, name: str) -> str:
        """One name for a project, whether its slug or its id was given."""
        name = self._unaliased(name)
        project = self._survey.project(name) if name.startswith(MODRINTH) else None
        return self._survey.name_of(project) if project else name

    def _problem(self, package: str, project: Project | None) -> str:
        """Why it has no build to choose, if so."""
        if not project:
            return self._unknown(package)
        if not project.is_mod:
            is_pack = project.project_type == "modpack"
            hint = " Adopt its .mrpack with mdn-require --from." if is_pack else ""
            return f"{package} is a {project.project_type}, and only mods can be installed.{hint}"
        self._survey.explore([project])
        if self._survey.first[project.id] or self._survey.listing(project):
            return ""
        problem = f"{package} has no build for {self._setup.platform}."
        keys = ((version_key(name), name) for name in project.game_versions)
        games = sorted(((key, name) for key, name in keys if key and key.is_final), reverse=True)
        if games and project.loaders:
            newest = ", ".join(name for _, name in games[:_SHOWN_GAMES])
            loaders = ", ".join(project.loaders)
            problem += f" It has builds for {loaders}; the newest games are {newest}."
        return problem

    def _unknown(self, package: str) -> str:
        slug = package.removeprefix(MODRINTH)
        if package not in self._requires:
            return f"Modrinth has no project {slug}: it is hidden or deleted."
        # The search ranks by more than spelling, so its first hit is the fallback.
        hits = self._api.search(slug)
        likeliest = get_close_matches(slug.lower(), hits, n=1, cutoff=0.4) or hits
        hint = f" Did you mean {MODRINTH}{likeliest[0]}?" if likeliest else ""
        return f"Modrinth has no project {slug}.{hint}"

    def _provider(self, mod_id: str) -> str | None:
        """A mod id is no slug, so only the config, the network and Fabric API's own are trusted."""
        if (package := self._package(mod_id)) in self._network.packages:
            return package
        if package == "fabric-api" and self._setup.platform.has_fabric_ranges:
            package = self._package(MODRINTH + package)
        project = self._survey.project(package) if package.startswith(MODRINTH) else None
        return package if project and not self._problem(package, project) else None

    def _start(self, build: Build) -> None:
        if build.download:
            self._likely.append(build.download)
            self._store.start(build.download)

    def _jar_of(self, build: Build) -> Jar:
        assert build.download
        return self._jar(build.download)

    def _jar(self, file: Download) -> Jar:
        path = self._store.path(file)
        if path not in self._jars:
            self._store.fill([file])
            self._jars[path] = Jar(path, self._setup.platform)
        return self._jars[path]
