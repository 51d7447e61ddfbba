"""A config as it was read, before any of its values is judged."""

from pathlib import Path
from typing import Any, NamedTuple

from mctasks.errors import MctasksError

FILE_NAMES = {
    "standard": "config.json",
    "blr": "blr.config.json",
    "bedrock-build": "bedrock.config.json",
}


class Assumed(NamedTuple):
    """How the content of a config that does not exist was arrived at."""

    line: str
    searched: tuple[Path, ...]


class ConfigFile(NamedTuple):
    path: Path
    dialect: str
    content: dict[str, Any]
    text: str = ""
    assumed: Assumed | None = None


class NoConfig(MctasksError):
    def __init__(self, folder: Path, remedy: str = "") -> None:
        usual = (
            "Run `mctasks init` in the folder of your packs or your mod, start a project with "
            "`mctasks create`, or name a file with --config."
        )
        super().__init__(folder, remedy or usual)

    def __str__(self) -> str:
        return "No Minecraft project config found in {}. {}".format(*self.args)


def free_config_path(root: Path) -> Path | None:
    """Where a first config would go. Unrelated files share these names."""
    paths = (root / FILE_NAMES[dialect] for dialect in ("standard", "bedrock-build"))
    return next((path for path in paths if not path.exists()), None)
