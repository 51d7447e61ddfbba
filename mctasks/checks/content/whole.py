"""The content rules for a whole project: fetches their vocabulary, and keeps their findings."""

from collections.abc import Mapping
from pathlib import Path

from mctasks.checks.findings import Finding
from mctasks.checks.reading.facts import Cache
from mctasks.checks.vocabulary.sources import find_vocabulary, install_vocabulary, what_is_skipped
from mctasks.checks.vocabulary.words import Vocabulary
from mctasks.files.stamps import UNSURE, digest_text
from mctasks.files.tree import Tree
from mctasks.project.model import Pack, Project


def check_content(
    project: Project, trees: Mapping[Pack, Tree], vocabulary: Vocabulary, is_partial: bool
) -> tuple[list[Finding], str | None]:
    """The findings, and a sentence on what was skipped, if anything was."""
    findings, lacks_words = _recalled(project, trees, vocabulary, is_partial)
    if lacks_words and install_vocabulary(project, vocabulary):
        vocabulary = find_vocabulary(project)
        findings, lacks_words = _recalled(project, trees, vocabulary, is_partial)
    return findings, what_is_skipped(vocabulary) if lacks_words else None


def _recalled(
    project: Project, trees: Mapping[Pack, Tree], vocabulary: Vocabulary, is_partial: bool
) -> tuple[list[Finding], bool]:
    files = [(pack, "\0".join(t.stamps), list(t.stamps.values())) for pack, t in trees.items()]
    # Messages name files from the working folder.
    inputs = (Path.cwd(), project.namespace, vocabulary.key, is_partial, files)
    cache = Cache(project.state, "findings", digest_text(repr(inputs)))
    if known := cache.read():
        return [Finding(rule, Path(path), *rest) for rule, path, *rest in known[0]], known[1]
    # The rules take 50 ms to import, a quarter of a check with nothing changed.
    from mctasks.checks.content.survey import survey

    findings, lacks_words = survey(project, trees, vocabulary, is_partial=is_partial)
    if not any(UNSURE in tree.stamps.values() for tree in trees.values()):
        cache.write([[(item.rule, str(item.path), *item[2:]) for item in findings], lacks_words])
    return findings, lacks_words
