"""The named values of a build: its properties, its version catalog and its scripts' constants."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.inputs import Input, inputs_of
from mctasks.release.versions.mod import MAX_LENGTH

UNKNOWN = "\ufffd"
"""Stands for a part of a value that only Gradle could work out."""

_COMMENT = re.compile(r"(?m)^[ \t\f]*[#!].*")
_CONTINUATION = re.compile(r"(?<!\\)((?:\\\\)*)\\\n[ \t\f]*")
_PROPERTY = re.compile(r"(?m)^[ \t\f]*([^\s=:]+)[ \t\f]*[=:]?(.*)")
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|(.))")

_STRING = r""""(?:\$\{[^{}\n]*\}|[^"\\\n]|\\.)*+"|'[^'\n]*'"""
# No statement that we look for is so long, and the patterns below are slow on one.
_LONG_LINE = re.compile(r"(?m)^.{500,}")
_SCRIPT_COMMENT = re.compile(rf"({_STRING})|//.*|/\*[\s\S]*?(?:\*/|\Z)")
_STATEMENT = re.compile(
    r"(?:^|(?<=[{;]))[ \t]*(?:(?:private|const|final|static|def|val|var|String)[ \t]+)*"
    r"(?:(?:project|rootProject|ext)\.)*(?P<name>\w+)(?:[ \t]*:[ \t]*String)?"
    rf"""(?:[ \t]*=[ \t]*|[ \t]+(?=["']))(?P<value>(?:{_STRING}|[^\n;{{}}])+)"""
    rf"|{_STRING}|(?P<block>\b\w++)?[ \t]*+(?P<open>\{{)|(?P<close>\}})",
    re.MULTILINE,
)
# In any other block, `version` is that of a plug-in, a loader or a publication.
_OWN_BLOCKS = {"allprojects", "subprojects", "ext", "base"}
_SCRIPTS = ("build.gradle", "build.gradle.kts", "stonecutter.gradle.kts")
_CATALOG = "gradle/libs.versions.toml"
_BUILD_LOGIC = ("buildSrc", "build-logic", "build_logic")
_MAX_DEPTH = 4


class Build:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.properties_path = root / "gradle.properties"
        self._references: dict[tuple[str, int], str] = {}

    @cached_property
    def properties(self) -> dict[str, str]:
        lines = _CONTINUATION.sub(r"\1", _COMMENT.sub("", self.text_of(self.properties_path)))
        return {key: _unescaped(value.strip()) for key, value in _PROPERTY.findall(lines)}

    def property_named(self, *names: str) -> str | None:
        """The key of the first that is set. mod_id, modId and mod.id are one name."""
        keys = {_letters(key): key for key, value in self.properties.items() if value}
        exact = (name for name in names if self.properties.get(name))
        loose = (keys[_letters(name)] for name in names if _letters(name) in keys)
        return next(exact, None) or next(loose, None)

    def value(self, name: str, depth: int = 0) -> str | None:
        """A property, or else a constant of the scripts, or else a version of the catalog."""
        if key := self.property_named(name):
            return self.filled(self.properties[key].strip("\"'"), depth)
        for expression in self.assignments(name):
            if depth < _MAX_DEPTH and UNKNOWN not in (text := self.evaluate(expression, depth + 1)):
                return text
        return self._catalog.get(_letters(name))

    def assignments(self, name: str) -> list[str]:
        """The expressions that the scripts give `name` for the project itself."""
        return self._assignments.get(_letters(name), [])

    def evaluate(self, expression: str, depth: int = 0) -> str:
        """Strings and names joined by `+`; of `a ?: b`, the first that is known."""
        for choice in expression.split("?:"):
            terms = map(str.strip, re.findall(rf"(?:{_STRING}|[^+])+", choice))
            text = "".join(
                self.filled(term[1:-1], depth)
                if re.fullmatch(_STRING, term)
                else self._referred(term, depth)
                for term in terms
            )
            if UNKNOWN not in text:
                break
        return text

    def filled(self, template: str, depth: int = 0) -> str:
        return re.sub(
            r"\$\{([^{}]*)\}|\$([A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*)",
            lambda match: self._referred(match[1] or match[2] or "", depth),
            template,
        )

    def text_of(self, path: Path) -> str:
        """Empty if there is no such file."""
        if not path.is_file():
            return ""
        try:
            # Java reads properties as Latin-1, and what we look for is ASCII.
            return read_text(path, lossy=True)
        except UnreadableText as error:
            raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None

    def _referred(self, reference: str, depth: int) -> str:
        # Remembered and cut short, since values that name each other would swell without end.
        if (reference, depth) not in self._references:
            self._references[reference, depth] = self._looked_up(reference, depth)[:MAX_LENGTH]
        return self._references[reference, depth]

    def _looked_up(self, reference: str, depth: int) -> str:
        plain = re.sub(r"\.(?:get|toString)\(\)|!!| as String\b", "", reference).strip("() ")
        match = re.fullmatch(
            r"""(?:\w+\.)*(?:\w*[pP]rop\w*|extra)[(\[]["']([\w.-]+)["']\]?"""
            r"|(?:(?:project|rootProject|ext|libs\.versions|[A-Z]\w*)\.)*([A-Za-z_][\w.]*)",
            plain,
        )
        found = match and depth < _MAX_DEPTH and self.value(match[1] or match[2], depth + 1)
        return found or UNKNOWN

    @cached_property
    def _assignments(self) -> dict[str, list[str]]:
        shared = [
            path
            for folder in _BUILD_LOGIC
            for path in sorted((self.root / folder / "src/main").rglob("*"))
            if path.suffix in (".gradle", ".kts", ".kt")
        ]
        found: dict[str, list[str]] = {}
        for path in (*(self.root / name for name in _SCRIPTS), *shared):
            for name, expression in _own_assignments(self.text_of(path)):
                found.setdefault(_letters(name), []).append(expression)
        return found

    @cached_property
    def _catalog(self) -> dict[str, str]:
        text = self.text_of(self.root / _CATALOG)
        table = re.split(r"(?m)^\s*\[", text.partition("[versions]")[2])[0]
        entries = re.findall(r"""(?m)^[ \t]*([\w.-]+)[ \t]*=[ \t]*["']([^"'\n]*)["']""", table)
        return {_letters(key): value for key, value in entries}


def version_inputs(root: Path) -> list[Input]:
    """The files that usually hold a mod's version."""
    return inputs_of(*(root / name for name in ("gradle.properties", *_SCRIPTS, _CATALOG)))


def without_comments(script: str) -> str:
    return _SCRIPT_COMMENT.sub(lambda match: match[1] or "", _LONG_LINE.sub("", script))


def _own_assignments(script: str) -> Iterator[tuple[str, str]]:
    foreign: list[bool] = []
    for match in _STATEMENT.finditer(without_comments(script)):
        if match["open"]:
            foreign.append(match["block"] not in _OWN_BLOCKS)
        elif match["close"]:
            del foreign[-1:]
        elif match["name"] and (not any(foreign) or match[0].lstrip().startswith("const ")):
            yield match["name"], match["value"].strip()


def _unescaped(value: str) -> str:
    return _ESCAPE.sub(lambda match: match[2] or chr(int(match[1], 16)), value)


def _letters(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
