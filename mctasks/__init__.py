"""doit tasks that take a Minecraft project from sources to players."""

import importlib
from typing import TYPE_CHECKING, Any

from mctasks._version import __version__
from mctasks.collector import collector_paused
from mctasks.errors import (
    BuildError,
    ConfigError,
    DeployTargetError,
    DownloadError,
    MctasksError,
    PackError,
)

if TYPE_CHECKING:
    from mctasks.cli.api import build, deploy, pack, run, watch
    from mctasks.engine.doit_config import DOIT_CONFIG
    from mctasks.project.loading.loader import load_config
    from mctasks.project.model import Project
    from mctasks.tasks.bedrock import bedrock_tasks
    from mctasks.tasks.blocks import archive_task, bundle_task, download_task, mirror_task
    from mctasks.tasks.mdn import mdn_tasks
    from mctasks.tasks.project import project_tasks
    from mctasks.tasks.release import release_tasks
    from mctasks.tasks.server import server_tasks
    from mctasks.tasks.worlds import world_tasks

__all__ = [
    "DOIT_CONFIG",
    "BuildError",
    "ConfigError",
    "DeployTargetError",
    "DownloadError",
    "MctasksError",
    "PackError",
    "Project",
    "__version__",
    "archive_task",
    "bedrock_tasks",
    "build",
    "bundle_task",
    "deploy",
    "download_task",
    "load_config",
    "mdn_tasks",
    "mirror_task",
    "pack",
    "project_tasks",
    "release_tasks",
    "run",
    "server_tasks",
    "watch",
    "world_tasks",
]

# doit imports our plug-in on every command, in any project, so the rest loads on first use.
_MODULES = {
    "project.loading.loader": ("load_config",),
    "project.model": ("Project",),
    "cli.api": ("build", "deploy", "pack", "run", "watch"),
    "tasks.bedrock": ("bedrock_tasks",),
    "tasks.blocks": ("archive_task", "bundle_task", "download_task", "mirror_task"),
    "engine.doit_config": ("DOIT_CONFIG",),
    "tasks.project": ("project_tasks",),
    "tasks.mdn": ("mdn_tasks",),
    "tasks.release": ("release_tasks",),
    "tasks.server": ("server_tasks",),
    "tasks.worlds": ("world_tasks",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                with collector_paused():
                    return getattr(importlib.import_module(f"mctasks.{module}"), name)
        if name == "mdn":
            return importlib.import_module("mctasks.mdn")
        raise AttributeError(f"module 'mctasks' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
