"""Value types of the config. Each rule is one pattern, which the loader and the schemas share."""

import re
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
)
from pydantic.alias_generators import to_camel
from pydantic_core import PydanticCustomError

from mctasks.project.versions import MINECRAFT_VERSION, SEMVER


class Section(BaseModel):
    """An object whose keys we know in full, so that any other is likely a misspelling."""

    model_config = ConfigDict(
        alias_generator=to_camel, extra="forbid", frozen=True, strict=True, defer_build=True
    )


class OpenSection(Section):
    """An object that other tools add their own keys to."""

    model_config = ConfigDict(extra="ignore")


def rule(pattern: str, message: str) -> GetPydanticSchema:
    def check(value: str) -> str:
        if not re.search(pattern, value):
            raise PydanticCustomError("rule", message)
        return value

    return GetPydanticSchema(
        AfterValidator(check).__get_pydantic_core_schema__,
        lambda schema, handler: handler(schema) | {"pattern": pattern},
    )


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _forward_slashes(path: str) -> str:
    return re.sub(r"[/\\]+", "/", path.strip()).removeprefix("./")


_INSIDE = (
    r"^(?!\s*(?:[/\\]|[A-Za-z]:))" r"(?!\s*(?:[\s\S]*[/\\])?\.\.(?:[/\\]|\s*$))[^\x00-\x1f]*$(?!\n)"
)
_STAY_INSIDE = rule(_INSIDE, "must stay within the project: no absolute path and no '..'")

Whole = Annotated[int, BeforeValidator(_whole)]
SemVer = Annotated[str, rule(SEMVER, "must be a semantic version such as 1.2.3")]
VersionTriple = Annotated[
    list[Annotated[int, Field(ge=0), BeforeValidator(_whole)]], Field(min_length=3, max_length=3)
]
MinecraftVersion = Annotated[
    str, rule(MINECRAFT_VERSION, "must be a Minecraft version such as 1.26.0 or 1.26.0.2")
]
Name = Annotated[
    str,
    rule(
        r"^(?![.\s]*$)[^/\\\x00-\x1f]+$(?!\n)",
        "is used as a folder name, so it cannot be empty or only dots, nor hold a slash or a "
        "control character",
    ),
]
Namespace = Annotated[
    str, rule(r"^(?!\s*minecraft\s*$)\s*\S", "must be your own; it cannot be empty or 'minecraft'")
]
WorldName = Annotated[
    str,
    rule(
        r'^(?!\s*$)(?![\s\S]*\.\s*$)[^<>:"/\\|?*\x00-\x1f]+$(?!\n)',
        'is used as a folder name, so it cannot be empty, end in a dot, or hold < > : " / \\ | ? *',
    ),
    AfterValidator(str.strip),
]
Text = Annotated[str, rule(r"^[^\x00]*$", "cannot hold a NUL character")]
AnyPath = Annotated[str, rule(r"^(?!\s*$)[^\x00-\x1f]+$(?!\n)", "must be a path")]
PathOrEmpty = Annotated[str, rule(r"^[^\x00-\x1f]*$(?!\n)", "must be a path")]
InsideGlob = Annotated[str, _STAY_INSIDE, AfterValidator(_forward_slashes)]
InsidePath = Annotated[
    str,
    rule(
        rf"(?={_INSIDE})(?![\s./\\]*\.[\s./\\]*$)^[^*?]*$",
        "must name something within the project: no absolute path, '..', wildcard or bare '.'",
    ),
    AfterValidator(_forward_slashes),
]
