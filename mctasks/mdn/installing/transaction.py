"""Changes a set of files in a folder so that all of them change, or none."""

import os
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from mctasks.files import atomic
from mctasks.files.outputs.rescue import Rescue


class Transaction:
    """Copies are staged beside their places, since `mods/` may be a volume of its own.

    Anything short of a kill is rolled back. After a kill, `sweep` clears what was staged.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self._undo = ExitStack()

    def apply(
        self,
        additions: Mapping[str, Path],
        removals: Collection[str],
        to_rescue: Collection[str],
        rescue: Rescue,
    ) -> None:
        """`to_rescue` names those of the replaced and removed files that must not be lost."""
        try:
            with self._undo:
                for name, source in additions.items():
                    self._make_folder((self._root / name).parent)
                    self._on_failure(atomic.remove, self._staged(name))
                    shutil.copyfile(source, self._staged(name))
                for name in [*removals, *additions]:
                    self._set_aside(name, rescue if name in to_rescue else None, name in additions)
                    if name in additions:
                        atomic.replace(self._staged(name), self._root / name)
                self._undo.pop_all()
        finally:
            self.sweep([*removals, *additions])

    def sweep(self, names: Iterable[str]) -> None:
        for name in names:
            atomic.discard(self._staged(name))
            atomic.discard(self._backup(name))

    def _set_aside(self, name: str, rescue: Rescue | None, is_replaced: bool) -> None:
        path, backup = self._root / name, self._backup(name)
        if not os.path.lexists(path):
            self._on_failure(atomic.remove, path)
            return
        if rescue or is_replaced:
            # A copy, so that a kill leaves the file in its place or among the rescued.
            shutil.copy2(path, backup, follow_symlinks=False)
        self._on_failure(lambda path: atomic.replace(backup, path), path)
        if rescue:
            rescue.take(name)
        elif not is_replaced:
            atomic.replace(path, backup)

    def _make_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            self._make_folder(folder.parent)
            folder.mkdir()
            self._on_failure(os.rmdir, folder)

    def _on_failure(self, undo: Callable[[Path], None], path: Path) -> None:
        def attempt() -> None:
            # The step that this undoes may be the very one that failed.
            with suppress(OSError):
                undo(path)

        self._undo.callback(attempt)

    def _staged(self, name: str) -> Path:
        return Path(atomic.temporary_beside(self._root / name, "new"))

    def _backup(self, name: str) -> Path:
        return Path(atomic.temporary_beside(self._root / name, "old"))
