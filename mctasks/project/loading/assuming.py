"""Stands in for the config of a folder whose packs `init` could adopt without a question."""

from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.state import STATE_FOLDER_NAME
from mctasks.project.loading.config_file import Assumed, ConfigFile, NoConfig, free_config_path
from mctasks.project.loading.entry_search import search_entry
from mctasks.project.loading.pack_search import (
    HOLDERS_OF_PACKS,
    config_for,
    is_gradle_project,
    search_packs,
)
from mctasks.project.model import USUAL_ENTRIES

# Every command loads the project, in a home folder too.
_MOST_FOLDERS = 2000


def assume_config_around(start: Path) -> ConfigFile:
    """For `start`, or else for the folder above it that was built without a config before."""
    try:
        return assume_config(start.parent if start.name in HOLDERS_OF_PACKS else start)
    except NoConfig:
        root = next((folder for folder in start.parents if _was_built(folder)), None)
        if not root or is_gradle_project(start):
            raise
        try:
            return assume_config(root)
        except NoConfig:
            pass
        raise


def _was_built(folder: Path) -> bool:
    """Any task may leave doit's database there, but only work on the packs takes the lock."""
    return (folder / STATE_FOLDER_NAME / "lock").is_file()


def assume_config(root: Path) -> ConfigFile:
    if is_gradle_project(root):
        raise NoConfig(root, "Run `mctasks init` to adopt the Gradle project there.")
    found, path = search_packs(root, most_folders=_MOST_FOLDERS), free_config_path(root)
    if found.doubts and found.is_complete:
        raise ConfigError(f"{found.doubts[0]} Mend that, or name the packs to `mctasks init`.")
    if not (found.packs and found.is_complete and path):
        raise NoConfig(root)
    for folders in found.packs.values():
        if folders == [root]:
            remedy = "Move its files into a folder of their own; `mctasks init` is then optional."
            raise NoConfig(root, f"It is itself a pack, so output would end up in it. {remedy}")
        if len(folders) > 1:
            several = log.listed(map(log.shown, folders))
            raise NoConfig(root, f"Run `mctasks init` to choose among {several}.")
    packs = {kind: folder for kind, (folder,) in found.packs.items()}
    content = config_for(root, packs)
    taken = [name.removeprefix("./") for name in content["packs"].values()]
    if "BP" in packs and (entry := search_entry(root, packs["BP"])):
        content["mctasks"] = {"entry": entry}
        taken.append(entry)
    elif "BP" in packs:
        taken += [name for name in USUAL_ENTRIES if (root / name).is_file()][:1]
    line = f"No config, so took {', '.join(taken)}. `mctasks init` writes that down."
    return ConfigFile(path, "standard", content, "", Assumed(line, tuple(found.searched)))
