"""What a project that loads still lacks, before it can be packed or released."""

from mctasks.errors import MctasksError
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
    except MctasksError as error:
        sentences.append(str(error))
    return sentences


def pack_warnings(project: Project) -> list[str]:
    """What a build would warn of. Raises if it would refuse; compiles and writes nothing."""
    warnings: list[str] = []
    sources = Sources(project, warn=warnings.append)
    # Only a build can tell what filters will add.
    for pack in () if project.regolith_filters else sources.packs:
        manifest = None if pack.is_java else read_manifest(pack.manifest)
        if manifest and pack.kind == "BP":
            Scripts(
                project, pack, manifest, sources.tree(pack), release=False, warn=warnings.append
            )
    return [*warnings, *filter(None, [two_versions(project)])]
