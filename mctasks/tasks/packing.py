"""`pack`, and the step that may refuse it."""

from functools import partial
from pathlib import Path

from mctasks.checks.staged import standing_warnings
from mctasks.engine.context import Context
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.steps import Call, Guard, step
from mctasks.packs.clean import remove_files
from mctasks.packs.pack import Packing, archive_plan, refuse_harmful_archives
from mctasks.tasks.building import build_of, expected_packs, mode_of, on_staged_packs


def define_pack(context: Context) -> TaskDict:
    archives = archive_plan(context.project, expected_packs(context))
    task = step(_packing, context, targets=archives, steps=_steps, clean=_clean, first=[":target"])
    return on_staged_packs(task, context, partial(mode_of, release=True))


def _steps(context: Context, options: Options) -> dict[str, TaskDict]:
    return {
        "target": step(_guard, context, doc="Make sure that the archive replaces no source."),
        "check": step(
            _Inspection, context, doc="Refuse what the game would reject.", task_dep=[STAGED]
        ),
    }


def _guard(call: Call) -> Guard:
    archives = archive_plan(call.project, expected_packs(call.context), call.options["output"])
    refuse_harmful_archives(call.project, archives)
    return Guard()


def _packing(call: Call) -> Packing:
    def make() -> Packing:
        return Packing(build_of(call), call.options["output"], call.warn)

    packing = call.shared(("pack", call.options["build"]), make)
    packing.has_warnings |= any(result.get("warnings") for result in call.results)
    return packing


class _Inspection:
    def __init__(self, call: Call) -> None:
        self._call = call
        self.outputs: list[Path] = []

    def why(self) -> str | None:
        has_warned = standing_warnings(self._call.project, "pack").exists()
        return _packing(self._call).why() or ("the last pack had warnings" if has_warned else None)

    def run(self) -> dict[str, int]:
        from mctasks.checks.gate import refuse_rejected

        build = build_of(self._call)
        return {"warnings": refuse_rejected(build, self._call.warn, sources=build.script_sources)}


def _clean(call: Call, dry_run: bool) -> None:
    archives = archive_plan(call.project, expected_packs(call.context))
    remove_files(list(archives), call.project.state, dry_run=dry_run)
