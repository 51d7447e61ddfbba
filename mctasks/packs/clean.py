"""Removes what we built. Other people's files are kept, or rescued."""

import os
from collections.abc import Collection
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.outputs import ledger, single
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.state import State
from mctasks.files.tree import scan_output
from mctasks.packs import retouching
from mctasks.project.model import Pack, Project


def clean_staged(project: Project, pack: Pack, *, dry_run: bool) -> None:
    remove_mirrors([pack.staged], project.state, dry_run=dry_run)
    if not dry_run:
        _sweep(project.out)


def clean_out(project: Project, *, leaving: Collection[Path] = (), dry_run: bool = False) -> None:
    """Remove our files from `out`, and the folders that this leaves empty."""
    state = project.state
    folders = [
        folder
        for folder in state.outputs(ledger.KIND)
        if folder.is_relative_to(project.out) and folder not in leaving
    ]
    remove_mirrors(folders, state, dry_run=dry_run)
    if (out_file := project.scripts.out_file) and out_file.parent not in folders:
        remove_mirrors([out_file.parent], state, dry_run=dry_run, shared=True)
    files = [path for path in state.outputs(single.KIND) if path.is_relative_to(project.out)]
    remove_files(files, state, dry_run=dry_run)
    if not dry_run:
        atomic.discard(state.folder / retouching.FOLDER_NAME)
        _sweep(project.out)


def empty_out(project: Project) -> None:
    """The clean slate of `build --clean`: what is left in `out` after our files is rescued."""
    clean_out(project)
    if project.out.is_dir():
        with Rescue(project.state, project.out) as rescue:
            for name in scan_output(project.out.resolve()).stamps:
                rescue.take(name)
        _sweep(project.out)


def remove_mirrors(
    folders: list[Path], state: State, *, dry_run: bool, shared: bool = False
) -> None:
    for folder in folders:
        removed = Mirror(NOTHING, folder, state, shared=shared).remove_ours(dry_run=dry_run)
        if removed:
            _say(f"{log.counted(len(removed), 'file')} from {log.shown(folder)}", dry_run)


def remove_files(paths: list[Path], state: State, *, dry_run: bool) -> None:
    for path in paths:
        if single.remove_ours(path, state, dry_run=dry_run):
            _say(log.shown(path), dry_run)


def _say(what: str, dry_run: bool) -> None:
    log.info(f"{'Would remove' if dry_run else 'Removed'} {what}", "🧹")


def _sweep(out: Path) -> None:
    """Remove empty folders, and the drafts that a killed run left."""
    for folder, folders, files in os.walk(out, topdown=False):
        for name in folders + files:
            if name.endswith(atomic.TEMPORARY_SUFFIX):
                atomic.discard(os.path.join(folder, name))
        atomic.remove_if_empty(folder)
