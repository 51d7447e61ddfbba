"""Rules on the config, and on whether the packs that it names are there."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from mctasks.checks.findings import Finding
from mctasks.checks.reading.documents import Document
from mctasks.checks.structure.manifests import spelt_otherwise
from mctasks.console import log
from mctasks.files.documents.text import UnreadableText
from mctasks.files.tree import Tree
from mctasks.project.model import Pack, Project
from mctasks.project.version_sources import two_versions


def check_config(project: Project, trees: Mapping[Pack, Tree]) -> Iterator[Finding]:
    for message in (*project.faults, *project.warnings):
        yield in_config(project, "config", message, "Correct it.")
    if warning := two_versions(project):
        cause, _, remedy = warning.rpartition(". ")
        yield in_config(project, "two-versions", f"{cause}.", remedy, key="version")
    is_empty = not any(tree.stamps for tree in trees.values())
    for pack in project.packs:
        tree, name = trees.get(pack), pack.manifest.name
        if tree and name in tree.stamps:
            continue
        if (tree and tree.stamps) or pack.if_absent == "refuse" or is_empty:
            near = tree and spelt_otherwise(name, tree)
            remedy = f"Rename {near}." if near else f"Add it, or correct {pack.key} in the config."
            yield Finding("missing-manifest", pack.manifest, None, "There is no such file.", remedy)
        elif pack.if_absent == "warn":
            message = f"{log.shown(pack.source)} is missing or empty, so builds leave it out."
            remedy = f"Add the pack, or remove {pack.key}."
            yield in_config(project, "missing-pack", message, remedy, key=pack.key)


def in_config(project: Project, rule: str, message: str, remedy: str, key: str = "") -> Finding:
    """At the line of `key`, or else of the first key that the message names."""
    with suppress(OSError, UnreadableText):
        config = Document(project.config_path)
        for word in [key] if key else re.findall(r"\w+(?:\.[\w-]+)*", message):
            for keys in (word.split("."), ["mctasks", *word.split(".")]):
                if config.has(keys):
                    return config.finding(rule, keys, message, remedy)
    return Finding(
        rule, project.config_path if project.has_config else project.root, None, message, remedy
    )
