"""Findings as text, as JSON, and as annotations for GitHub Actions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from mctasks.checks.findings import Finding, printable, relative_name
from mctasks.console import log
from mctasks.project.model import Project

FORMAT_VERSION = 1

_SHOWN_PER_RULE = 10
_COMMANDS = {"error": "error", "warning": "warning", "note": "notice"}


def is_passing(findings: Sequence[Finding], *, strict: bool) -> bool:
    failing = ("error", "warning") if strict else ("error",)
    return not any(finding.severity in failing for finding in findings)


def summary(findings: Sequence[Finding]) -> str:
    counts = Counter(finding.severity for finding in findings)
    return ", ".join(log.counted(counts[kind], kind) for kind in ("error", "warning", "note"))


def as_line(finding: Finding, *, with_severity: bool = True) -> str:
    severity = f"{finding.severity}: " if with_severity else ""
    return f"{printable(finding.place)}: {severity}{finding.text} [{finding.rule}]"


def as_lines(findings: Sequence[Finding], *, verbose: bool) -> Iterator[str]:
    for rule, group in groupby(findings, key=lambda finding: finding.rule):
        alike = list(group)
        shown = alike if verbose else alike[:_SHOWN_PER_RULE]
        yield from map(as_line, shown)
        if len(alike) > len(shown):
            yield f"... and {len(alike) - len(shown):,} more of [{rule}]; --verbose lists them."


def as_json(findings: Sequence[Finding], root: Path, *, strict: bool) -> dict[str, Any]:
    return {
        "formatVersion": FORMAT_VERSION,
        "ok": is_passing(findings, strict=strict),
        "findings": [
            {
                "rule": finding.rule,
                "severity": finding.severity,
                "file": relative_name(finding.path, root),
                "line": finding.line,
                "message": finding.message,
                "remedy": finding.remedy,
            }
            for finding in findings
        ],
    }


def conclude(findings: Sequence[Finding]) -> None:
    """The last line of a check that passed. It has a tick only if nothing warns."""
    if is_passing(findings, strict=True):
        result = summary(findings) if findings else "nothing to mend"
        log.success(f"Checked: {result} (not checked: UI, commands' arguments, scripts' types)")
    else:
        log.info(f"Checked: {summary(findings)}", "🔎")


def as_annotations(findings: Sequence[Finding], project: Project) -> Iterator[str]:
    """Commands for GitHub Actions, which shows only the first ten of each severity for a step."""
    if project.environment.get("GITHUB_ACTIONS") != "true":
        return
    workspace = project.environment.get("GITHUB_WORKSPACE") or project.root
    for severity, command in _COMMANDS.items():
        for finding in [item for item in findings if item.severity == severity][:_SHOWN_PER_RULE]:
            file = _escaped(relative_name(finding.path, workspace), "%\r\n:,")
            line = f",line={finding.line}" if finding.line else ""
            text = _escaped(finding.text, "%")
            yield f"::{command} file={file}{line},title={finding.rule}::{text}"


def _escaped(text: str, special: str) -> str:
    return text.translate({ord(character): f"%{ord(character):02X}" for character in special})
