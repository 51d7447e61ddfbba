"""`deploy` and its steps."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import get_args

from mctasks.checks.staged import standing_warnings
from mctasks.engine.context import Context
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Call, Guard, Prepare, Work, step
from mctasks.packs.deploy import (
    Deploy,
    Finishing,
    Target,
    clean_deployed,
    find_targets,
    is_deployable,
)
from mctasks.project.model import Destination, PackKind, Project
from mctasks.project.products import Product
from mctasks.tasks import filters, game
from mctasks.tasks.building import build_of, expected_packs, on_staged_packs
from mctasks.tasks.scans import scans_of, start_scans

WHERE = (
    value("minecraft_development_path", "PATH", "The com.mojang folder to deploy to."),
    value("minecraft_product", "NAME", "The game to deploy to.", choices=get_args(Product)),
    switch(
        "local_deploy_behavior_pack", "Deploy the behavior pack; false takes it out.", default=None
    ),
    switch(
        "local_deploy_resource_pack", "Deploy the resource pack; false takes it out.", default=None
    ),
)


def define_deploy(context: Context) -> TaskDict:
    task = step(finishing(context), context, steps=deploy_steps, clean=_clean, first=[":target"])
    return on_staged_packs(task, context)


def destination_of(project: Project, options: Options) -> Destination:
    """The project's deploy settings with the flags laid over them."""
    destination = project.destination
    if product := options["minecraft_product"]:
        keeps_path = product in ("auto", "Custom")
        destination = destination._replace(
            product=product, path=destination.path if keeps_path else None
        )
    flags: dict[PackKind, bool | None] = {
        "BP": options["local_deploy_behavior_pack"],
        "RP": options["local_deploy_resource_pack"],
    }
    switched_off = {kind for kind in destination.switched_off if not flags[kind]}
    switched_off |= {kind for kind, flag in flags.items() if flag is False}
    path = options["minecraft_development_path"] or destination.path
    return destination._replace(path=path, switched_off=frozenset(switched_off))


def _kinds(context: Context) -> list[str]:
    return [pack.kind for pack in expected_packs(context) if is_deployable(pack)]


def deploy_steps(context: Context, options: Options) -> dict[str, TaskDict]:
    copies = {
        kind: step(
            partial(_copy, kind),
            context,
            doc=f"Copy the {kind} into the game.",
            task_dep=[STAGED],
            lenient="watching",
        )
        for kind in _kinds(context)
    }
    copied = [f":{kind}" for kind in copies]
    steps = {
        "target": step(_guard, context, doc="Find the game's folder."),
        "game": game.listening_step(context, destination_of),
        **copies,
        "reload": game.reload_step(context, copied, changed_names),
        "check": check_step(context, [*copied, ":reload"]),
    }
    if _has_hook(context.project, options, "postShell"):
        doc = "Run the profile's postShell."
        steps["postShell"] = step(_PostShell, context, doc=doc, task_dep=[STAGED, *copied])
    return steps


def _has_hook(project: Project, options: Options, key: str) -> bool:
    if not filters.has_steps(project, options):
        return False
    from mctasks.filters.regolith.config.profile import Profile

    return bool(Profile(project, filters.profile_of(project, options)).hook(key))


def _exports(call: Call, *, is_built: bool) -> list[Target] | None:
    """None unless a profile was asked for."""
    project = call.project
    if not (name := filters.profile_of(project, call.options)):
        return None
    from mctasks.tasks import filter_steps

    destination = destination_of(project, call.options)
    has_run = is_built and filters.has_steps(project, call.options)
    return filter_steps.exports(call, name, destination, has_run=has_run)


class _PostShell:
    def __init__(self, call: Call) -> None:
        from mctasks.tasks import filter_steps

        self._call = call
        self._run = filter_steps.last_run(call, filters.profile_of(call.project, call.options))
        self.outputs: list[Path] = []

    def why(self) -> str | None:
        is_due = changed_names(self._call) or not self._run.has_run_post_shell
        return "it runs every time" if is_due else None

    def run(self) -> None:
        self._run.post_shell()


def check_step(context: Context, after: list[str]) -> TaskDict:
    """`after` names the copying steps, and the reload, which must not wait for this."""
    doc = "Warn of what the game would reject."
    return step(_Inspection, context, doc=doc, task_dep=after, lenient="watching")


def finishing(context: Context) -> Prepare:
    return partial(_finish, _kinds(context))


def _guard(call: Call) -> Guard:
    project = call.project
    # One of them may be why the folder is not found.
    for warning in project.warnings:
        call.warn(warning)
    packs = [*filter(is_deployable, expected_packs(call.context))]
    # It may set the variables that name the folder.
    if packs and not _has_hook(project, call.options, "preShell"):
        destination = destination_of(project, call.options)
        plan = find_targets(project, packs, destination, _exports(call, is_built=False))
        start_scans(call, (target.folder for target in plan.targets))
    return Guard()


def changed_names(call: Call) -> dict[str, list[str]]:
    """By kind of pack, what the copying steps that this one waits for wrote or removed."""
    changes = {r["kind"]: r["written"] + r["removed"] for r in call.results if r.get("kind")}
    return {kind: names for kind, names in changes.items() if names}


class _Inspection:
    def __init__(self, call: Call) -> None:
        self._call = call
        self.outputs: list[Path] = []

    def why(self) -> str | None:
        if changed_names(self._call):
            return "files were deployed"
        if self._is_after_a_save():
            return None
        has_warned = standing_warnings(self._call.project, "deploy").exists()
        return "the last deploy had warnings" if has_warned else None

    def run(self) -> dict[str, int]:
        from mctasks.checks import gate

        call, build, names = self._call, build_of(self._call), changed_names(self._call)
        changed = {pack: names[pack.kind] for pack in build.packs if pack.kind in names}
        if any(map(build.lacks_scripts, build.packs)):
            return {}
        # The content rules read the whole project first, and no save is deployed meanwhile.
        has_content = any(not n.endswith((".js", ".map")) for each in names.values() for n in each)
        key, memory = ("check", build.project.config_path), None
        if call.watch and self._is_after_a_save() and has_content:
            memory = call.watch.keep(key, lambda: nullcontext(gate.CheckMemory()))
        count = gate.warn_after_deploy(build, changed, memory=memory, sources=build.script_sources)
        return {"warnings": count}

    def _is_after_a_save(self) -> bool:
        return bool(self._call.watch and not self._call.watch.is_first_round)


def _deploy_of(call: Call) -> Deploy:
    def make() -> Deploy:
        build = build_of(call)
        destination = destination_of(build.project, call.options)
        return Deploy(
            build, destination, call.warn, call.cache, _exports(call, is_built=True), scans_of(call)
        )

    return call.shared(("deploy", call.options["build"]), make)


def _copy(kind: str, call: Call) -> Work:
    return _deploy_of(call).copying([kind])


def _finish(kinds: list[str], call: Call) -> Work:
    return Finishing(_deploy_of(call), kinds, call.results)


def _clean(call: Call, dry_run: bool) -> None:
    clean_deployed(call.project, dry_run=dry_run)
