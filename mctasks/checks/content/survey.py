"""Runs the content rules on a whole project, or on the files that a watch has just seen saved."""

from collections.abc import Collection, Mapping

from mctasks.checks.content.index import Index, Trees
from mctasks.checks.content.references import References
from mctasks.checks.findings import Finding
from mctasks.checks.reading.facts import FactCache
from mctasks.checks.vocabulary.words import Vocabulary
from mctasks.console import log
from mctasks.project.model import Pack, Project


def survey(
    project: Project, trees: Trees, vocabulary: Vocabulary, *, is_partial: bool
) -> tuple[list[Finding], bool]:
    """The findings, and whether a fuller vocabulary would have told more."""
    index = indexed(project, trees, vocabulary, "sources")
    references = References(index, project.namespace, is_partial=is_partial)
    findings = [
        item for pack in trees for item in references.check(pack, index.facts.get(pack, ()))
    ]
    if names := references.unconfirmed:
        message = f"Nothing here defines {log.listed(names)}."
        remedy = "That is fine if a pack on which this depends, or a step that did not run, does."
        findings.append(Finding("foreign-names", next(iter(trees)).manifest, None, message, remedy))
    return findings, references.lacks_vocabulary


def survey_saved(
    project: Project, index: Index, saved: Mapping[Pack, Collection[str]], *, is_partial: bool
) -> list[Finding]:
    references = References(index, project.namespace, is_partial=is_partial)
    return [item for pack in saved for item in references.check(pack, saved[pack], alone=True)]


def indexed(project: Project, trees: Trees, vocabulary: Vocabulary, cache_name: str) -> Index:
    index, cache = Index(vocabulary), FactCache(project.state, cache_name, vocabulary.key)
    index.update(trees, cache)
    cache.save()
    return index
