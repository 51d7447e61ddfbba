"""Task options: declared once as doit parameters, and read more forgivingly than doit does."""

import textwrap
from collections.abc import Container, Mapping, Sequence
from typing import Any

from mctasks.errors import MctasksError, suggestion

Param = dict[str, Any]

ARGUMENTS = "arguments"
"""The parameter that holds positional arguments; doit's own way reads no option after one."""

_HELP_COLUMN = 26
_BOOLEANS = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(
    ("false", "0", "no", "off"), False
)


class HelpWanted(Exception):
    """The arguments ask for a task's help."""


def switch(name: str, help: str, *, short: str = "", default: bool | None = False) -> Param:
    long = name.replace("_", "-")
    return {
        "name": name,
        "long": long,
        "short": short,
        "inverse": f"no-{long}",
        "type": bool,
        "default": default,
        "help": help,
    }


def value(
    name: str, metavar: str, help: str, *, short: str = "", choices: Sequence[str] = ()
) -> Param:
    return {
        "name": name,
        "long": name.replace("_", "-"),
        "short": short,
        "metavar": metavar,
        "default": None,
        "choices": [(choice, "") for choice in choices],
        "help": help,
    }


COMMON = (
    value("config", "PATH", "The config file, or its folder.", short="c"),
    switch("verbose", "Say more about what is done.", short="v"),
)
DEBUG = switch("debug", "blr's name for --verbose.")


def take_options(
    task: str,
    params: Sequence[Param],
    words: list[str],
    task_names: Container[str] = (),
    room: int = 0,
) -> dict[str, Any]:
    """Remove the options at the start of `words` and return their values.

    Positional arguments end at the name of another task, unless they follow `--` or are among the
    first `room`. A switch takes an optional value, as in blr: `--production`, `--production false`.
    So does an option whose metavar is in brackets; its value is then empty.
    """
    by_flag = {flag: param for param in params for flag in flags_of(param)}
    options: dict[str, Any] = {}
    takes_arguments = any(param["name"] == ARGUMENTS for param in params)

    def is_argument(word: str) -> bool:
        return takes_arguments and (
            word not in task_names or len(options.get(ARGUMENTS, ())) < room
        )

    while words and (words[0].startswith("-") or is_argument(words[0])):
        if takes_arguments and words[0] == "--":
            options.setdefault(ARGUMENTS, []).extend(words[1:])
            words.clear()
            break
        if not words[0].startswith("-"):
            options.setdefault(ARGUMENTS, []).append(words.pop(0))
            continue
        flag, has_value, text = words.pop(0).partition("=")
        if flag not in by_flag:
            if flag in ("-h", "--help"):
                raise HelpWanted(task)
            hint = suggestion(flag, list(by_flag)) or f" See `{task} --help`."
            raise MctasksError(f"{task} has no option {flag}.{hint}")
        param = by_flag[flag]
        is_switch = param.get("type") is bool
        is_bare = not words or words[0].startswith("-") or (words[0] in task_names and not room)
        if param.get("metavar", "").startswith("[") and not has_value and is_bare:
            has_value = "="
        if not has_value and words and (not is_switch or words[0].lower() in _BOOLEANS):
            has_value, text = "=", words.pop(0)
        if is_switch:
            if has_value and text.lower() not in _BOOLEANS:
                raise MctasksError(f"{flag} takes true or false, not {text!r}.")
            is_inverse = flag == f"--{param.get('inverse')}"
            options[param["name"]] = _BOOLEANS.get(text.lower(), True) != is_inverse
        elif not has_value:
            raise MctasksError(f"{flag} needs a value.")
        elif param.get("type") is list:
            options.setdefault(param["name"], []).append(text)
        else:
            options[param["name"]] = text
    check_options(task, params, options)
    return options


def check_options(task: str, params: Sequence[Param], options: Mapping[str, Any]) -> None:
    by_name = {param["name"]: param for param in params}
    for name, given in options.items():
        if name not in by_name:
            raise MctasksError(f"{task} has no option {name}.{suggestion(name, list(by_name))}")
        choices = [choice for choice, _ in by_name[name].get("choices", ())]
        if choices and str(given) not in choices:
            flag = flags_of(by_name[name])[0]
            raise MctasksError(f"{flag} must be one of {', '.join(choices)}; found {given!r}.")


def flags_of(param: Param) -> list[str]:
    spellings = (("--", "long"), ("-", "short"), ("--", "inverse"))
    return [dashes + param[key] for dashes, key in spellings if param.get(key)]


def help_text(command: str, doc: str, params: Sequence[Param], arguments: str = "") -> str:
    lines = [f"Usage: {command} [options] {arguments}".rstrip(), "", doc, "", "Options:"]
    for param in filter(flags_of, params):
        flags = ", ".join(
            dashes + param[key]
            for dashes, key in (("-", "short"), ("--", "long"))
            if param.get(key)
        )
        if param.get("type") is not bool:
            flags += f" {param.get('metavar', 'VALUE')}"
        choices = ", ".join(choice for choice, _ in param.get("choices", ()))
        text = param.get("help", "") + (f" One of {choices}." if choices else "")
        start, indent = f"  {flags}  ".ljust(_HELP_COLUMN), " " * _HELP_COLUMN
        if len(start) > _HELP_COLUMN or not text:
            lines.append(start.rstrip())
            start = indent
        lines += textwrap.wrap(
            text, 80, initial_indent=start, subsequent_indent=indent, break_on_hyphens=False
        )
    return "\n".join(lines)
