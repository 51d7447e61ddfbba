"""Writes settings into a config, in the place from which its dialect reads them."""

from collections.abc import Iterable, Mapping
from typing import Any

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.project.loading.config_file import ConfigFile
from mctasks.project.model import Project

Place = tuple[str, ...]

_BLR_ROOTS = {"minecraft", "runtime", "dev", "world", "package", "upgrade", "namespace"}
_BEDROCK_BUILD_ROOTS = {"version", "entry", "out", "deploy"}


def editable_config(project: Project) -> JsonFile:
    if not project.has_config:
        raise MctasksError(f"{project.root} has no config to save that in. Run `mctasks init`.")
    return JsonFile(project.config_path)


def set_settings(project: Project, values: Mapping[str, Any]) -> bool:
    """Save settings, such as `{"dev.localServer.worldName": "Arena"}`; None removes one.

    Says whether the file changed. Values that would make the config invalid raise ConfigError,
    and nothing is written. `project` keeps the old values: load it again for the new ones.
    """
    file = editable_config(project)
    edit_settings(file, project.dialect, values)
    for key, value in values.items():
        if project.is_from_variable(key) and project.values.or_default(key) != value:
            log.warn(f"{project.origins[key]} still overrides {key}.")
    return file.save()


def edit_settings(file: JsonFile, dialect: str, values: Mapping[str, Any]) -> None:
    """`set_settings` on a config that is open, without saving it."""
    for key, value in values.items():
        places = places_of(file, dialect, key)
        if value is None:
            for place in places:
                file.remove(place)
        else:
            file.set(places[0] if places else _home(dialect, key), value)
    require_valid(file, dialect, values)


def require_valid(file: JsonFile, dialect: str, keys: Iterable[str]) -> None:
    """Raises ConfigError unless the config would load, with these settings usable."""
    # Importing pydantic is slow, and most runs edit nothing.
    from mctasks.project.loading.merging import merge

    faults = merge(ConfigFile(file.path, dialect, file.value, file.text), [])["faults"]
    for key in keys:
        if fault := faults.get(key) or faults.get(key.partition(".")[0]):
            raise ConfigError(fault)


def places_of(file: JsonFile, dialect: str, key: str) -> list[Place]:
    """Where the config gives this setting now, from the place that wins to the weakest."""
    path = tuple(key.split("."))
    candidates = [("mctasks", *path)]
    if dialect == "blr":
        candidates += [path] if path[0] in _BLR_ROOTS else []
    elif key == "minecraft.targetVersion":
        candidates += [("targetVersion",)]
    elif key == "namespace":
        candidates += [path, ("bedrock-cli", *path)]
    elif path[0] in _BEDROCK_BUILD_ROOTS:
        candidates += [("bedrock-cli", *path)]
        # bedrock-build takes `deploy` whole from one place.
        candidates += [] if path[0] == "deploy" and file.get(("bedrock-cli", "deploy")) else [path]
    return [place for place in candidates if file.get(place) is not None]


def _home(dialect: str, key: str) -> Place:
    """Where the dialect's own tool reads the setting too; failing that, under `mctasks`."""
    path = tuple(key.split("."))
    own = {"blr": _BLR_ROOTS, "bedrock-build": _BEDROCK_BUILD_ROOTS}.get(dialect, set())
    return path if path[0] in own or key == "namespace" else ("mctasks", *path)
