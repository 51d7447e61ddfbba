"""Hands results to GitHub Actions, when running there."""

import json
from collections.abc import Mapping, Sequence

from mctasks.release.planning.plan import Plan
from mctasks.release.planning.request import Request
from mctasks.release.services.survey import Link


def write_outputs(plan: Plan, more: Mapping[str, object]) -> None:
    flags = Request.exactly(plan.identity)
    outputs = {
        "version": plan.identity.version,
        "channel": plan.identity.channel,
        "beta": flags.beta,
        "date": flags.date,
        "build": flags.build,
        "mc": ",".join(plan.minecraft_versions),
        "tags": [plan.identity.tag(minecraft) for minecraft in plan.minecraft_versions],
        **more,
    }
    # A line break in a value would start another output, and JSON has none.
    lines = (
        f"{name}={value if isinstance(value, str) and value.isprintable() else json.dumps(value)}"
        for name, value in outputs.items()
    )
    _append(plan, "GITHUB_OUTPUT", list(lines))


def write_links(plan: Plan, links: Sequence[Link]) -> None:
    outputs: dict[str, object] = {}
    for service in dict.fromkeys(link.service for link in links):
        urls = {
            "-".join(filter(None, (link.minecraft, link.loader))) or "all": link.url
            for link in links
            if link.service == service
        }
        outputs[f"{service.lower()}-urls"] = urls
        outputs[f"{service.lower()}-url"] = list(urls.values())[-1]
    write_outputs(plan, outputs)
    rows = (
        f"| {link.minecraft or 'all'} | {link.loader or 'all'} | [{link.service}]({link.url}) |"
        for link in links
    )
    title = f"### {plan.id} {plan.identity.version}"
    head = ("| Minecraft | Loader | Page |", "|---|---|---|")
    _append(plan, "GITHUB_STEP_SUMMARY", [title, "", *head, *rows, ""])


def _append(plan: Plan, variable: str, lines: Sequence[str]) -> None:
    if path := plan.project.environment.get(variable):
        with open(path, "a", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{line}\n" for line in lines)
