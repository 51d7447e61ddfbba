"""`build` and its steps, and how another task asks for the staged packs."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from mctasks.checks.icons import warn_of_missing_icons
from mctasks.engine.context import Context
from mctasks.engine.notes import Options, TaskDict, is_verbose, noted
from mctasks.engine.options import switch
from mctasks.engine.staging import Staging
from mctasks.engine.steps import Call, Work, step
from mctasks.files.inputs import inputs_of
from mctasks.packs import staging
from mctasks.packs.build import Build
from mctasks.packs.clean import clean_out, clean_staged
from mctasks.packs.sources import Sources
from mctasks.project.model import Pack
from mctasks.tasks import dash, filters
from mctasks.tasks.scans import scans_of, start_scans

RELEASE = (
    switch("release", "Minify scripts, drop their source maps and set NODE_ENV to production."),
    switch("production", "blr's name for --release."),
)

Mode = Callable[[Context, Options], Options | None]


def mode_of(context: Context, options: Options, *, release: bool = False) -> Options:
    """The options that a task hands to its build."""
    return {
        "release": release or bool(options.get("release") or options.get("production")),
        "clean": bool(options.get("clean")),
        "verbose": is_verbose(options),
        "config": options.get("config"),
        **{p["name"]: options.get(p["name"], p["default"]) for p in filters.FILTER_OPTIONS},
        # A task that always builds for release is one that packs.
        "profile": filters.profile_of(context.project, options, packing=release),
    }


def on_staged_packs(task: TaskDict, context: Context, mode: Mode = mode_of) -> TaskDict:
    """Have `task` run after a build in its mode. So do those of its steps that name `STAGED`."""
    project = context.project
    setting = project.values.__getitem__ if context.watch else project.values.or_default
    task["task_dep"] += context.before
    task["file_dep"] += [str(project.config_path)] if project.has_config else []
    return noted(
        task,
        stages=Staging(define_build, mode),
        reads=[str(pack.source) for pack in project.packs],
        config=str(project.config_path),
        debounce=setting("dev.watch.debounceMs") / 1000,
        extra_inputs=setting("dev.watch.paths"),
    )


def build_of(call: Call) -> Build:
    """The build that this step is a part of, or that it comes after."""

    def make() -> Build:
        own = Call(call.context, call.options | call.options["mode"], call.run)
        if own.project.assumed:
            call.tell(own.project.assumed)
        for warning in own.project.warnings:
            call.warn(warning)
        build = Build(
            sources_of(own),
            release=own.options["release"],
            after=call.context.after,
            cache=call.cache,
            warn=call.warn,
            ahead=scans_of(call),
        )
        warn_of_missing_icons(build, partial(call.warn, is_cosmetic=True))
        return build

    return call.shared(("build", call.options["build"], *call.options["mode"].values()), make)


def source_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    """The steps that `sources_of` needs, each waiting for the one before it."""
    steps = filters.steps(context, options) | dash.steps(context, options, filters.filtered)
    for earlier, name in pairwise(steps):
        steps[name]["task_dep"].append(f":{earlier}")
    return steps


def sources_of(call: Call) -> Sources:
    return dash.compiled(call, filters.filtered(call))


def expected_packs(context: Context) -> list[Pack]:
    """The packs that a build will find, as far as that can be told without a scan."""
    may_be_generated = bool(context.before or context.project.regolith)
    return [
        pack
        for pack in context.project.packs
        if pack.manifest.exists() or (may_be_generated and pack.if_absent != "ignore")
    ]


def define_build(context: Context) -> TaskDict:
    packs = expected_packs(context)
    task = step(
        partial(_finish, [pack.kind for pack in packs]),
        context,
        targets=[pack.staged for pack in packs],
        inputs=inputs_of(
            *(p.source for p in context.project.packs if p not in packs), depth="tree"
        ),
        steps=_steps,
        clean=_clean_rest,
        is_build=True,
    )
    return on_staged_packs(task, context)


def _steps(context: Context, options: Options) -> dict[str, TaskDict]:
    steps, packs = source_steps(context, options), expected_packs(context)
    first = [f":{name}" for name in steps]
    trees = {pack: inputs_of(pack.source, depth="tree") + inputs_of(pack.staged) for pack in packs}
    steps["scripts"] = step(
        _compile,
        context,
        doc="Compile the scripts.",
        task_dep=first,
        inputs=inputs_of(*(pack.source for pack in packs if pack.kind == "BP"), depth="tree"),
        keeps_last_good=True,
    )
    if options["clean"]:
        doc = "Empty the output folder."
        steps["clean"] = step(
            _empty, context, doc=doc, task_dep=[":scripts"], is_tidy=False, lenient="watching"
        )
        first = [":clean"]
    for pack in packs:
        steps[pack.kind] = step(
            partial(_stage, pack.kind),
            context,
            doc=f"Stage {pack.key}.",
            task_dep=[*first, *([":scripts"] if pack.kind == "BP" else [])],
            targets=[pack.staged],
            # An `after` task sees every pack, so each must be as its sources say.
            inputs=[item for each in (packs if context.after else [pack]) for item in trees[each]],
            clean=partial(_clean_pack, pack),
            lenient="always" if pack.kind == "BP" else None,
        )
    earlier = [":scripts", *(f":{pack.kind}" for pack in packs)]
    for name in context.after:
        steps[f"after:{name}"] = step(
            partial(_adopt, name),
            context,
            doc=f"Keep what {name} made of the staged files.",
            task_dep=earlier,
            follows=name,
            lenient="watching",
        )
        earlier = [*earlier, f":after:{name}"]
    return steps


def _is_clean_due(call: Call) -> bool:
    return bool(call.options["clean"]) and (not call.watch or call.watch.is_first_round)


def _compile(call: Call) -> Work:
    build = build_of(call)
    start_scans(call, build.outputs)
    return staging.Compiling(build, force=_is_clean_due(call), cache=call.cache)


def _empty(call: Call) -> Work:
    return staging.Emptying(build_of(call), is_due=_is_clean_due(call))


def _stage(kind: str, call: Call) -> Work:
    build = build_of(call)
    return staging.staging(build, kind)


def _adopt(task: str, call: Call) -> Work:
    return staging.Adopting(build_of(call), task)


def _finish(staged: list[Any], call: Call) -> Work:
    return staging.Finishing(build_of(call), staged, call.results)


def _clean_pack(pack: Pack, call: Call, dry_run: bool) -> None:
    clean_staged(call.project, pack, dry_run=dry_run)


def _clean_rest(call: Call, dry_run: bool) -> None:
    clean_out(
        call.project, leaving=[p.staged for p in expected_packs(call.context)], dry_run=dry_run
    )
