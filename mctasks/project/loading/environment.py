"""The variables that a project sees: the shell's, over those of the closest `.env.local`.

The file follows blr's rules. python-dotenv has other escapes (it would mangle `"C:\\bob"`) and
passes over a malformed line.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.project.model import VARIABLE_PREFIXES

DOTENV_NAME = ".env.local"

_ASSIGNMENT = r"(?:export\s+)?([A-Za-z_][A-Za-z0-9_]*)\s*=\s*(.*)"
_QUOTED = r"""(["'])((?:\\.|(?!\1).)*+)\1\s*(?:#.*)?|(["'])(.*)\3"""
_IN_CURLY_QUOTES = r"""[\u201c-\u201e\u2018-\u201a](.*?)[\u201c\u201d\u2018\u2019"']\s*(?:#.*)?"""
_WINDOWS_PATH = r"(?:[A-Za-z]:|%\w+%|~|\.{1,2}|\\)\\"
_ESCAPES = {
    '"': {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"},
    "'": {"'": "'", "\\": "\\"},
}


class Override(NamedTuple):
    variable: str
    text: str
    origin: str


class Environment(NamedTuple):
    variables: dict[str, str]
    overrides: list[Override]
    """The variables that name a setting, from the weakest to the strongest."""
    warnings: list[str]
    files: tuple[Path, ...]


def read_environment(root: Path, shell: Mapping[str, str]) -> Environment:
    candidates = (folder / DOTENV_NAME for folder in (root, *root.parents))
    path = next((candidate for candidate in candidates if candidate.is_file()), None)
    warnings: list[str] = []
    in_file = _read_dotenv(path, warnings) if path else {}
    from_file = {name: text for name, text in in_file.items() if name not in shell}
    overrides = [
        Override(name, text.strip(), f"{name} in {place}")
        for place, variables in ((DOTENV_NAME, from_file), ("the environment", shell))
        for prefix in VARIABLE_PREFIXES
        for name, text in sorted(variables.items())
        if name.startswith(prefix) and text.strip()
    ]
    files = tuple({root / DOTENV_NAME, path or root / DOTENV_NAME})
    return Environment(from_file | dict(shell), overrides, warnings, files)


def _read_dotenv(path: Path, warnings: list[str]) -> dict[str, str]:
    try:
        lines = [line.strip() for line in read_text(path).split("\n")]
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    variables: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        match = re.fullmatch(_ASSIGNMENT, line)
        if not match:
            # The line itself is not shown: it may hold a secret.
            raise ConfigError(f"Cannot read {log.shown(path)}: line {number} is not NAME=value.")
        name, (value, remark) = match[1], _value(match[2])
        if variables.setdefault(name, value) != value:
            remark = "is set above too, and that one counts. Remove one of them"
        if remark:
            warnings.append(f"{name} in {log.shown(path)}, line {number}, {remark}.")
    return variables


def _value(text: str) -> tuple[str, str | None]:
    """The value, and a remark if it was read as it was meant and not as it was written."""
    if curly := re.fullmatch(_IN_CURLY_QUOTES, text):
        return curly[1], "is in curly quotes, which were dropped. Use straight ones"
    quoted = re.fullmatch(_QUOTED, text)
    if not quoted:
        return re.split(r"(?:^|\s)#", text, maxsplit=1)[0].strip(), None
    written, escapes = quoted[2] or quoted[4] or "", _ESCAPES[quoted[1] or quoted[3]]
    value = re.sub(r"\\(.)", lambda match: escapes.get(match[1], match[0]), written)
    if re.match(_WINDOWS_PATH, written) and re.search(r"[\n\r\t]", value):
        remark = r"is a path in double quotes, where \n, \r and \t are escapes; use single quotes"
        return written, remark
    return value, None
