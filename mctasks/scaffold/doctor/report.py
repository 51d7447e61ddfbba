"""The doctor's report, in a form that can be pasted into a public issue."""

import json
import os
import platform
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mctasks._version import __version__
from mctasks.project.model import Project
from mctasks.scaffold.doctor.diagnosis import Diagnosis

FORMAT_VERSION = 1

Report = dict[str, Any]

_SECRET_NAME = re.compile(r"TOKEN|SECRET|PASSWORD|_KEY(_ID)?$", re.IGNORECASE)
# A shorter value is no secret, and hiding it would garble ordinary words.
_SHORTEST_SECRET = 8


def make_report(
    project: Project | None, diagnoses: Mapping[str, Diagnosis], *, paths: bool, remote: bool
) -> Report:
    """`paths` and `remote` say whether folders, and the bucket's coordinates, may appear."""
    hidden = _hidden_texts(project, paths=paths, remote=remote)

    def cleaned(text: str) -> str:
        text = re.sub(r"(?<=://)[^/@\s]+@", "", text)
        for secret in sorted(hidden, key=len, reverse=True):
            text = text.replace(secret, hidden[secret])
        return text

    checks = [
        {"id": name, "status": item.status, "summary": cleaned(item.summary)}
        | ({"remedy": cleaned(item.remedy)} if item.remedy else {})
        | ({"detail": cleaned(item.path)} if item.path and paths else {})
        for name, item in diagnoses.items()
    ]
    return {
        "formatVersion": FORMAT_VERSION,
        "ok": all(item.status != "fail" for item in diagnoses.values()),
        "cli": {"name": "mctasks", "version": __version__},
        "environment": {"python": platform.python_version(), "platform": platform.platform()},
        "project": project
        and {"name": project.name, "version": project.version, "dialect": project.dialect},
        "checks": checks,
    }


def render(report: Report, style: str) -> str:
    if style == "json":
        return json.dumps(report, indent=2)
    environment, project = report["environment"], report["project"]
    heading = f"mctasks {__version__}, Python {environment['python']}, {environment['platform']}"
    lines = [heading + ("; {name} {version} ({dialect})".format(**project) if project else ""), ""]
    if style == "markdown":
        lines += ["| Status | Check | Summary | Remedy |", "|---|---|---|---|"]
    for check in report["checks"]:
        summary = check["summary"] + (f" ({check['detail']})" if "detail" in check else "")
        if style == "markdown":
            cells = (check["status"], check["id"], summary, check.get("remedy", ""))
            escaped = (re.sub(r"[\\|<*_]", r"\\\g<0>", " ".join(cell.split())) for cell in cells)
            lines.append(f"| {' | '.join(escaped)} |")
        else:
            lines.append(f"{check['status']}  {check['id']:<20} {summary}")
            lines += [f"{'':<27}{line}" for line in check.get("remedy", "").splitlines()]
    return "\n".join(lines)


def _hidden_texts(project: Project | None, *, paths: bool, remote: bool) -> dict[str, str]:
    variables = project.environment if project else os.environ
    hidden = {
        text.strip(): "<hidden>"
        for name, text in variables.items()
        if _SECRET_NAME.search(name) and len(text.strip()) >= _SHORTEST_SECRET
    }
    if len(Path.home().parts) > 1:
        hidden[os.path.join(Path.home(), "")] = os.path.join("~", "")
    if not paths:
        hidden[str(project.root if project else Path.cwd())] = "<project>"
    if project and not remote:
        bucket, endpoint = (
            project.values.or_default(f"world.s3.{key}").strip() for key in ("bucket", "endpoint")
        )
        hidden |= {bucket: "<bucket>", re.sub(r"^\w+://(.*@)?|/.*", "", endpoint): "<endpoint>"}
    hidden.pop("", None)
    return hidden
