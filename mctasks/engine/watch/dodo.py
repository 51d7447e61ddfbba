"""Loads a dodo.py again after it, or a module beside it, has changed."""

import importlib
import os
import sys
import traceback
from contextlib import suppress
from importlib.util import cache_from_source
from typing import Any

from mctasks import errors
from mctasks.console import log
from mctasks.engine.internals import initial_folder
from mctasks.errors import MctasksError


class Dodo:
    """Stands in for a loader's `setup`, which doit calls at the start of each round."""

    def __init__(self, loader: Any) -> None:
        self._loader, self._setup = loader, loader.setup
        self._is_stale = getattr(loader, "namespace", None) is None
        self._start = os.getcwd() if self._is_stale else initial_folder() or os.getcwd()
        self._search_path = sys.path[:]
        self.files: set[str] = set(self._own_modules().values())
        loader.setup = self._set_up_if_stale

    def mark_stale(self) -> None:
        self._is_stale = True

    def _set_up_if_stale(self, options: dict[str, Any]) -> None:
        if not self._is_stale:
            return
        own = self._own_modules()
        # A package with no __init__.py has no file, yet holds on to its modules.
        for name in {*own, *(name.rpartition(".")[0] for name in own)}:
            sys.modules.pop(name, None)
        for path in self.files:
            # Python dates its compiled copy in whole seconds, and would miss a quick second save.
            with suppress(OSError):
                os.remove(cache_from_source(path))
        importlib.invalidate_caches()
        folder = os.getcwd()
        os.chdir(self._start)
        sys.path[:] = self._search_path
        try:
            self._setup(options)
        except (Exception, SystemExit) as error:
            os.chdir(folder)
            if not self.files:
                raise
            raise MctasksError(f"Cannot load the tasks: {self.describe(error)}") from error
        self._is_stale = False
        self.files = set(self._own_modules().values())

    def describe(self, error: BaseException) -> str:
        """The error, after the last place in the user's own code. That file is followed too."""
        places = [(f.filename, f.lineno) for f in traceback.extract_tb(error.__traceback__)]
        reason = str(error).strip().partition("\n")[0]
        if isinstance(error, SyntaxError):
            places.append((error.filename or "", error.lineno))
            reason = error.msg
        own = [(path, line) for path, line in places if self._is_own(path)]
        self.files.update(path for path, _ in own)
        where = f"{log.shown(own[-1][0])}:{own[-1][1]}: {type(error).__name__}: " if own else ""
        return where + reason

    def _own_modules(self) -> dict[str, str]:
        paths = {name: vars(module).get("__file__") for name, module in _modules().items()}
        return {name: path for name, path in paths.items() if path and self._is_own(path)}

    def _is_own(self, path: str) -> bool:
        namespace = getattr(self._loader, "namespace", None) or {}
        if not (dodo := namespace.get("__file__")):
            return False
        folder = os.path.join(os.path.dirname(dodo), "")
        # A virtual environment, or a checkout of mctasks, may lie in the project.
        libraries = (os.path.join(os.path.dirname(errors.__file__), ""),)
        is_installed = "-packages" + os.sep in path or path.startswith(libraries)
        is_python = path.startswith(os.path.join(os.path.dirname(os.__file__), ""))
        return path.startswith(folder) and path.endswith(".py") and not (is_installed or is_python)


def _modules() -> dict[str, Any]:
    loaded = dict(sys.modules).items()
    return {name: item for name, item in loaded if name != "__main__" and hasattr(item, "__dict__")}
