"""The tasks of someone who keeps a network. Given its folder, most need no project."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mctasks.console import log
from mctasks.engine.command import Command, command_task, report_task
from mctasks.engine.factory import Context, TaskSpec, arguments_of
from mctasks.engine.invocation import typed_path
from mctasks.engine.job import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.errors import ConfigError, MctasksError
from mctasks.project.model import Project
from mctasks.tasks.mdn_packages import uses_network
from mctasks.tasks.release_options import RELEASE_OPTIONS, in_family, plan_of

if TYPE_CHECKING:
    from mctasks.mdn.authoring.listing import Listing


class _Network(NamedTuple):
    root: Path
    aliases: Mapping[str, str]
    cache: Path


def _network(context: Context, options: Options, folder: str | None, how: str) -> _Network:
    """The folder that was typed, or else the project's."""
    from mctasks.mdn.setup import cache_folder, location_of

    project = context.load(options) if isinstance(context.loaded, Project) else None
    settings = project.values["mdn"] if project else None
    for warning in project.warnings if project else ():
        log.warn(warning)
    if folder:
        root = location_of(folder, typed_path(""))
    elif project and settings and settings["network"]:
        root = location_of(settings["network"], project.root)
    else:
        reason = "The config has no mdn.network." if project else context.loaded
        raise ConfigError(f"{reason} Without one, name the network's folder: {how}.")
    if not isinstance(root, Path):
        raise ConfigError(
            f"This task works on a network's folder, not its address. Name it: {how}."
        )
    environment = project.environment if project else os.environ
    return _Network(root, settings["aliases"] if settings else {}, cache_folder(environment))


@contextmanager
def _listing(context: Context, options: Options) -> Iterator["Listing"]:
    from mctasks.mdn.authoring.listing import open_listing

    root, aliases, cache = _network(context, options, options["network"], "--network DIR")
    with open_listing(root, cache, aliases, replace=options["replace"]) as listing:
        yield listing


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
    from mctasks.mdn.authoring.summary import Summary
    from mctasks.mdn.authoring.validation import validate

    (folder,) = _arguments(options, "one folder", 0, 1)
    root, aliases, _ = _network(context, options, folder, "mdn-validate DIR")
    summary = Summary(validate(root, aliases), strict=options["strict"])
    in_full = options["verbose"]
    log.report(
        json.dumps(summary.as_json()) if options["json"] else summary.as_text(in_full=in_full)
    )
    if errors := summary.counts["error"]:
        raise MctasksError(f"The network {log.shown(root)} has {log.counted(errors, 'error')}.")


def _index(context: Context, options: Options) -> None:
    from mctasks.mdn.sources.indexing import write_indexes, writing_to

    (folder,) = _arguments(options, "one folder", 0, 1)
    root, _, cache = _network(context, options, folder, "mdn-index DIR")
    with writing_to(root, cache):
        written = write_indexes(root)
    news = f"wrote {log.listed(written)}" if written else "nothing changed"
    log.success(f"Indexed {log.shown(root)}: {news}")


def _import(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring import fabric, mojang
    from mctasks.mdn.authoring.importing import Importer
    from mctasks.mdn.setup import location_of
    from mctasks.mdn.sources.fetching import Fetcher

    kind, given = _arguments(options, "minecraft or fabric, then perhaps a source", 1, 2)
    sources = {"minecraft": mojang.MANIFEST, "fabric": fabric.META}
    if kind not in sources:
        raise MctasksError(f"mdn-import takes minecraft or fabric first; found {kind!r}.")
    source = location_of(given or sources[kind], typed_path(""))
    mirror = location_of(options["maven"], typed_path("")) if options["maven"] else None
    with _listing(context, options) as listing, Fetcher() as fetcher:
        importer = Importer(listing, fetcher, _several(options["only"]))
        if kind == "minecraft":
            mojang.import_minecraft(importer, source)
        else:
            fabric.FabricImport(importer, source, mirror).run()
        importer.finish()


def _add(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring.jars import add_jar

    (jar,) = _arguments(options, "one jar", 1, 1)
    if not options["url"]:
        raise MctasksError("mdn-add needs --url, the address from which the jar can be downloaded.")
    with _listing(context, options) as listing:
        add_jar(
            listing,
            typed_path(jar),
            _several(options["url"]),
            package=options["package"],
            version=options["version_id"],
            loader=options["loader"],
        )
    listing.announce()


def _publish(context: Context, options: Options) -> None:
    from mctasks.mdn.authoring.publish import list_release
    from mctasks.mdn.setup import cache_folder
    from mctasks.mdn.sources.fetching import Fetcher
    from mctasks.mdn.sources.store import Store

    plan = plan_of(context, options)
    with _listing(context, options) as listing, Fetcher() as fetcher:
        store = Store(cache_folder(plan.project.environment), fetcher)
        list_release(listing, plan, store, options["package"])
    listing.announce()


def _after_before(command: Command) -> Callable[[Context], TaskDict]:
    return lambda context: command_task(command, context) | {"task_dep": context.before}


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
        lambda context: report_task(_validate, context),
        uses_network,
        "[DIR]",
        standalone=True,
    ),
    TaskSpec(
        "mdn-index",
        "Write the indexes with which a static host can serve a network.",
        [],
        _after_before(_index),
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
        _after_before(_import),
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
        _after_before(_add),
        uses_network,
        "JAR",
        standalone=True,
    ),
    TaskSpec(
        "mdn-publish",
        "List the files of a published release in a network.",
        [*RELEASE_OPTIONS, _PACKAGE, *_WRITING],
        lambda context: in_family(command_task(_publish, context), context, context.before),
        lambda project: bool((project.values["release"] or {}).get("modId")),
    ),
)
