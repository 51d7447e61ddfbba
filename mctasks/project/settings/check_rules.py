"""The rules of `check`, by the names that a config can silence."""

from typing import Literal

Severity = Literal["error", "warning", "note"]

RULES: dict[str, Severity] = {
    "missing-manifest": "error",
    "invalid-manifest": "error",
    "duplicate-pack-uuid": "error",
    "missing-entry": "error",
    "undeclared-module": "error",
    "script-error": "error",
    "steps-not-run": "warning",
    "missing-pack": "warning",
    "reused-module-uuid": "warning",
    "dependency-version": "warning",
    "world-pack-version": "warning",
    "missing-translation": "warning",
    "missing-icon": "warning",
    "unused-script": "warning",
    "json-syntax": "warning",
    "trailing-comma": "warning",
    "not-utf8": "warning",
    "wrong-folder": "warning",
    "path-case": "warning",
    "very-long-path": "warning",
    "long-path": "warning",
    "windows-path": "warning",
    "non-game-file": "note",
}
"""An error is something for which the game rejects a pack or its scripts."""
