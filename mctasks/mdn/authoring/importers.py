"""Chooses the importer that `mdn-import` names."""

from collections.abc import Sequence
from pathlib import Path

from mctasks.errors import MctasksError
from mctasks.mdn.authoring import fabric, mojang
from mctasks.mdn.authoring.importing import Importer
from mctasks.mdn.authoring.keeping import KeptNetwork
from mctasks.mdn.setup import location_of
from mctasks.mdn.sources.fetching import Fetcher

_SOURCES = {"minecraft": mojang.MANIFEST, "fabric": fabric.META}


def import_into(
    network: KeptNetwork,
    kind: str,
    given: str,
    *,
    maven: str | None,
    base: Path,
    only: Sequence[str],
    replace: bool,
) -> None:
    """`given` and `maven` are addresses, or paths as they were typed in `base`."""
    if kind not in _SOURCES:
        raise MctasksError(f"mdn-import takes minecraft or fabric first; found {kind!r}.")
    source = location_of(given or _SOURCES[kind], base)
    mirror = location_of(maven, base) if maven else None
    with network.listing(replace=replace) as listing, Fetcher() as fetcher:
        importer = Importer(listing, fetcher, only)
        if kind == "minecraft":
            mojang.import_minecraft(importer, source)
        else:
            fabric.FabricImport(importer, source, mirror).run()
        importer.finish()
