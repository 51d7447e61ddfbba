"""The work of a build's steps."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.packs.build import Build
from mctasks.packs.clean import empty_out

Results = list[dict[str, Any]]


class Mirroring:
    """Brings some folders up to date."""

    def __init__(
        self, mirrors: list[Mirror], outputs: list[Path], heading: tuple[str, str], kind: str = ""
    ) -> None:
        self._kind = kind
        self._mirrors, self.outputs, self.heading = mirrors, outputs, heading

    def why(self) -> str | None:
        return next(filter(None, (mirror.why() for mirror in self._mirrors)), None)

    def run(self) -> dict[str, Any]:
        changes = [mirror.apply() for mirror in self._mirrors]
        return {
            "kind": self._kind,
            "written": [name for change in changes for name in change.write],
            "removed": [name for change in changes for name in change.remove],
        }


def counts(results: Results) -> str:
    written, removed = (sum(len(r.get(key, ())) for r in results) for key in ("written", "removed"))
    return f"{log.counted(written, 'file')} written, {removed:,} removed"


def building(build: Build) -> tuple[str, str]:
    return f"Building {build.project.name}{' (release)' if build.release else ''}...", "📦"


class Compiling:
    def __init__(self, build: Build, *, force: bool, cache: DiskCache | None) -> None:
        self._build, self._force, self._cache = build, force, cache
        self._compilation, self.heading = build.compilation, building(build)
        self.outputs: list[Path] = []

    @property
    def files(self) -> list[Path]:
        return self._build.script_sources

    @property
    def inputs(self) -> Iterator[Input]:
        scripts = self._build.project.scripts
        yield from inputs_of(*([scripts.entry] if scripts.entry else scripts.usual_entries))
        yield from self._compilation.deciding() if self._compilation else ()

    def why(self) -> str | None:
        if not self._compilation:
            return None
        return "--clean is given" if self._force else self._compilation.why

    def run(self) -> None:
        build, project = self._build, self._build.project
        if self._compilation:
            self._compilation.run(force=self._force, cache=self._cache)
        build.refuse_replacing_imports("out", project.out if self._force else project.stage)
        if project.scripts.out_file:
            build.refuse_replacing_imports("runtime.outFile", project.scripts.out_file)


class Emptying:
    def __init__(self, build: Build, *, is_due: bool) -> None:
        self._project, self._is_due, self.heading = build.project, is_due, building(build)
        self.outputs: list[Path] = []

    def why(self) -> str | None:
        return "--clean is given" if self._is_due else None

    def run(self) -> None:
        if self._is_due:
            empty_out(self._project)


def staging(build: Build, kind: str) -> Mirroring:
    packs = [pack for pack in build.packs if pack.kind == kind]
    return Mirroring([*map(build.stage, packs)], [p.staged for p in packs], building(build))


class Adopting:
    """Follows one of the user's `after` tasks."""

    def __init__(self, build: Build, task: str) -> None:
        self._build, self._task = build, task
        self._parts = [
            (pack, build.retouches(pack), build.untouched(pack), build.mirror(NOTHING, pack.staged))
            for pack in build.packs
        ]
        self.outputs: list[Path] = []

    def offer(self) -> dict[str, Any]:
        """What the task's actions may take as arguments."""
        fresh = [
            pack.staged / name
            for pack, retouches, source, stage in self._parts
            for name in retouches.fresh(self._task, source, stage)
        ]
        return {"fresh": sorted(map(log.shown, fresh))}

    def why(self) -> str | None:
        if fresh := self.offer()["fresh"]:
            return f"{self._task} has not seen {log.listed(fresh, 3)}"
        is_edited = any(any(stage.edits()) for *_, stage in self._parts)
        return f"{self._task} has changed the staged files" if is_edited else None

    def run(self) -> None:
        for _, retouches, source, stage in self._parts:
            retouches.adopt(self._task, source, stage)
        self._build.reread()

    def undo(self) -> None:
        """The task has failed, and may have left a file half written."""
        for pack, *_, stage in self._parts:
            written, removed = stage.edits()
            if written or removed:
                stage.disown([*written, *removed])
                self._build.stage(pack).apply()


class Finishing(Mirroring):
    """The build's own part, after its steps."""

    def __init__(self, build: Build, staged: Collection[str], results: Results) -> None:
        super().__init__(build.leftovers(staged), build.outputs, building(build))
        self._results = results

    def run(self) -> dict[str, Any]:
        results = [*self._results, super().run()]
        elapsed = round(sum(result.get("seconds", 0) for result in results) * 1000)
        log.success(f"Built in {elapsed}ms ({counts(results)})")
        return {}
