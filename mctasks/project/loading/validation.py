"""Checks data against a model, and words what is wrong for the person who wrote it."""

import copy
import json
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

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


class Fault(NamedTuple):
    location: tuple[str | int, ...]
    """The key that was left out because of it."""
    value: Any
    message: str
    is_unknown_key: bool = False


def sift(
    model: type[Model],
    data: dict[str, Any],
    source_of: Callable[[str], str],
    judge: Callable[[Fault], None],
) -> Model:
    """The checked data without its faulty keys, each of which `judge` sees and may raise for."""
    data, note = copy.deepcopy(data), ""
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            faults = _faults(model, data, failure.errors(), source_of)
        for fault in faults:
            if not fault.location:
                raise ConfigError(f"Config validation failed: {fault.message}{note}")
            judge(fault)
            if fault.is_unknown_key:
                note = note or f" Note that {fault.message}"
            del _value_at(data, fault.location[:-1])[fault.location[-1]]


def _faults(
    model: type[BaseModel],
    data: dict[str, Any],
    errors: list[ErrorDetails],
    source_of: Callable[[str], str],
) -> list[Fault]:
    """Unknown keys go first, as a misspelt one may be why another is missing."""
    located = [(tuple(real_location(error, data)), error) for error in errors]
    unknown = dict.fromkeys(at for at, error in located if error["type"] == "extra_forbidden")
    faults = []
    for location in unknown:
        key, hint = _dotted(location), suggestion(str(location[-1]), keys_at(model, location[:-1]))
        message = f"{key} is not a known key ({source_of(key)}).{hint}"
        faults.append(Fault(location, None, message, is_unknown_key=True))
    if faults:
        return faults
    holders = [_holder(location, error) for location, error in located]
    known = set(holders)
    groups: dict[tuple[str | int, ...], list[tuple[str, ErrorDetails]]] = {}
    for holder, (location, error) in zip(holders, located, strict=True):
        outermost = next(holder[:n] for n in range(len(holder) + 1) if holder[:n] in known)
        groups.setdefault(outermost, []).append((_dotted(location), error))
    for holder, group in groups.items():
        key, error = _most_telling(group)
        message = f"{key} {complaint(error)} ({source_of(key)})."
        faults.append(Fault(holder, _value_at(data, holder), message))
    return faults


def _holder(location: tuple[str | int, ...], error: ErrorDetails) -> tuple[str | int, ...]:
    """The closest key that can be left out: not one that is missing, nor an item of a list."""
    location = location[:-1] if error["type"] == "missing" else location
    while location and isinstance(location[-1], int):
        location = location[:-1]
    return location


def _dotted(location: Location) -> str:
    return ".".join(map(str, location))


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
    if error["type"] == "rule" and re.search(r"[\b\t\n\f\r]\S", str(error["input"])):
        escape = r"\t, \n and the like stand for control characters, so use / or \\"
        return f"{error['msg']}; found {found}, where {escape}"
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
