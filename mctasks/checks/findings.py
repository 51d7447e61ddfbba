"""What a rule reports, and which of those reports the config silences."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.project.model import Project
from mctasks.project.settings.check_rules import RULES, Severity

_LONGEST_WORD = 160


class Finding(NamedTuple):
    rule: str
    path: Path
    line: int | None
    """None if the file or folder as a whole is meant."""
    message: str
    remedy: str
    is_sure: bool = True
    """False if a step that has not run may mend it, which makes an error a warning."""

    @property
    def severity(self) -> Severity:
        return "warning" if RULES[self.rule] == "error" and not self.is_sure else RULES[self.rule]

    @property
    def place(self) -> str:
        return log.shown(self.path) + (f":{self.line}" if self.line else "")

    @property
    def text(self) -> str:
        return printable(f"{self.message} {self.remedy}")


def printable(text: str) -> str:
    """Findings quote the user's files, which may hold anything at any length."""
    text = re.sub(rf"(\S{{{_LONGEST_WORD}}})\S+", r"\1...", text)[: 8 * _LONGEST_WORD]
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def relative_name(path: Path, folder: str | Path) -> str:
    try:
        return os.path.relpath(path, folder).replace(os.sep, "/")
    except ValueError:  # Another drive.
        return path.as_posix()


def not_silenced(project: Project, findings: Iterable[Finding]) -> list[Finding]:
    """The findings that `check.ignore` lets through, the gravest rule first."""
    patterns: dict[str, list[str]] = {}
    for item in project.values["check.ignore"]:
        rule, _, pattern = item.partition(":")
        patterns.setdefault(rule, []).append(_as_regex(pattern))
    silences = {rule: re.compile("|".join(parts), re.DOTALL) for rule, parts in patterns.items()}
    kept = (
        finding
        for finding in findings
        if finding.rule not in silences
        or not silences[finding.rule].fullmatch(relative_name(finding.path, project.root))
    )
    rank = {rule: number for number, rule in enumerate(RULES)}
    return sorted(
        dict.fromkeys(kept),
        key=lambda item: (
            item.severity != "error",
            rank[item.rule],
            str(item.path),
            item.line or 0,
        ),
    )


def _as_regex(pattern: str) -> str:
    """Only `*` is special, since real names hold brackets. A folder stands for its files."""
    pattern = pattern.strip().replace("\\", "/").removeprefix("./").rstrip("/") or "*"
    return ".*".join(map(re.escape, re.split(r"\*\*+/|\*+", pattern))) + "(?:/.*)?"
