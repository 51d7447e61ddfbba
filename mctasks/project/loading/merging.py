"""Validates a config and layers it: defaults, then the file, then the environment."""

import re
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from mctasks.errors import ConfigError, suggestion
from mctasks.project.dotted import OPAQUE, flatten, nest
from mctasks.project.loading.dialects import DIALECTS
from mctasks.project.loading.discovery import ConfigFile
from mctasks.project.loading.environment import Override
from mctasks.project.loading.validation import submodel, validate
from mctasks.project.settings.core import BlrSettings, BuildSettings, Settings
from mctasks.project.settings.documents import DOCUMENTS, BlrDocument
from mctasks.project.versions import MINECRAFT_VERSION, semantic_version

# Each setting's value, and where it came from.
Layer = dict[str, tuple[Any, str]]

_BOOLEANS = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(
    ("false", "0", "no", "off"), False
)
_BLR_ROOTS = {*BlrSettings.model_fields, "namespace", "machine"}
_FLOORS = {
    "dev.watch.debounceMs": 25,
    "dev.localServer.captureIntervalSeconds": 1,
    "world.s3.lockTtlSeconds": 60,
}
# For every other key, an empty value is blr's way to ask for the default.
_MAY_BE_EMPTY = {"world.s3.keyPrefix", "dev.localServer.allowlist", "dev.localServer.operators"}


def merge(config: ConfigFile, overrides: list[Override]) -> dict[str, Any]:
    """The checked `document`, and the settings' `values` and `origins`, and `warnings`, as JSON.

    Depends on nothing but its arguments, so that the result can be cached.
    """
    file_name = config.path.name
    parsed, warnings = validate(
        DOCUMENTS[config.dialect], config.content, lambda _: f"in {file_name}"
    )
    if config.dialect == "standard":
        # Other dialects report every unknown key; here most belong to other tools.
        hints = {key: suggestion(key, ["mctasks"], cutoff=0.8) for key in config.content}
        warnings += [
            f"{key} is not a known key (in {file_name}).{hint}"
            for key, hint in hints.items()
            if hint and key != "mctasks"
        ]
    document = parsed.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    defaults = flatten(Settings().model_dump(by_alias=True)) | DIALECTS[config.dialect].defaults
    merged: Layer = {key: (value, "default") for key, value in defaults.items()}
    layers = [
        *_file_layers(document, file_name, is_blr=isinstance(parsed, BlrDocument)),
        *_override_layers(overrides, warnings),
    ]
    for layer in layers:
        given = {
            k: item for k, item in layer.items() if item[0] not in ("", []) or k in _MAY_BE_EMPTY
        }
        # A variable adjusts an optional section, and does not bring one into being.
        absent = tuple(f"{section}." for section in OPAQUE if merged[section][0] is None)
        given = {key: item for key, item in given.items() if not key.startswith(absent)}
        if "runtime.entry" in given:
            given.setdefault("entry", given["runtime.entry"])
        merged |= given

    nested = nest({key: value for key, (value, _) in merged.items()})
    settings, _ = validate(Settings, nested, lambda key: f"from {_origin(merged, key)}")
    if settings.deploy.target == "custom" and not (settings.deploy.custom_path or "").strip():
        raise ConfigError(
            "Config validation failed: deploy.customPath is required when deploy.target is "
            f'"custom" (from {merged["deploy.target"][1]}).'
        )
    values = flatten(settings.model_dump(by_alias=True))
    values |= {key: max(values[key], floor) for key, floor in _FLOORS.items()}
    values["version"] = semantic_version(values["version"])
    origins = {key: origin for key, (_, origin) in merged.items()}
    if origins["entry"] == origins["runtime.entry"]:
        values["entry"] = values["runtime.entry"]
    return {"document": document, "values": values, "origins": origins, "warnings": warnings}


def _origin(merged: Layer, key: str) -> str:
    return merged[key][1] if key in merged else _origin(merged, key.rpartition(".")[0])


def _file_layers(document: dict[str, Any], file_name: str, *, is_blr: bool) -> Iterator[Layer]:
    def layer(section: dict[str, Any], keys: set[str] | None, prefix: str = "") -> Layer:
        chosen = {key: value for key, value in section.items() if keys is None or key in keys}
        return {
            key: (value, f"{file_name}: {prefix}{key}") for key, value in flatten(chosen).items()
        }

    if is_blr:
        yield layer(document, _BLR_ROOTS)
    else:
        tool, keys = document.get("bedrock-cli", {}), set(BuildSettings.model_fields)
        yield layer(
            tool, {"namespace"} if tool.get("namespace") != "minecraft" else set(), "bedrock-cli."
        )
        # bedrock-build takes `deploy` whole from one place.
        yield layer(document, {*keys, "namespace", "minecraft"} - (tool.keys() & {"deploy"}))
        yield layer(tool, keys, "bedrock-cli.")
        if re.search(MINECRAFT_VERSION, target := document.get("targetVersion", "")):
            yield {"minecraft.targetVersion": (target, f"{file_name}: targetVersion")}
    yield layer(document.get("mctasks", {}), None, "mctasks.")


def _override_layers(overrides: list[Override], warnings: list[str]) -> Iterator[Layer]:
    variables = {}
    for key, annotation in setting_types(Settings):
        name = key.upper().replace(".", "_")
        variables[f"MCTASKS_{name}"] = key, annotation
        if key.partition(".")[0] in _BLR_ROOTS:
            variables[f"BLR_{name}"] = key, annotation
    for override in overrides:
        if override.variable in variables:
            key, annotation = variables[override.variable]
            yield {key: (_parse(override, annotation), override.origin)}
        elif hint := suggestion(override.variable, list(variables), cutoff=0.9):
            warnings.append(f"{override.origin} is not a known variable.{hint}")


def setting_types(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted key and type of each setting that a variable can override."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        origins = {get_origin(o) for o in (field.annotation, *get_args(field.annotation))}
        inner = submodel(field.annotation)
        if inner and not origins & {dict, list}:
            yield from setting_types(inner, f"{key}.")
        elif not inner and dict not in origins:
            yield key, field.annotation


def _parse(override: Override, annotation: Any) -> Any:
    text = override.text
    if any(get_origin(option) is list for option in (annotation, *get_args(annotation))):
        return [item.strip() for item in re.split(r"[,\r\n]", text) if item.strip()]
    if bool in (annotation, *get_args(annotation)):
        if text.lower() not in _BOOLEANS:
            raise ConfigError(
                f"{override.origin} must be true/false, 1/0, yes/no or on/off; found {text!r}."
            )
        return _BOOLEANS[text.lower()]
    if annotation is int:
        try:
            return float(text)
        except ValueError:
            raise ConfigError(f"{override.origin} must be a number; found {text!r}.") from None
    return text
