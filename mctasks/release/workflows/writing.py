"""Writes the workflows, and leaves alone those that a person has edited."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files import atomic
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.outputs.rescue import Rescue
from mctasks.net.session import without_secrets
from mctasks.project.model import Project
from mctasks.release.planning import git
from mctasks.release.planning.settings import release_settings, require_a_destination
from mctasks.release.workflows.text import NAMES, SOURCE_VARIABLE, Setting, workflow

# The digest is in the file because the file is committed, and `.mctasks/` is not.
_HEADER = "# Written by `mctasks release-workflows`, which keeps your edits. Format 1, digest {}.\n"


def write_workflows(project: Project, *, prefix: str = "", force: bool = False) -> None:
    """With a `prefix`, the tasks are those of the dodo.py in the working directory."""
    release = release_settings(project)
    require_a_destination(release)
    if not re.fullmatch(r"[\w.-]*", prefix, re.ASCII):
        raise ConfigError(f"The prefix {prefix!r} cannot be part of a workflow's name.")
    root = project.root.resolve()
    top = git.top_folder(root) or root
    source = release.workflows.install or installed_source()
    folder, out = (
        Path(os.path.relpath(path, top)).as_posix()
        for path in (Path.cwd().resolve() if prefix else root, root / release.out)
    )
    setting = Setting(release, source, folder, out, prefix, bool(project.regolith_filters))
    for doubt in _doubts(setting, root):
        log.warn(doubt)
    edited = []
    for channel, name in NAMES.items():
        path = top / ".github" / "workflows" / f"{prefix}{name}.yml"
        is_wanted = channel != "dev" or release.github
        if is_wanted and not _write(path, workflow(channel, setting), project, force=force):
            edited.append(log.shown(path))
    if edited:
        raise MctasksError(
            f"Kept {log.listed(edited)}: edited by hand, or not written by mctasks. Rename it to "
            "have both, or pass --force to replace it; the old text then goes to .mctasks/rescued."
        )


def _doubts(setting: Setting, root: Path) -> Iterator[str]:
    release = setting.release
    if setting.source is None:
        yield (
            "The workflows must know where pip gets mctasks. Set release.workflows.install to its "
            f"git URL and run this again, or set the repository variable {SOURCE_VARIABLE}."
        )
    wanted, found = release.workflows.branches, git.branches(root)
    is_pattern = re.search(r"[*?+\[!]", "".join(wanted))
    if release.github and wanted and found and not is_pattern and set(wanted).isdisjoint(found):
        yield (
            f"Dev builds come from pushes to {log.listed(wanted)}, but this repository has "
            f"{log.listed(set(found), 3)}. Set release.workflows.branches."
        )
    if not setting.is_scheduled:
        yield (
            "The nightly has no schedule: without release.github nothing tells that a commit is "
            "already out. Set release.workflows.skipUnchangedNightly to false for one every night."
        )
    if release.curseforge and not release.github:
        yield (
            "Without release.github a workflow cannot record what CurseForge has, so running "
            "one again for the same version would upload its files again."
        )


def _write(path: Path, body: str, project: Project, *, force: bool) -> bool:
    found = _read(path)
    if found == _signed(body):
        log.success(f"{log.shown(path)} is up to date")
        return True
    if found is not None and found != _signed(found.partition("\n")[2]):
        if not force:
            return False
        with Rescue(project.state, path.parent) as rescue:
            rescue.take(path.name)
    with atomic.replacing(path) as file:
        file.write(_signed(body).encode())
    log.success(f"Wrote {log.shown(path)}")
    return True


def _read(path: Path) -> str | None:
    try:
        return read_text(path)
    except FileNotFoundError:
        return None
    except UnreadableText:
        return ""


def _signed(body: str) -> str:
    return _HEADER.format(hashlib.sha256(body.encode()).hexdigest()[:16]) + body


def installed_source() -> str | None:
    """The git URL and commit that pip installed this mctasks from, if it did (PEP 610)."""
    try:
        origin = json.loads(metadata.distribution("mctasks").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return None
    if "vcs_info" not in origin or not origin["url"].startswith("https://"):
        return None
    return f"git+{without_secrets(origin['url'])}@{origin['vcs_info']['commit_id']}"
