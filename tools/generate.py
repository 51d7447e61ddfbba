"""Writes the files that follow from the code: schemas, the two references, and the pinned surface.

python3 run.py generate
"""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagram import mermaid

import mctasks
from mctasks.engine.auto import OWN_OPTIONS
from mctasks.engine.options import COMMON, Param, flags_of
from mctasks.mdn import version_matches
from mctasks.mdn.spec.schemas import schema_files as mdn_schemas
from mctasks.project.loading.merging import setting_types
from mctasks.project.loading.schemas import schema_files
from mctasks.project.settings.core import Settings
from mctasks.tasks.everything import SPECS

ROOT = Path(__file__).resolve().parents[1]
SURFACE = "tests/public_surface.txt"

_NOTICE = "<!-- Generated from the code by `python3 run.py generate`. -->"


def task_reference() -> str:
    lines = ["# Task reference", "", _NOTICE, "", "Every task takes:", "", *_options(COMMON)]
    shared: dict[tuple[str, ...], list[Param]] = {}
    for param in {id(p): p for spec in SPECS for p in spec.own_params}.values():
        users = tuple(spec.name for spec in SPECS if param in spec.own_params)
        if len(users) > 2 and param not in shared.setdefault(users, []):
            shared[users].append(param)
    for spec in SPECS:
        usage = f"{spec.name} {spec.arguments}".strip()
        lines += ["", f"## {spec.name}", "", f"`{usage}`: {spec.doc}"]
        common = [p for users, params in shared.items() if spec.name in users for p in params]
        own = [param for param in spec.own_params if param not in common]
        lines += ["", *_options(own)] if own else []
        flags = ", ".join(f"`--{param['long']}`" for param in common)
        lines += ["", f"[Shared](#shared-options): {flags}."] if common else []
    lines += ["", "## Shared options"]
    for users, params in shared.items():
        lines += ["", f"Of {', '.join(f'`{name}`' for name in users)}:", "", *_options(params)]
    return "\n".join(lines) + "\n"


def graph_reference() -> str:
    text = (
        "The tasks (round) and their steps (square) that doit is given for an add-on with a "
        "filter, a `before=` and an `after=` task. A run that needs the packs in a second mode "
        "gets a copy of the build, such as `pack:build`."
    )
    return f"# The graph\n\n{_NOTICE}\n\n{text}\n\n{mermaid()}\n"


def _options(params: Any) -> Iterator[str]:
    yield "| Option | Effect |\n|---|---|"
    for param in params:
        flags = ", ".join(f"`{flag}`" for flag in _spellings(param))
        choices = ", ".join(f"`{choice}`" for choice, _ in param.get("choices", ()))
        yield f"| {flags} | {_cell(param['help'])}{f' One of {choices}.' if choices else ''} |"


def _spellings(param: Param) -> Iterator[str]:
    value = "" if param.get("type") is bool else f" {param['metavar']}"
    yield from (
        _cell(flag + value) for flag in flags_of(param) if flag != f"--{param.get('inverse')}"
    )


def config_reference() -> str:
    lines = ["# Settings reference", "", _NOTICE, ""]
    lines.append(
        "These keys go under `mctasks` in any [config](configuration.md). In a blr project,"
    )
    lines.append("[some defaults differ](configuration.md#settings).")
    sections: dict[str, list[str]] = {}
    for key, node in _keys(_schema("config.schema.json")["properties"]["mctasks"]):
        default = node.get("default")
        shown = "" if default in (None, "", [], {}) else f"`{json.dumps(default)}`"
        choices = [c for form in node.get("anyOf", [node]) for c in form.get("enum", ())]
        listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
        row = f"| `{key}` | {_cell(shown)} | {_cell(node.get('description', '') + listed)} |"
        is_section = "." in key or any(_keys(node))
        sections.setdefault(key.partition(".")[0] if is_section else "General", []).append(row)
    for name, rows in sections.items():
        lines += ["", f"## {name}", "", "| Key | Default | Meaning |", "|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def _schema(name: str) -> dict[str, Any]:
    return dict(json.loads(schema_files()[name]))


def _keys(node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    for form in node.get("anyOf", [node]):
        for name, inner in form.get("properties", {}).items():
            yield prefix + name, inner
            yield from _keys(inner, f"{prefix}{name}.")
        if isinstance(form.get("items"), dict):
            yield from _keys(form["items"], f"{prefix[:-1]}[].")


def _cell(text: str) -> str:
    return text.replace("|", "\\|")


def public_surface() -> set[str]:
    """One line for each thing that a user's program or config can rely on."""
    lines = {f"export {name}" for name in mctasks.__all__}
    exported = {name: getattr(mctasks, name) for name in mctasks.__all__}
    exported["mdn.version_matches"] = version_matches
    for name, item in exported.items():
        if inspect.isfunction(item):
            for place, parameter in enumerate(inspect.signature(item).parameters.values()):
                position = place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
                bare = parameter.replace(annotation=parameter.empty)
                lines.add(f"parameter {name} {position} {bare}")
        elif isinstance(item, type) and issubclass(item, mctasks.MctasksError):
            lines.add(f"exit-code {name} {item.exit_code}")
    for spec in SPECS:
        lines.add(f"task {spec.name} {spec.arguments}".strip())
        lines |= {f"flag {spec.name} {flag}" for param in spec.params for flag in flags_of(param)}
    lines |= {f"flag auto --{option['long']}" for option in OWN_OPTIONS}
    lines |= {f"key {key}" for key, _ in _keys(_schema("config.schema.json"))}
    lines |= {f"variable MCTASKS_{k.upper().replace('.', '_')}" for k, _ in setting_types(Settings)}
    return lines


def generated_files() -> dict[str, str]:
    """The surface only grows: what is pinned stays, and its test fails if the code has lost it."""
    pinned = (ROOT / SURFACE).read_text("utf-8").splitlines() if (ROOT / SURFACE).exists() else []
    return {
        **{f"schemas/{name}": text for name, text in (schema_files() | mdn_schemas()).items()},
        "docs/reference/graph.md": graph_reference(),
        "docs/reference/task-reference.md": task_reference(),
        "docs/reference/settings-reference.md": config_reference(),
        SURFACE: "".join(f"{line}\n" for line in sorted(public_surface().union(pinned))),
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        (ROOT / name).write_text(text, encoding="utf-8", newline="\n")
