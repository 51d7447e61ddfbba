"""Fills `{placeholders}` in patterns, titles and the build command."""

import re
from collections.abc import Mapping

from mctasks.errors import ConfigError, suggestion


def fill(template: str, values: Mapping[str, str], key: str, *, is_command: bool = False) -> str:
    """`key` names the setting. A command may use braces for purposes of its own."""

    def value_of(match: re.Match[str]) -> str:
        if match[1] in values:
            return values[match[1]]
        hint = suggestion(match[1], list(values), cutoff=0.8)
        if is_command and not hint:
            return match[0]
        raise ConfigError(
            f"Config validation failed: release.{key} cannot use {match[0]}."
            f"{hint or ' It can use: ' + ', '.join(values) + '.'}"
        )

    return re.sub(r"(?<!\$)\{(\w+)\}", value_of, template)
