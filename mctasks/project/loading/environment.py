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
from mctasks.files.memory import depends_on

DOTENV_NAME = ".env.local"
PREFIXES = ("BLR_", "MCTASKS_")

_ASSIGNMENT = r"(?:export\s+)?([A-Za-z_][A-Za-z0-9_]*)\s*=\s*(.*)"
_QUOTED = r"""(["'])((?:\\.|(?!\1).)*+)\1\s*(?:#.*)?|(["'])(.*)\3"""
_ESCAPES = {
    '"': {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"},
    "'": {"'": "'", "\\": "\\"},
}


class Override(NamedTuple):
    variable: str
    text: str
    origin: str


def read_environment(root: Path, shell: Mapping[str, str]) -> tuple[dict[str, str], list[Override]]:
    """All variables, and the overrides among them from the weakest to the strongest."""
    candidates = (folder / DOTENV_NAME for folder in (root, *root.parents))
    path = next((candidate for candidate in candidates if candidate.is_file()), None)
    if path:
        depends_on(path)
    from_file = {k: v for k, v in _read_dotenv(path).items() if k not in shell} if path else {}
    overrides = [
        Override(name, text.strip(), f"{name} in {place}")
        for place, variables in ((DOTENV_NAME, from_file), ("the environment", shell))
        for prefix in PREFIXES
        for name, text in sorted(variables.items())
        if name.startswith(prefix) and text.strip()
    ]
    return from_file | dict(shell), overrides


def _read_dotenv(path: Path) -> dict[str, str]:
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
        variables.setdefault(match[1], _value(match[2]))
    return variables


def _value(text: str) -> str:
    quoted = re.fullmatch(_QUOTED, text)
    if not quoted:
        return re.split(r"(?:^|\s)#", text, maxsplit=1)[0].strip()
    escapes = _ESCAPES[quoted[1] or quoted[3]]
    return re.sub(
        r"\\(.)", lambda match: escapes.get(match[1], match[0]), quoted[2] or quoted[4] or ""
    )
