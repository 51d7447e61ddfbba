"""The tasks of someone who keeps a network. Given its folder, most need no project."""

from functools import partial
from typing import TYPE_CHECKING

from mctasks.console import log
from mctasks.engine.command import command_task
from mctasks.engine.context import Context, typed_path
from mctasks.engine.factory import TaskSpec, arguments_of
from mctasks.engine.notes import Options, TaskDict, noted
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.tasks.mdn_packages import after_before, uses_network
from mctasks.tasks.release_options import RELEASE_OPTIONS, in_family, plan_of

if TYPE_CHECKING:
    from mctasks.mdn.authoring.keeping import KeptNetwork

_PUBLISHERS = ("publish", "publish-github", "publish-modrinth")


def _network(context: Context, options: Options, typed: str | None, how: str) -> "KeptNetwork":
    from mctasks.mdn.authoring.keeping import KeptNetwork

    project = context.load(options) if isinstance(context.loaded, Project) else context.loaded
    for warning in project.warnings if isinstance(project, Project) else ():
        log.warn(warning)
    return KeptNetwork.find(project, typed, typed_path(""), how)


def _written(context: Context, options: Options) -> "KeptNetwork":
    return _network(context, options, options["network"], "--network DIR")


def _arguments(options: Options, usage: str, least: int, most: int) -> list[str]:
    """Padded with empty strings up to `most`."""
    words = arguments_of(options)
    if not least <= len(words) <= most:
        raise MctasksError(f"Expected {usage}; found {' '.join(words) or 'no argument'}.")
    return words + [""] * (most - len(words))


def _several(given: str | list[str] | None) -> list[str]:
    """From Python, a repeatable option may be one string."""
    return [given] if isinstance(given, str) else list(given or ())


def _validate(context: Context, options: Options) -> None:
    (folder,) = _arguments(options, "one folder", 0, 1)
    _network(context, options, folder, "mdn-validate DIR").validate(
        strict=options["strict"], as_json=options["json"], in_full=options["verbose"]
    )


def _index(context: Context, options: Options) -> None:
    (folder,) = _arguments(options, "one folder", 0, 1)
    _network(context, options, folder, "mdn-index DIR").write_indexes()


def _import(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring.importers import import_into

    kind, source = _arguments(options, "minecraft or fabric, then perhaps a source", 1, 2)
    import_into(
        _written(context, options),
        kind,
        source,
        maven=options["maven"],
        base=typed_path(""),
        only=_several(options["only"]),
        replace=options["replace"],
    )


def _add(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring.jars import add_jar

    (jar,) = _arguments(options, "one jar", 1, 1)
    if not options["url"]:
        raise MctasksError("mdn-add needs --url, the address from which the jar can be downloaded.")
    with _written(context, options).listing(replace=options["replace"]) as listing:
        add_jar(
            listing,
            typed_path(jar),
            _several(options["url"]),
            package=options["package"],
            version=options["version_id"],
            loader=options["loader"],
        )


def _publish(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring.publish import list_release

    plan, network = plan_of(context, options), _written(context, options)
    with network.listing(replace=options["replace"]) as listing:
        list_release(listing, plan, network.cache, options["package"])


def _publish_task(context: Context) -> TaskDict:
    """It waits for a publisher that is in the run, but never sets off an upload itself."""
    task = in_family(command_task(_publish, context), context, context.before)
    return noted(task, comes_after=[context.prefix + name for name in _PUBLISHERS])


_REPEATABLE = {"type": list, "default": []}
_WRITING = (
    value("network", "DIR", "The network's folder; by default the config's."),
    switch("replace", "Rewrite versions that are listed and differ."),
)
_PACKAGE = value("package", "ID", "The package's id; by default the mod id.")

SPECS = (
    TaskSpec(
        "mdn-validate",
        "Report every fault in a package network.",
        [switch("strict", "Count warnings as errors."), switch("json", "Print JSON.")],
        partial(command_task, _validate),
        uses_network,
        "[DIR]",
        standalone=True,
    ),
    TaskSpec(
        "mdn-index",
        "Write the indexes that let a static host serve a network.",
        [],
        partial(after_before, _index),
        uses_network,
        "[DIR]",
        standalone=True,
    ),
    TaskSpec(
        "mdn-import",
        "List Minecraft's versions or Fabric's loaders in a network.",
        [
            value("only", "RANGE", "Only the versions in this range.") | _REPEATABLE,
            value("maven", "URL|DIR", "A mirror from which to hash Fabric's jars."),
            *_WRITING,
        ],
        partial(after_before, _import),
        uses_network,
        "minecraft|fabric [URL|DIR]",
        standalone=True,
    ),
    TaskSpec(
        "mdn-add",
        "List a mod's jar in a network, from the jar's own metadata.",
        [
            value("url", "URL", "Where the jar can be downloaded; repeat for mirrors.")
            | _REPEATABLE,
            _PACKAGE,
            value("version_id", "ID", "The version's id; by default the mod's version."),
            value(
                "loader",
                "NAME",
                "For a jar that serves several.",
                choices=("fabric", "quilt", "forge", "neoforge"),
            ),
            *_WRITING,
        ],
        partial(after_before, _add),
        uses_network,
        "JAR",
        standalone=True,
    ),
    TaskSpec(
        "mdn-publish",
        "List the files of a published release in a network.",
        [*RELEASE_OPTIONS, _PACKAGE, *_WRITING],
        _publish_task,
        lambda project: bool((project.values["release"] or {}).get("modId")),
    ),
)
