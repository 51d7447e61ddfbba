"""Presents what validation found, grouped by kind."""

from collections import Counter, defaultdict
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.mdn.authoring.validation import Findings
from mctasks.mdn.spec.faults import KINDS, Fault, Level

REPORT_VERSION = 1
SHOWN_OF_A_KIND = 5

_LEVELS: tuple[Level, ...] = ("error", "warning", "note")


class Group(NamedTuple):
    kind: str
    level: Level
    faults: list[Fault]

    @property
    def files(self) -> int:
        return len({fault.file for fault in self.faults})


class Summary:
    def __init__(self, findings: Findings, *, strict: bool) -> None:
        self._findings, self._strict = findings, strict
        by_kind = defaultdict(list)
        for fault in findings.faults:
            by_kind[fault.kind].append(fault)
        self.groups = [
            Group(kind, "error" if strict and level == "warning" else level, by_kind[kind])
            for kind, (level, _) in KINDS.items()
            if kind in by_kind
        ]
        self.counts: Counter[Level] = Counter()
        for group in self.groups:
            self.counts[group.level] += len(group.faults)

    def as_text(self, *, in_full: bool) -> str:
        lines = []
        for group in self.groups:
            count = len(group.faults)
            extent = f"{count:,} in {log.counted(group.files, 'file')}"
            lines.append(f"{group.level}: {KINDS[group.kind][1]} [{group.kind}], {extent}")
            shown = group.faults if in_full else _varied(group.faults)
            lines += [f"  {fault}" for fault in shown]
            if len(shown) < count:
                lines.append(f"  and {count - len(shown):,} more; --verbose or --json lists all")
        packages = log.counted(self._findings.packages, "package")
        versions = log.counted(self._findings.versions, "version")
        totals = ", ".join(log.counted(self.counts[level], level) for level in _LEVELS)
        return "\n".join([*lines, f"{packages}, {versions}: {totals}"])

    def as_json(self) -> dict[str, Any]:
        return {
            "version": REPORT_VERSION,
            "strict": self._strict,
            "packages": self._findings.packages,
            "versions": self._findings.versions,
            **{f"{level}s": self.counts[level] for level in _LEVELS},
            "groups": [
                {
                    "kind": group.kind,
                    "level": group.level,
                    "summary": KINDS[group.kind][1],
                    "count": len(group.faults),
                    "files": group.files,
                    "faults": [
                        {"file": file, "key": key, "detail": detail}
                        for _, file, key, detail in group.faults
                    ],
                }
                for group in self.groups
            ],
        }


def _varied(faults: list[Fault]) -> list[Fault]:
    """All of a short list; of a long one, a few that are from different packages where possible."""
    if len(faults) <= 2 * SHOWN_OF_A_KIND:
        return faults
    firsts: dict[str, Fault] = {}
    for fault in faults:
        firsts.setdefault(fault.file.partition("/")[0], fault)
    return list(dict.fromkeys([*firsts.values(), *faults[:SHOWN_OF_A_KIND]]))[:SHOWN_OF_A_KIND]
