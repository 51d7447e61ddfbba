"""What the release tasks do, imported only once one of them is needed."""

import json
from collections.abc import Collection
from functools import partial
from pathlib import Path

from mctasks.console import log
from mctasks.engine.context import Context
from mctasks.engine.notes import Options
from mctasks.engine.steps import Call
from mctasks.packs.pack import archive_plan
from mctasks.project.model import Project
from mctasks.release.bundling.build import run_build
from mctasks.release.bundling.sources import inputs_for
from mctasks.release.bundling.staging import Prebuilt, Staging, clean_release
from mctasks.release.gradle.values import version_inputs
from mctasks.release.planning import request
from mctasks.release.planning.plan import Kind, Plan, make_plan
from mctasks.release.planning.settings import release_settings
from mctasks.release.publication import Publication, Service
from mctasks.release.report import as_text, plan_report, warnings_for
from mctasks.release.services.curseforge.files import Answer
from mctasks.release.workflows.actions import write_outputs
from mctasks.release.workflows.writing import write_workflows
from mctasks.tasks.building import expected_packs
from mctasks.worlds.packaging.package_plan import extension_of, plan_packages


def today() -> str:
    return request.today()


def plan_for(project: Project, context: Context, options: Options) -> Plan:
    settings = release_settings(project)
    archives: dict[Path, Kind] = {}
    if not settings.mod_id:
        packs = expected_packs(context._replace(loaded=project))
        archives |= dict.fromkeys(archive_plan(project, packs), "pack")
    if settings.package:
        extension = extension_of(project, None if settings.package is True else settings.package)
        archives |= {item.path: "package" for item in plan_packages(project, extension, None)}
    return make_plan(project, request.Request.of(options), archives)


def print_plan(context: Context, options: Options) -> None:
    plan = plan_for(context.load(options), context, options)
    report = plan_report(plan)
    log.report(json.dumps(report, indent=2) if options["json"] else as_text(report))
    for warning in (*plan.project.warnings, *report["problems"], *report["warnings"]):
        log.warn(warning)
    write_outputs(plan, {"changed": report["changed"]})


def build(context: Context, options: Options) -> None:
    if not options.get("prebuilt"):
        run_build(plan_for(context.load(options), context, options))


def stage(call: Call) -> Staging | Prebuilt:
    call.follow(version_inputs(call.project.root))
    plan = _plan(call)
    if call.options.get("prebuilt"):
        return Prebuilt(plan)
    call.follow(inputs_for(plan) if call.cache else ())
    return Staging(plan, call.warn, call.cache, partial(warnings_for, plan))


def clean(call: Call, dry_run: bool) -> None:
    clean_release(call.project, dry_run=dry_run)


def publish(services: Collection[Service], call: Call) -> Publication:
    options = call.options
    return Publication(
        _plan(call),
        services,
        replace=options["replace"],
        dry_run=options["dry_run"],
        answer=Answer.of(options),
        warn=call.warn,
    )


def workflows(context: Context, options: Options) -> None:
    project = context.load(options)
    with project.state.turn():
        write_workflows(project, prefix=context.prefix, force=options["force"])


def _plan(call: Call) -> Plan:
    for warning in call.project.warnings:
        call.warn(warning)
    key = ("release plan", call.project.config_path, call.context.prefix)
    return call.shared(key, partial(plan_for, call.project, call.context, call.options))
