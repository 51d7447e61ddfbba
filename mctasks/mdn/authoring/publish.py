"""Lists the files of a published release."""

from pathlib import Path

from mctasks.mdn.authoring import jars
from mctasks.mdn.authoring.listing import Entry, Listing, requirement
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Download, Store
from mctasks.mdn.spec.names import LOADER_IDS
from mctasks.release.bundling.jar import JarError, read_mods
from mctasks.release.planning.plan import Plan
from mctasks.release.published import PublishedFile, published_files


def list_release(listing: Listing, plan: Plan, cache: Path, package: str | None) -> None:
    """One version for each game version and loader.

    A version is one file, so each other kind of file gets a package. Those are libraries, since
    none of them belongs in `mods/`.
    """
    files = published_files(plan)
    unstaged = {
        file.name: Download(file.name, file.size, dict(file.hashes), list(file.urls))
        for file in files
        if not file.path.is_file()
    }
    with Fetcher() as fetcher:
        store = Store(cache, fetcher)
        store.fill(unstaged.values())
    package = package or listing.package_for(plan.settings.mod_id)
    extensions = {artifact.name: artifact.extension for artifact in plan.artifacts}
    entries = []
    for file in files:
        path = store.path(unstaged[file.name]) if file.name in unstaged else file.path
        version = f"{plan.identity.version}+{file.minecraft}-{file.loader}"
        if file.kind == "jar":
            about, keys = _mod(listing, plan, file, path, package)
        else:
            extension = extensions[file.name]
            part = f"ext-{extension}" if extension else file.kind.removesuffix("Pack")
            name = f"{plan.project.name} {part}"
            about = {"type": "library", "id": f"{package}-{part.lower()}", "name": name}
            keys = {"relationships": [requirement(package, version)]}
        release_type = "release" if plan.identity.channel == "release" else "beta"
        head = {"id": version, "releaseType": release_type, "filename": file.name}
        entries.append(Entry(about, head | keys | jars.file_keys(path, file.urls)))
    listing.put(entries)
    jars.warn_of_unlisted(listing, [item for e in entries for item in e.version["relationships"]])


def _mod(listing: Listing, plan: Plan, file: PublishedFile, path: Path, package: str) -> Entry:
    mods = [mod for mod in read_mods(path) if mod.id == plan.settings.mod_id]
    if not mods:
        raise JarError(f"The published {file.name} does not declare {plan.settings.mod_id}.")
    mod = next((mod for mod in mods if mod.loader == file.loader), mods[0])
    own_loader = LOADER_IDS[file.loader]
    other_loaders = set(LOADER_IDS.values()) - {own_loader}
    declared = [item for item in mod.dependencies if item.id not in {"minecraft", *other_loaders}]
    relationships = [
        requirement(listing.package_for("minecraft"), file.minecraft),
        *jars.relationships_of(listing, path, declared),
    ]
    if not any(item[:2] == (own_loader, "depends") for item in declared):
        relationships.append(requirement(listing.package_for(own_loader)))
    # Otherwise a resolver could take another loader's build, and add that loader for it.
    relationships += [
        {"type": "breaks", "id": listing.package_for(LOADER_IDS[loader]), "version": "*"}
        for loader in dict.fromkeys(plan.settings.loaders)
        if loader != file.loader
    ]
    keys = jars.side_of(mod.side) | {"relationships": relationships}
    return Entry(jars.package_of(mod, package), keys)
