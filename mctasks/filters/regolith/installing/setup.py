"""All that must be in place before a profile's filters run, and the commands that they become."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.cache import user_cache
from mctasks.files.lock import locked
from mctasks.filters.regolith.config.definitions import Program, Remote
from mctasks.filters.regolith.config.profile import Call, Profile
from mctasks.filters.regolith.installing.packages import Packages, Venv, requirements_file
from mctasks.filters.regolith.installing.pins import LOCK_NAME, Pin, Pins
from mctasks.filters.regolith.installing.remote import RemoteFilter, SubFilter
from mctasks.filters.regolith.installing.repository import Repository
from mctasks.filters.regolith.running.environment import Environment
from mctasks.filters.regolith.running.runtimes import (
    command_line,
    find_tool,
    require_tool,
    settings_argument,
    tool_of,
)
from mctasks.project.model import Project


class Need(NamedTuple):
    reason: str
    meet: Callable[[], object]


class Command(NamedTuple):
    name: str
    program: Program
    tool: Path | None
    arguments: list[str]

    @property
    def line(self) -> list[str] | str:
        return command_line(self.program, self.tool, self.arguments)


class Setup:
    def __init__(self, project: Project, profile: Profile, environment: Environment) -> None:
        self._project, self._profile, self._environment = project, profile, environment
        definitions = (call.definition for call in profile.calls)
        self.remotes = list(dict.fromkeys(d for d in definitions if isinstance(d, Remote)))
        self._fetched: dict[Remote, RemoteFilter] = {}
        self._marks = project.state.folder / "filters"

    def reason(self) -> str | None:
        """Changes nothing."""
        return next((need.reason for need in self._needs(ahead=False)), None)

    def install(self, *, ahead: bool = False) -> None:
        """`ahead` includes the filters whose `when` does not hold just now."""
        with log.everything():
            for need in self._needs(ahead=ahead):
                need.meet()

    def pin(self, remote: Remote) -> Pin:
        """Pin it to what its version means now. Nothing is pinned that cannot be fetched."""
        commit, resolved = self._repository(remote).resolve()
        pin = Pin(remote.url, remote.version, resolved, commit)
        RemoteFilter(remote, pin, self.cache).fetch(self._repository(remote))
        self.pins.save(remote.name, pin, set(self._project.regolith["filterDefinitions"]))
        return pin

    def commands(self, call: Call) -> list[Command]:
        """What the call runs just now. This and `exports_data` need `reason` to be None."""
        commands = []
        for program, arguments, _ in self._enabled(call):
            tool = tool_of(program)
            path = require_tool(tool, self._environment.variables, call.name) if tool else None
            path = self._venv(program).python if requirements_file(program) else path
            words = [*settings_argument(call.settings), *arguments, *call.arguments]
            commands.append(Command(call.name, program, path, words))
        return commands

    def exports_data(self, call: Call) -> bool:
        return isinstance(call.definition, Remote) and self._fetched[call.definition].exports_data

    def tools(self) -> dict[str, list[str]]:
        """The filters that need each tool. What an unfetched one needs is not known yet."""
        users: dict[str, dict[str, None]] = {}
        for call in self._profile.calls:
            tools: list[str | None] = []
            if isinstance(remote := call.definition, Remote):
                tools.append("git")
                pin = self.pins.of(remote)
                if pin and (found := RemoteFilter(remote, pin, self.cache)).is_fetched:
                    self._fetched[remote] = found
            if not isinstance(remote, Remote) or remote in self._fetched:
                for program, _, _ in self._enabled(call):
                    packages = Packages.of(call.name, program)
                    tools += [tool_of(program), packages.manager if packages else None]
            for tool in filter(None, tools):
                users.setdefault(tool, {})[call.name] = None
        return {tool: list(names) for tool, names in users.items()}

    @cached_property
    def pins(self) -> Pins:
        return Pins(self._project.root)

    @cached_property
    def cache(self) -> Path:
        return user_cache(self._project.environment) / "filters"

    def _needs(self, *, ahead: bool) -> Iterator[Need]:
        """Each must be met before the next is asked for."""
        for remote in self.remotes:
            yield from self._remote_needs(remote)
        variables = self._environment.variables
        used = [(c.name, sub.program) for c in self._profile.calls for sub in self._enabled(c)]
        for name, program in used:
            if (tool := tool_of(program)) and not find_tool(tool, variables):
                yield Need(f"{name} needs {tool}", partial(require_tool, tool, variables, name))
            if tool and program.runtime != "shell" and not program.file.exists():
                self._refuse_missing(name, program)
        if ahead:
            every = ((c.name, s.program) for c in self._profile.calls for s in self._sub_filters(c))
            used = [(n, p) for n, p in every if find_tool(tool_of(p) or "shell", variables)]
        for name, program in used:
            yield from self._package_needs(name, program)

    def _refuse_missing(self, name: str, program: Program) -> None:
        raise ConfigError(
            f"Config validation failed: regolith.filterDefinitions.{name} runs "
            f"{log.shown(program.file)}, which does not exist."
        )

    def _remote_needs(self, remote: Remote) -> Iterator[Need]:
        if not self.pins.of(remote):
            yield Need(f"{LOCK_NAME} does not pin {remote.name}", partial(self.pin, remote))
        pin = self.pins.of(remote)
        assert pin
        found = self._fetched[remote] = RemoteFilter(remote, pin, self.cache)
        if not found.is_fetched:
            yield Need(
                f"{remote.name} is not installed", lambda: found.fetch(self._repository(remote))
            )
        data = self._profile.data_folder
        if data and (found.folder / "data").is_dir() and not (data / remote.name).exists():
            yield Need(f"{remote.name} has no data yet", partial(found.seed, data / remote.name))

    def _package_needs(self, name: str, program: Program) -> Iterator[Need]:
        variables = self._environment.for_filter(program.folder)
        reason = f"the packages of {name} are not installed"
        if requirements_file(program) and not (venv := self._venv(program)).is_ready:
            yield Need(reason, partial(venv.create, name, variables))
        packages = Packages.of(name, program)
        if not packages:
            return
        is_local = program.folder == self._project.root
        shared = self._marks if is_local else program.folder.parent
        if not (packages.is_installed(shared) and packages.is_installed(self._marks)):
            yield Need(reason, partial(self._install_packages, packages, shared, variables))

    def _install_packages(
        self, packages: Packages, shared: Path, variables: dict[str, str]
    ) -> None:
        shared.mkdir(parents=True, exist_ok=True)
        with locked(shared / "packages.lock"):
            if packages.is_installed(shared):
                # Another project installed them, but their script may set up this one too.
                if packages.has_hook:
                    packages.run_hook(variables)
            elif shared != self._marks or not packages.are_present(shared):
                packages.install(variables)
            packages.note_installed(shared)
        packages.note_installed(self._marks)

    def _venv(self, program: Program) -> Venv:
        remote = (sub.program for one in self.remotes for sub in self._fetched[one].sub_filters)
        programs = (*self._profile.local_programs(), *remote)
        python = require_tool("python", self._environment.variables, "")
        return Venv(python, [p for p in programs if p.venv_slot == program.venv_slot], self.cache)

    def _repository(self, remote: Remote) -> Repository:
        return Repository(remote, self.cache, self._environment.variables)

    def _sub_filters(self, call: Call) -> list[SubFilter]:
        if isinstance(call.definition, Remote):
            return self._fetched[call.definition].sub_filters
        return [SubFilter(call.definition)]

    def _enabled(self, call: Call) -> list[SubFilter]:
        scope, inside = self._environment.scope, call.place._replace(settings=call.settings)
        if not all(when.holds(scope(place)) for when, place in call.conditions):
            return []
        return [
            sub
            for sub in self._sub_filters(call)
            if not sub.when or sub.when.holds(scope(inside, sub.program.folder))
        ]
