"""The part of `check` that packing and deploying run: cheap, and on the staged packs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mctasks.checks.findings import Finding, relative_name
from mctasks.checks.origins import for_the_author
from mctasks.checks.reading.facts import FactCache
from mctasks.checks.reading.forking import map_on_two_cores
from mctasks.checks.reading.json_files import SUFFIXES, Fault, syntax_faults
from mctasks.checks.report import as_line
from mctasks.checks.scripting.modules import BuiltScripts
from mctasks.checks.staged import Staged, standing_warnings
from mctasks.checks.structure.links import depends_on_strangers
from mctasks.checks.structure.manifests import Manifests, open_manifests
from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files.records import Record, read_record, write_record
from mctasks.project.model import Pack

if TYPE_CHECKING:
    from mctasks.checks.content.index import Index

Changed = Mapping[Pack, Collection[str]]
Warn = Callable[[str], None]

_MOST_WARNINGS = 10


class CheckMemory:
    """What a watch keeps between saves, so that each is checked against the whole project."""

    def __init__(self) -> None:
        self._index: Index | None = None

    def findings(self, build: Staged, changed: Changed, manifests: Manifests) -> list[Finding]:
        # These take 50 ms to import, which a single deploy or pack is spared.
        from mctasks.checks.content.survey import indexed, survey_saved
        from mctasks.checks.vocabulary.sources import find_vocabulary

        project, trees = build.project, {pack: build.staged(pack) for pack in build.packs}
        if self._index:
            self._index.update(trees)
        else:
            self._index = indexed(project, trees, find_vocabulary(project), "staged")
        is_partial = project.skip_filters or depends_on_strangers(manifests)
        return survey_saved(project, self._index, changed, is_partial=is_partial)


def refuse_rejected(build: Staged, warn: Warn = log.warn, *, sources: Sequence[Path] = ()) -> int:
    """Call it before an archive is written. Returns the number of warnings.

    `sources` are the files from which the scripts were compiled.
    """
    findings = _rejections(build, sources)[1]
    if errors := [item for item in _for_the_author(build, findings) if item.severity == "error"]:
        raise BuildError(
            "The game would reject this, so nothing was packed:\n"
            + "".join(f"  {as_line(error)}\n" for error in errors)
            + "To pack it as it is, add the rule to check.ignore in the config."
        )
    cache = FactCache(build.project.state, "syntax")
    for pack in build.packs:
        findings += _broken_json(build, pack, build.staged(pack).stamps, cache)
    cache.save()
    count = _warn_of(build, findings, warn)
    _note(standing_warnings(build.project, "pack"), {}, is_standing=bool(count))
    return count


def warn_after_deploy(
    build: Staged,
    changed: Changed,
    warn: Warn = log.warn,
    memory: CheckMemory | None = None,
    *,
    sources: Sequence[Path] = (),
) -> int:
    """Warns of what packing would, and with `memory` of all content faults in `changed`."""
    manifests, findings = _rejections(build, sources)
    record = standing_warnings(build.project, "deploy")
    was_broken, broken = (read_record(record) or {}).get("broken", {}), {}
    for pack in build.packs:
        found = _broken_json(build, pack, {*changed.get(pack, ()), *was_broken.get(pack.kind, ())})
        broken[pack.kind] = [relative_name(finding.path, pack.source) for finding in found]
        findings += found
    _note(record, {"broken": broken}, is_standing=bool(_for_the_author(build, findings)))
    if memory:
        findings += memory.findings(build, changed, manifests)
    return _warn_of(build, findings, warn)


def _note(path: Path, data: Record, *, is_standing: bool) -> None:
    if is_standing:
        write_record(path, data)
    else:
        path.unlink(missing_ok=True)


def _rejections(build: Staged, sources: Sequence[Path]) -> tuple[Manifests, list[Finding]]:
    manifests, findings = open_manifests(pack for pack in build.packs if not pack.is_java)
    for pack, manifest in manifests.items():
        if pack.kind == "BP":
            scripts = BuiltScripts(manifest, build.staged(pack), sources, lambda module: None)
            findings += scripts.check(FactCache(build.project.state, "scripts-staged"))
    return manifests, findings


def _broken_json(
    build: Staged, pack: Pack, among: Collection[str], cache: FactCache | None = None
) -> list[Finding]:
    tree = build.staged(pack)
    names = [name for name in among if name.lower().endswith(SUFFIXES) and name in tree.stamps]

    def learn(name: str) -> list[Fault]:
        return syntax_faults(tree.path(name))

    found = cache.recall(tree, names, learn, pack.kind) if cache else map_on_two_cores(learn, names)
    return [
        Finding(rule, pack.source / name, line, message, remedy)
        for name, faults in zip(names, found, strict=True)
        for rule, line, message, remedy in faults
    ]


def _for_the_author(build: Staged, findings: list[Finding]) -> list[Finding]:
    return for_the_author(build.project, {p: build.staged(p) for p in build.packs}, findings)


def _warn_of(build: Staged, findings: list[Finding], warn: Warn) -> int:
    findings = _for_the_author(build, findings)
    for finding in findings[:_MOST_WARNINGS]:
        warn(as_line(finding, with_severity=False))
    if (more := len(findings) - _MOST_WARNINGS) > 0:
        warn(f"... and {more:,} more, which `check` lists.")
    return len(findings)
