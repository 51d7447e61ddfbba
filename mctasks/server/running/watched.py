"""The files under `dev.watch.paths` that no build reads a pack from. Saving one reloads."""

import os
from collections.abc import Iterator
from contextlib import suppress

from mctasks.files.inputs import Input
from mctasks.files.tree import is_litter
from mctasks.project.model import Project
from mctasks.server.layout import PROJECT_FOLDER, Layout
from mctasks.watching.contents import glob_input
from mctasks.worlds.local.location import WORLDS_FOLDER, World

_SKIPPED = ("node_modules", "__pycache__")


class WatchedFiles:
    def __init__(self, project: Project, layout: Layout, world: World) -> None:
        root = project.root
        # Each of these has a treatment of its own, or is written by us or the server.
        apart = [*(pack.source for pack in project.packs), project.out, layout.folder, world.folder]
        apart += [root / PROJECT_FOLDER, root / WORLDS_FOLDER, root / "package.json"]
        self._apart = tuple(os.path.join(path, "") for path in (*apart, project.config_path))
        self._patterns = [glob_input(root, text) for text in project.values["dev.watch.paths"]]
        self.inputs = [item for item, _ in self._patterns if self._counts(item.path)]
        self._known = self._stamps()

    def have_changed(self) -> bool:
        return self._stamps() != self._known

    def take_change(self) -> bool:
        before, self._known = self._known, self._stamps()
        return before != self._known

    def _stamps(self) -> dict[str, tuple[int, int]]:
        stamps = {}
        for item, matches in self._patterns:
            for path in filter(matches, self._files(item)):
                with suppress(OSError):
                    status = os.stat(path)
                    stamps[path] = status.st_size, status.st_mtime_ns
        return stamps

    def _files(self, item: Input) -> Iterator[str]:
        if not self._counts(item.path):
            return
        if os.path.isfile(item.path):
            yield item.path
        for folder, folders, files in os.walk(item.path):
            is_deep = item.depth == "tree"
            folders[:] = [name for name in folders if is_deep and self._is_own(folder, name)]
            yield from (os.path.join(folder, name) for name in files if self._is_own(folder, name))

    def _is_own(self, folder: str, name: str) -> bool:
        is_skipped = name.startswith(".") or name in _SKIPPED or is_litter(name)
        return not is_skipped and self._counts(os.path.join(folder, name))

    def _counts(self, path: str) -> bool:
        return not os.path.join(path, "").startswith(self._apart)
