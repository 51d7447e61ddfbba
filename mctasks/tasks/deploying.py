"""`deploy` and its steps."""

from functools import partial
from typing import get_args

from mctasks.engine.context import Context
from mctasks.engine.graph import STAGED
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Call, Work, step
from mctasks.packs.deploy import DEVELOPMENT_FOLDERS, Deploy, Finishing, clean_deployed
from mctasks.project.model import Destination, PackKind, Project
from mctasks.project.products import Product
from mctasks.tasks.building import build_of, expected_packs, on_staged_packs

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
    task = step(partial(_finish, _kinds(context)), context, steps=_steps, clean=_clean)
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
    packs = expected_packs(context)
    return [pack.kind for pack in packs if pack.kind in DEVELOPMENT_FOLDERS and not pack.is_java]


def _steps(context: Context, options: Options) -> dict[str, TaskDict]:
    return {
        kind: step(
            partial(_copy, kind),
            context,
            doc=f"Copy the {kind} into the game.",
            task_dep=[STAGED],
            lenient="watching",
        )
        for kind in _kinds(context)
    }


def _deploy_of(call: Call) -> Deploy:
    def make() -> Deploy:
        build = build_of(call)
        return Deploy(build, destination_of(build.project, call.options), call.warn, call.cache)

    return call.shared(("deploy", call.options["build"]), make)


def _copy(kind: str, call: Call) -> Work:
    return _deploy_of(call).copying([kind])


def _finish(kinds: list[str], call: Call) -> Work:
    return Finishing(_deploy_of(call), kinds, call.results)


def _clean(call: Call, dry_run: bool) -> None:
    clean_deployed(call.project, dry_run=dry_run)
