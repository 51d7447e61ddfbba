"""Validates a config and layers it: defaults, then the file, then the environment."""

import re
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from mctasks.errors import suggestion
from mctasks.project.dotted import OPAQUE, flatten, nest
from mctasks.project.loading.config_file import ConfigFile
from mctasks.project.loading.dialects import DIALECTS
from mctasks.project.loading.environment import Override
from mctasks.project.loading.inference import DERIVED_FROM
from mctasks.project.loading.tolerance import Verdicts
from mctasks.project.loading.validation import Fault, sift, submodel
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
    """The checked `document`, the settings' `values`, `origins` and `faults`, and `warnings`.

    It is JSON, and depends on nothing but the arguments, so that it can be cached.
    """
    file_name, verdicts = config.path.name, Verdicts(config)
    verdicts.judge_keys()
    model = DOCUMENTS[config.dialect]
    parsed = sift(model, config.content, lambda _: f"in {file_name}", verdicts.judge_file_fault)
    document = parsed.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    defaults = flatten(Settings().model_dump(by_alias=True)) | DIALECTS[config.dialect].defaults
    merged: Layer = {key: (value, "default") for key, value in defaults.items()}
    layers = [
        *_file_layers(document, file_name, is_blr=isinstance(parsed, BlrDocument)),
        *_override_layers(overrides, verdicts),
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
    settings = sift(
        Settings, nested, lambda key: f"from {_origin(merged, key)}", verdicts.judge_setting_fault
    )
    if settings.deploy.target == "custom" and not (settings.deploy.custom_path or "").strip():
        origin = merged["deploy.target"][1]
        message = f'deploy.customPath is required when deploy.target is "custom" (from {origin}).'
        verdicts.judge_file_fault(Fault(("deploy", "customPath"), None, message))
    values = flatten(settings.model_dump(by_alias=True))
    values |= {key: max(values[key], floor) for key, floor in _FLOORS.items()}
    values["version"] = semantic_version(values["version"])
    origins = {key: origin for key, (_, origin) in merged.items()}
    if origins["entry"] == origins["runtime.entry"]:
        values["entry"] = values["runtime.entry"]
    return {
        "document": document,
        "values": values,
        "origins": origins,
        "faults": _faults_by_setting(verdicts.faults, values),
        "warnings": verdicts.warnings,
    }


def _faults_by_setting(faults: dict[str, str], values: dict[str, Any]) -> dict[str, str]:
    """A fault may lie in a section of many settings, or inside a setting that is a section."""
    found = {
        key: message
        for place, message in reversed(faults.items())
        for key in values
        if f"{key}.".startswith(f"{place}.") or place.startswith(f"{key}.")
    }
    derived = {key: found[source] for key, source in DERIVED_FROM.items() if source in found}
    return derived | dict(reversed(found.items()))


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


def _override_layers(overrides: list[Override], verdicts: Verdicts) -> Iterator[Layer]:
    variables = {}
    for key, annotation in setting_types(Settings):
        name = key.upper().replace(".", "_")
        variables[f"MCTASKS_{name}"] = key, annotation
        if key.partition(".")[0] in _BLR_ROOTS:
            variables[f"BLR_{name}"] = key, annotation
    for override in overrides:
        if override.variable in variables:
            key, annotation = variables[override.variable]
            try:
                yield {key: (_parse(override.text, annotation), override.origin)}
            except ValueError as error:
                verdicts.withhold(key, f"{override.origin} {error}; found {override.text!r}.")
        elif hint := suggestion(override.variable, list(variables), cutoff=0.9):
            verdicts.warnings.append(f"{override.origin} is not a known variable.{hint}")


def setting_types(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted key and type of each setting that a variable can override."""
    for name, field in model.model_fields.items():
        key = prefix + (field.alias or name)
        forms, inner = _forms(field.annotation), submodel(field.annotation)
        if inner and not forms & {dict, list}:
            yield from setting_types(inner, f"{key}.")
        elif not inner and dict not in forms:
            yield key, field.annotation


def _parse(text: str, annotation: Any) -> Any:
    """Of a setting with several forms, the one that the text is in."""
    forms = _forms(annotation)
    if bool in forms and text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    if str in forms:
        return text
    if list in forms:
        return [item.strip() for item in re.split(r"[,\r\n]", text) if item.strip()]
    if bool in forms:
        raise ValueError("must be true/false, 1/0, yes/no or on/off")
    try:
        number = float(text)
    except ValueError:
        raise ValueError("must be a number") from None
    return int(number) if number.is_integer() else number


def _forms(annotation: Any) -> set[Any]:
    """The plain types that a value may have, such as `str` or `list`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return set(map(type, arguments))
    if origin is Annotated:
        return _forms(arguments[0])
    if origin in (Union, UnionType):
        return set().union(*map(_forms, arguments))
    return {origin or annotation}
