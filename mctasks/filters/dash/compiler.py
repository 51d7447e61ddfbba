"""Has Dash compile the packs, again only when something that it read or listed has changed."""

import json
import os
import re
from base64 import b64decode
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mctasks._version import __version__
from mctasks.console import log
from mctasks.console.excerpt import excerpt
from mctasks.errors import BuildError
from mctasks.files.documents.text import read_text
from mctasks.files.inputs import Input, inputs_of
from mctasks.files.paths import absolute
from mctasks.files.stamps import digest_text
from mctasks.filters.dash.floats import with_numbers_restored
from mctasks.filters.dash.layer import Layer, digest_of
from mctasks.filters.dash.node import DASH, Node
from mctasks.filters.dash.plugins import Plugins, Trees
from mctasks.project.model import PACK_KEYS, PackKind, Project

_MOST_ERRORS = 10
# The first error in what swc draws: its text, its file's name, and the line above the marker.
_SWC_ERROR = r"(?s)\n  x ([^\n]*)\n.*?,-\[([^\n]*):\d+:\d+\]\n.*?(\d+) \| ?([^\n]*)\n +: ( *)\^"


class Compiler:
    def __init__(self, project: Project, plugins: Plugins, trees: Trees, release: bool) -> None:
        self._project, self._plugins, self._trees = project, plugins, trees
        self._mode = "production" if release else "development"
        # Scripts can read the mode. With a result for each, going back and forth is free.
        self.layer = Layer(project, f"dash-{self._mode}", trees)
        self._places = _places(project, trees)
        self._outside = self.layer.record.get("outside", {})
        self._listed = self.layer.record.get("listed", {})

    @property
    def outside(self) -> list[Input]:
        """The files that Dash last read beyond the packs, and the folders that it listed."""
        root = self._project.root
        files = inputs_of(*(absolute(name, root) for name in self._outside))
        return files + inputs_of(*(absolute(name, root) for name in self._listed), depth="names")

    def reason(self) -> str | None:
        record, root = self.layer.record, self._project.root
        if not record:
            return f"it has not run for {self._mode} yet"
        if record["settings"] != self._settings_digest:
            return "the config or the plugins that are needed changed"
        changed = [
            *map(self.layer.shown, self.layer.changed()),
            *(name for name, known in self._outside.items() if digest_of(root / name) != known),
            *(name for name, known in self._listed.items() if _names(root / name) != set(known)),
        ]
        if changed:
            return f"changed: {log.listed(changed, 3)}"
        if record["names"] != self._names_digest:
            return "files were added or removed"
        return "its last result was damaged" if self.layer.is_damaged() else None

    def run(self, node: Node) -> None:
        answer = node.build(self._request(), self._project.environment)
        read = answer.get("read", {})
        self._outside = {path: digest for path, digest in read.items() if not self._in_pack(path)}
        self._listed = answer.get("listed", {})
        self._report(answer["messages"])
        made = {}
        for path, item in answer["made"].items():
            file = self._output(path)
            made[file] = item["key"]
            if "content" in item:
                self.layer.store(item["key"], self._mended(file, b64decode(item["content"])))
        self.layer.save(
            {name: digest for path, digest in read.items() if (name := self._in_pack(path))},
            made,
            removed=list(map(self._output, answer["removed"])),
            copied={self._output(to): self._output(path) for to, path in answer["copied"].items()},
            outside=self._outside,
            listed=self._listed,
            settings=self._settings_digest,
            names=self._names_digest,
        )

    @cached_property
    def _settings(self) -> dict[str, Any]:
        # Dash passes over components without a word unless a pack's path starts with `./`.
        packs = {PACK_KEYS[kind]: f"./{self._places[kind]}" for kind in self._trees}
        compiler = {"plugins": self._plugins.for_dash()}
        config = self._plugins.config | {"packs": packs, "compiler": compiler}
        return {"config": config, "mode": self._mode, "idle": self._plugins.idle}

    @property
    def _settings_digest(self) -> str:
        return digest_text(json.dumps([__version__, DASH.name, self._settings]))

    @property
    def _names_digest(self) -> str:
        return digest_text("\0\0".join("\0".join(names) for names in self._readable.values()))

    @cached_property
    def _readable(self) -> dict[PackKind, list[str]]:
        return {kind: self._plugins.readable(tree) for kind, tree in self._trees.items()}

    def _request(self) -> dict[str, Any]:
        packs = [
            {
                "path": self._places[kind],
                "folder": tree.folder,
                "names": self._readable[kind],
                "elsewhere": tree.elsewhere,
            }
            for kind, tree in self._trees.items()
        ]
        is_same_host = self.layer.record.get("settings") == self._settings_digest
        return self._settings | {
            "root": str(self._project.root),
            "packs": packs,
            "hidden": [f"{self._places[k]}/{name}" for k, name in self._plugins.hidden_scripts()],
            "known": list(self.layer.intact()) if is_same_host else [],
        }

    def _in_pack(self, path: str) -> str | None:
        """The layer's name for one of Dash's paths."""
        for kind, place in self._places.items():
            if path.startswith(f"{place}/"):
                return kind + path.removeprefix(place)
        return None

    def _output(self, path: str) -> str:
        if file := self._in_pack(path):
            return file
        raise BuildError(
            f"A Dash plugin or script made {path.removeprefix('/')}, which is in none of the packs."
        )

    def _mended(self, file: str, content: bytes) -> bytes:
        if not file.endswith(".json"):
            return content
        has_source = self.layer.stamp(file) is not None
        source = Path(self.layer.path(file)).read_bytes() if has_source else None
        return with_numbers_restored(content, source)

    def _report(self, messages: list[dict[str, Any]]) -> None:
        """Dash goes on after an error, and writes broken files."""
        errors: dict[str, None] = {}
        has_failed = any(message["level"] == "error" for message in messages)
        for message in messages:
            text = self._worded(message["text"], message["files"])
            if message["level"] == "error":
                errors[text] = None
            elif message["level"] == "warn":
                log.warn(f"Dash: {text}")
            elif message["files"] and not has_failed:
                # What a script prints. Dash's own chatter is about no file.
                with log.everything():
                    log.info(f"Dash: {text}")
            else:
                log.debug(f"Dash: {text}")
        if errors:
            more = [f"and {len(errors) - _MOST_ERRORS} more"] if len(errors) > _MOST_ERRORS else []
            raise BuildError("Dash error: " + "\n  ".join([*list(errors)[:_MOST_ERRORS], *more]))

    def _shown(self, path: str) -> str:
        file = self._in_pack(path)
        return self.layer.shown(file) if file else log.shown(self._project.root / path)

    def _worded(self, text: str, paths: list[str]) -> str:
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
        if syntax := re.search(_SWC_ERROR, text):
            cause, name, number, source, indent = syntax.groups()
            own = (self._shown(path) for path in paths if path.endswith(f"/{name}"))
            shown = excerpt(source, int(number), len(indent))
            return f"{next(own, name)}:{number}:{len(indent)}: {cause}\n{shown}"
        for path in reversed(paths):
            shown = self._shown(path)
            text = text.replace(path, shown) if path in text else f"{shown}: {text}"
        place = re.search(r"JSON5: .* at (\d+):(\d+)$", text)
        if place and paths and (file := self._in_pack(paths[0])):
            with suppress(OSError, ValueError, LookupError):
                lines = read_text(Path(self.layer.path(file)), lossy=True).split("\n")
                line, column = map(int, place.groups())
                text += "\n" + excerpt(lines[line - 1], line, max(column - 1, 0))
        return text


def _places(project: Project, trees: Trees) -> dict[PackKind, str]:
    """Where Dash finds each pack: where it is, if it can be, for the sake of imports."""
    places = {}
    for pack in project.packs:
        if pack.kind in trees:
            is_inside = pack.source.is_relative_to(project.root)
            path = pack.source.relative_to(project.root).as_posix() if is_inside else ""
            # It puts the path into glob patterns as it is.
            places[pack.kind] = path if re.fullmatch(r"\w[\w ./-]*", path) else pack.kind
    return places


def _names(folder: Path) -> set[str]:
    try:
        return set(os.listdir(folder))
    except OSError:
        return set()
