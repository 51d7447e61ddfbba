"""The modules that a script imports, found without a JavaScript parser."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path

from mctasks.files.documents.json_spans import line_at
from mctasks.files.documents.text import UnreadableText, read_text

_GAP = r"(?:\s|//[^\n]*+|/\*.*?\*/)"
_STRING = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
# Comments, strings and regular expressions are matched so that what is inside them is passed over.
# `import()` is left out on purpose: it is how a script tries a module that may be absent.
_SYNTAX = re.compile(
    rf"""//[^\n]*+ | /\*.*?(?:\*/|\Z) | {_STRING} | `(?:[^`\\]|\\.)*+`
    | (?:[(,=:\[!&|?]|return)[ \t]*+ /(?![/*]) (?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*+\])++ /
    | (?:import|export)(?<![\w$.].{{6}})(?![\w$])
      (?: (?:{_GAP}|\*|,|\{{(?:{_GAP}|[^{{}}])*+\}}
            |(?!from{_GAP}*+["']|(?:im|ex)port\b)[\w$]++)*+ from )?
      {_GAP}*+ (?P<module>{_STRING})""",
    re.DOTALL | re.VERBOSE,
)


def static_imports(path: str) -> list[tuple[str, int]]:
    """Each module that the script imports or re-exports, with the line that first does."""
    try:
        text = read_text(Path(path), lossy=True)
    except (FileNotFoundError, UnreadableText):
        return []
    lines: dict[str, int] = {}
    for match in _SYNTAX.finditer(text):
        if match["module"] and (module := match["module"][1:-1]) not in lines:
            lines[module] = line_at(text, match.start("module"))
    return list(lines.items())


def resolve(module: str, importer: str, names: Collection[str]) -> str | None:
    """The file of the pack that an import means. The game looks up bare names in scripts/."""
    folder = posixpath.dirname(importer) if module.startswith(".") else "scripts"
    name = posixpath.normpath(posixpath.join(folder, module))
    return next((found for found in (name, f"{name}.js") if found in names), None)
