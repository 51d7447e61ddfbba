"""The modules that a script imports, found without a JavaScript parser."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path

from mctasks.files.documents.text import UnreadableText, read_text

Import = tuple[str, int, list[str]]
"""A module, the line of the statement, and the names that are taken from it."""

_COMMENT = r"//[^\n]*+|/\*.*?\*/"
_GAP = rf"(?:\s|{_COMMENT})"
_STRING = r""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'"""
# Comments, strings and regular expressions are matched so that what is inside them is passed over.
# `import()` is left out on purpose: it is how a script tries a module that may be absent.
_SYNTAX = rf"""(?sx) //[^\n]*+ | /\*.*?(?:\*/|\Z) | {_STRING} | `(?:[^`\\]|\\.)*+`
    | (?:[(,=:\[!&|?]|return)[ \t]*+ /(?![/*]) (?:[^/\\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*+\])++ /
    | (?:import|export)(?<![\w$.].{{6}})(?![\w$])
      (?: (?:{_GAP}|\*|,|\{{(?:{_GAP}|[^{{}}])*+\}}
            |(?!from{_GAP}*+["']|(?:im|ex)port\b)[\w$]++)*+ from )?
      {_GAP}*+ (?P<module>{_STRING})"""


def static_imports(path: str | Path) -> list[Import]:
    """Each statement that imports or re-exports, but for those of types alone."""
    try:
        text = read_text(Path(path), lossy=True)
    except (FileNotFoundError, UnreadableText):
        return []
    found, line, counted = [], 1, 0
    for match in re.finditer(_SYNTAX, text):
        if match["module"] and not re.match(r"\w+\s+type\b(?!\s+from)", match[0]):
            line += text.count("\n", counted, match.start("module"))
            counted = match.start("module")
            clause = re.sub(f"(?s){_COMMENT}", " ", text[match.start() : counted])
            names = re.findall(r"[{,]\s*([\w$]+)", "".join(clause.partition("{")[1:]))
            found.append((match["module"][1:-1], line, names))
    return found


def resolve(module: str, importer: str, names: Collection[str]) -> str | None:
    """The file of the pack that an import means. The game looks up bare names in scripts/."""
    name = path_of(module, importer)
    return next((found for found in (name, f"{name}.js") if found in names), None)


def path_of(module: str, importer: str) -> str:
    folder = posixpath.dirname(importer) if module.startswith(".") else "scripts"
    return posixpath.normpath(posixpath.join(folder, module.lstrip("/")))
