"""How a release's task ends."""

from collections.abc import Sequence

from mctasks.console import log


def conclude(verdict: str, warnings: Sequence[str]) -> None:
    """No tick stands beside a warning."""
    if warnings:
        log.info(f"{verdict} ({log.counted(len(warnings), 'warning')})")
    else:
        log.success(verdict)
