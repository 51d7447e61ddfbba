"""Checks data against a model, and words what is wrong for the person who wrote it."""

import copy
import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mctasks.errors import ConfigError, suggestion

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[str | int]

_EXPECTED = {
    "string_type": "a string",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
}


def validate(
    model: type[Model], data: dict[str, Any], source_of: Callable[[str], str]
) -> tuple[Model, list[str]]:
    """The checked data, and warnings.

    An unknown key is an error under `mctasks`. Elsewhere it is a warning, because the tool that
    owns that part of the file ignores it and the project must keep working.
    """
    try:
        return model.model_validate(data), []
    except ValidationError as failure:
        errors = failure.errors()
    data, warnings, faults = copy.deepcopy(data), [], []
    for error in errors:
        location = real_location(error, data)
        key = ".".join(map(str, location))
        if error["type"] != "extra_forbidden":
            faults.append((key, error))
            continue
        hint = suggestion(str(location[-1]), keys_at(model, location[:-1]))
        message = f"{key} is not a known key ({source_of(key)}).{hint}"
        if location[0] == "mctasks":
            raise ConfigError(f"Config validation failed: {message}")
        warnings.append(message)
        del _value_at(data, location[:-1])[location[-1]]
    if faults:
        key, error = _most_telling(faults)
        hints = "".join(
            f" Note that {warning}" for warning in warnings[:1] if error["type"] == "missing"
        )
        raise ConfigError(
            f"Config validation failed: {key} {complaint(error)} ({source_of(key)}).{hints}"
        )
    return model.model_validate(data), warnings


def submodel(annotation: Any) -> type[BaseModel] | None:
    """The model that a field holds: directly, optionally, or in a list or mapping."""
    if get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(submodel, get_args(annotation))), None)


def _most_telling(faults: list[tuple[str, ErrorDetails]]) -> tuple[str, ErrorDetails]:
    """A value with several allowed forms fails once for each; prefer the form it came nearest."""
    first = faults[0][0]
    related = [fault for fault in faults if fault[0] == first or fault[0].startswith(f"{first}.")]
    return max(related, key=lambda fault: (fault[0].count("."), fault[1]["type"] not in _EXPECTED))


def complaint(error: ErrorDetails) -> str:
    if error["type"] == "missing":
        return "is required"
    found = json.dumps(error["input"], ensure_ascii=False)
    found = found if len(found) <= 60 else f"{found[:57]}..."
    if error["type"] == "rule":
        return f"{error['msg']}; found {found}"
    if error["type"] == "literal_error":
        return f"must be {error['ctx']['expected']}; found {found}"
    if error["type"] in _EXPECTED:
        return f"must be {_EXPECTED[error['type']]}; found {found}"
    return f"is invalid: {error['msg'].lower()}; found {found}"


def real_location(error: ErrorDetails, data: Any) -> Location:
    """The path through the file, without the labels that pydantic adds for union members."""
    location = []
    for step in error["loc"]:
        if (isinstance(data, dict) and step in data) or (
            isinstance(data, list) and isinstance(step, int)
        ):
            location.append(step)
            data = _value_at(data, [step])
    return [*location, error["loc"][-1]] if error["type"] == "missing" else location


def _value_at(data: Any, location: Location) -> Any:
    for step in location:
        data = data[step]
    return data


def keys_at(model: type[BaseModel], location: Location) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if not location:
        return list(fields)
    # A step that is no field is a list's index or a mapping's key.
    step = str(location[0])
    inner = submodel(fields[step].annotation) if step in fields else model
    return keys_at(inner, location[1:]) if inner else []
