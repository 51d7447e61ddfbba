"""Paths that name a file only where letter case is ignored."""

from collections.abc import Iterator
from contextlib import suppress

from mctasks.checks.findings import Finding
from mctasks.checks.json_files import References
from mctasks.files.documents.json_spans import line_at, without_comments
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.tree import Tree
from mctasks.project.model import Pack


def check_references(pack: Pack, tree: Tree, references: References) -> Iterator[Finding]:
    """A path that names no file at all is fine: it may be vanilla's, or another pack's."""
    real = _spellings_on_disk({path for named in references.values() for path in named}, tree)
    for name, named in references.items() if real else ():
        if real.keys().isdisjoint(named):
            continue
        text = ""
        with suppress(OSError, UnreadableText):
            text = without_comments(read_text(pack.source / name, lossy=True)).replace("\\/", "/")
        for path in filter(real.__contains__, named):
            offset = text.find(f'"{path}"')
            yield Finding(
                "path-case",
                pack.source / name,
                line_at(text, offset) if offset >= 0 else None,
                f"{path} is spelt {real[path]} on disk.",
                "Make the two alike: outside Windows, letter case matters.",
            )


def _spellings_on_disk(paths: set[str], tree: Tree) -> dict[str, str]:
    """For each path that matches a file in another letter case only, the file's spelling."""
    if not paths:
        return {}
    # A subpack's files are named as the pack's, and textures and sounds without their extension.
    names = [n.split("/", 2)[-1] if n.startswith("subpacks/") else n for n in tree.stamps]
    names += [name.rpartition(".")[0] for name in names]
    unmatched = paths.difference(names)
    wanted = {path.lower() for path in unmatched}
    found = {lower: name for name in names if (lower := name.lower()) in wanted} if wanted else {}
    return {path: found[path.lower()] for path in unmatched if path.lower() in found}
