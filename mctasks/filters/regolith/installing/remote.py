"""A remote filter at one commit, in the cache that all of a user's projects share."""

import json
import shutil
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files import atomic
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.lock import locked
from mctasks.files.stamps import digest_text
from mctasks.filters.regolith.config.definitions import Program, Remote, read_program
from mctasks.filters.regolith.config.expressions import Expression
from mctasks.filters.regolith.config.nodes import Node
from mctasks.filters.regolith.installing.pins import Pin
from mctasks.filters.regolith.installing.repository import Repository


class SubFilter(NamedTuple):
    program: Program
    arguments: tuple[str, ...] = ()
    when: Expression | None = None


class RemoteFilter:
    def __init__(self, remote: Remote, pin: Pin, cache: Path) -> None:
        self._remote, self._pin = remote, pin
        identity = digest_text(f"{remote.url} {remote.name} {pin.commit} {pin.resolved}")
        self.folder = cache / identity / remote.name

    @property
    def is_fetched(self) -> bool:
        return (self.folder / "filter.json").is_file()

    @cached_property
    def sub_filters(self) -> list[SubFilter]:
        return self._sub_filters(self._description)

    @property
    def exports_data(self) -> bool:
        return self._description.at("exportData").value is True

    def fetch(self, repository: Repository) -> None:
        """The folder appears whole or not at all."""
        pin, home = self._pin, self.folder.parent
        with locked(home.with_suffix(".lock")), atomic.drafting(home) as draft:
            if self.is_fetched:
                return
            version = "" if pin.resolved == pin.commit else f" {pin.resolved}"
            log.info(f"Installing {self._remote.name}{version} from {pin.url} ({pin.commit[:10]})")
            folder = Path(draft, self.folder.name)
            repository.extract(pin.commit, folder)
            atomic.discard(folder / "test")
            description = self._read(folder)
            self._sub_filters(description)
            # Filters read their own version there. It may be a link, so it is not written through.
            with atomic.replacing(folder / "filter.json") as file:
                content = description.mapping() | {"version": pin.resolved}
                file.write(json.dumps(content, indent="\t").encode())
            atomic.discard(home)
            atomic.replace(draft, home)

    def seed(self, data: Path) -> None:
        """Give the project the filter's own `data` folder to start from."""
        log.info(f"Creating {log.shown(data)} from the defaults of {self._remote.name}")
        with atomic.drafting(data) as draft:
            shutil.copytree(self.folder / "data", draft, symlinks=True)
            atomic.replace(draft, data)

    @cached_property
    def _description(self) -> Node:
        return self._read(self.folder)

    def _read(self, folder: Path) -> Node:
        key = f"{self._remote.key}: its filter.json"
        try:
            return Node(read_json_object(folder / "filter.json"), key)
        except UnreadableText as error:
            raise ConfigError(f"Config validation failed: {key}: {error}.") from None

    def _sub_filters(self, description: Node) -> list[SubFilter]:
        found = []
        for node in description.at("filters").elements():
            if not node.at("runWith").value:
                raise node.error("has no runWith. A remote filter cannot use another one.")
            if node.at("disabled").value is not True:
                program = read_program(node, self.folder, self._remote.venv_slot)
                arguments, when = node.at("arguments").texts(), node.at("when").expression()
                found.append(SubFilter(program, arguments, when))
        return found
