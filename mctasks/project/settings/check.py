"""The settings of `check`."""

from typing import Annotated

from pydantic import AfterValidator, Field, WithJsonSchema
from pydantic_core import PydanticCustomError

from mctasks.errors import suggestion
from mctasks.project.settings.check_rules import RULES
from mctasks.project.settings.fields import Section


def _names_a_rule(text: str) -> str:
    rule = text.partition(":")[0]
    if rule not in RULES:
        hint = suggestion(rule, list(RULES))
        raise PydanticCustomError("rule", f"must name a rule{f' ({hint.strip()})' if hint else ''}")
    return text


Silence = Annotated[
    str,
    AfterValidator(_names_a_rule),
    WithJsonSchema(
        {"anyOf": [{"enum": list(RULES)}, {"type": "string", "pattern": f"^({'|'.join(RULES)}):"}]}
    ),
]


class Check(Section):
    ignore: list[Silence] = Field(
        [],
        description="Rules to silence: `long-path`, or `long-path:RP/vendor/*` for some paths.",
    )
    strict: bool = Field(False, description="Whether warnings make `check` fail too.")
