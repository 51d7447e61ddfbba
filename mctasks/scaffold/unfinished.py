"""What a project that loads still lacks, before it can be packed or released."""

from collections.abc import Callable

from mctasks.errors import MctasksError
from mctasks.filters.regolith.ahead import runtimes
from mctasks.packs.scripts.plan import Scripts
from mctasks.packs.sources import Sources
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Project
from mctasks.project.version_sources import two_versions
from mctasks.scaffold.gradle_mod import left_to_set


def unfinished(project: Project) -> list[str]:
    """A sentence on each thing, with its remedy."""
    sentences = [*project.warnings, *project.faults]
    if project.values.or_default("release") is not None:
        sentences += left_to_set(project)
    try:
        sentences += pack_warnings(project) if project.packs else []
        sentences += [
            f"The filters need {runtime.name}, which was not found. {runtime.how_to_get}".strip()
            for runtime in (
                runtimes(project) if project.regolith and not project.skip_filters else ()
            )
            if not runtime.path
        ]
    except MctasksError as error:
        sentences.append(str(error))
    return list(dict.fromkeys(sentences))


def pack_warnings(project: Project) -> list[str]:
    """What a build would warn of. Raises if it would refuse; compiles and writes nothing."""
    warnings: list[str] = []
    # Only a build can tell what filters will add.
    if not project.regolith_filters:
        plan_scripts(project, warnings.append)
    return [*warnings, *filter(None, [two_versions(project)])]


def plan_scripts(project: Project, warn: Callable[[str], None]) -> list[Scripts]:
    """Reads every manifest on the way, as a build does."""
    sources = Sources(project, warn=warn)
    manifests = {pack: read_manifest(pack.manifest) for pack in sources.packs if not pack.is_java}
    return [
        Scripts(project, pack, manifest, sources.tree(pack), release=False, warn=warn)
        for pack, manifest in manifests.items()
        if pack.kind == "BP"
    ]
