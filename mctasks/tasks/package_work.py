"""What `package` and its steps do."""

from pathlib import Path

from mctasks.engine.steps import Call, Guard
from mctasks.files.outputs import single
from mctasks.packs.clean import remove_files
from mctasks.tasks.building import build_of
from mctasks.tasks.world_work import only_argument
from mctasks.tasks.worlds import included_packs
from mctasks.worlds.packaging.package import Packaging, refuse_unfit
from mctasks.worlds.packaging.package_plan import Planned, extension_of, is_package, plan_packages


def guard(call: Call) -> Guard:
    for warning in call.project.warnings:
        call.warn(warning)
    _plans(call)
    return Guard()


class Inspection:
    def __init__(self, call: Call) -> None:
        self._call, self.why = call, packaging(call).why
        self.outputs: list[Path] = []

    def run(self) -> None:
        # A run with nothing to do is spared the checks' import.
        from mctasks.checks.gate import refuse_rejected

        build = build_of(self._call)
        refuse_rejected(build, self._call.warn, sources=build.script_sources)


def packaging(call: Call) -> Packaging:
    def make() -> Packaging:
        build = build_of(call) if call.options["build"] else None
        kinds = {pack.kind for pack in included_packs(call.context, call.options)}
        legacy = call.options["legacy_uuids"]
        return Packaging(call.project, _plans(call), build, kinds, call.warn, legacy_uuids=legacy)

    return call.shared(("package", call.project.root), make)


def clean(call: Call, dry_run: bool) -> None:
    project = call.project
    packages = [path for path in project.state.outputs(single.KIND) if is_package(project, path)]
    remove_files(packages, project.state, dry_run=dry_run)


def _plans(call: Call) -> list[Planned]:
    extension = extension_of(call.project, only_argument(call.options, "target"))
    plans = plan_packages(call.project, extension, call.options["world"])
    # Before any refusal, so that a watch sees the world arrive.
    call.follow(item for plan in plans for item in plan.inputs(call.project))
    refuse_unfit(call.project, plans)
    return plans
