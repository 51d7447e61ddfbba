"""`world-level-dat`: shows a world's settings, or changes them while nobody else can."""

import json
import os
import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log, prompts
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.project.model import Project
from mctasks.worlds.level import views
from mctasks.worlds.level.changes import with_setting, without_setting
from mctasks.worlds.level.nbt import MAX_BYTES, Level
from mctasks.worlds.local.blr_formats import timestamp
from mctasks.worlds.local.in_use import refuse_if_open
from mctasks.worlds.local.location import World, local_worlds, locate
from mctasks.worlds.local.replace import settle

FILE_NAME = "level.dat"


class LevelFile(NamedTuple):
    path: Path
    world: World
    is_shared: bool

    def read(self) -> Level:
        try:
            with open(self.path, "rb") as file:
                return Level(file.read(MAX_BYTES + 1))
        except (FileNotFoundError, NotADirectoryError):
            remedy = "Run `mctasks world-pull`" if self.is_shared else "Name a world or its folder"
            raise MctasksError(f"{log.shown(self.path)} does not exist. {remedy}.") from None
        except ValueError as error:
            raise MctasksError(
                f"Cannot read {log.shown(self.path)}: {error}. The game keeps the one before it as "
                "level.dat_old."
            ) from None


def is_path(word: str) -> bool:
    """No world's name looks like this."""
    return bool(re.search(r"[/\\]|^\.+$|^level\.dat", word))


def find_level(project: Project, name: str | None, path: Path | None) -> LevelFile:
    """`path` is a world's folder or the file itself, in the project or anywhere else."""
    is_shared = project.values["world.backend"] == "s3"
    if not path:
        world = locate(project, name)
        return LevelFile(world.folder / FILE_NAME, world, is_shared)
    path = Path(os.path.realpath(path if path.is_file() else path / FILE_NAME))
    for world in local_worlds(project):
        if world.folder.resolve() == path.parent:
            return LevelFile(path, world, is_shared)
    return LevelFile(path, World("", path.parent, "", is_active=False), is_shared=False)


def show(file: LevelFile, style: str | None, output: Path | None) -> None:
    """`style` is one of blr's two forms of JSON, or None for lines."""
    level = file.read()
    if style:
        text = json.dumps(views.as_dump(level, typed=style == "typed"), indent=2)
    else:
        text = "\n".join(views.as_lines(level))
    if not output:
        log.report(text)
    elif output.exists() and output.samefile(file.path):
        raise MctasksError(f"--output would replace {log.shown(file.path)}. Name another file.")
    else:
        with atomic.replacing(output, str(os.getpid())) as stream:
            stream.write(f"{text}\n".encode())
        log.success(f"Wrote {log.shown(output)}")


def ask_for_settings(file: LevelFile) -> list[str]:
    level, settings = file.read(), []
    if prompts.can_ask():
        show(file, None, None)
    while line := prompts.text("KEY=VALUE, or nothing to save:", default="", flag="--set").strip():
        try:
            level = with_setting(level, line)
            settings.append(line)
        except (MctasksError, ValueError) as error:
            log.warn(str(error))
    return settings


def edit(
    project: Project,
    file: LevelFile,
    settings: Sequence[str],
    removals: Sequence[str],
    lock: AbstractContextManager[None],
    *,
    backup: bool,
) -> None:
    """All or nothing. Use it within the project's turn. `lock` is entered if there is a change."""
    settle(file.world.folder, project.state)
    old = new = file.read()
    steps: list[tuple[Callable[[Level, str], Level], str]]
    steps = [*((without_setting, key) for key in removals), *((with_setting, s) for s in settings)]
    try:
        for change, text in steps:
            new = change(new, text)
    except ValueError as error:
        raise MctasksError(f"Cannot edit {log.shown(file.path)}: {error}.") from None
    if new.data == old.data:
        log.success(f"{log.shown(file.path)} has those settings already")
        return
    refuse_if_open(project.root, file.world._replace(name=_name(file)), "edit")
    with lock:
        kept = _back_up(project, file, old) if backup else None
        with atomic.replacing(file.path) as stream:
            stream.write(new.data)
        before, after = views.settings_of(old), views.settings_of(new)
        for key in before | after:
            if before.get(key) != after.get(key):
                log.info(f"{key}: {before.get(key, 'unset')} -> {after.get(key, 'unset')}", "🌍")
        old_one = f"; the old one is {log.shown(kept)}" if kept else ""
        log.success(f"Saved {log.shown(file.path)}{old_one}")


def _name(file: LevelFile) -> str:
    return file.world.name or file.world.folder.name


def _back_up(project: Project, file: LevelFile, level: Level) -> Path:
    """Not beside the world as blr does it, where it would be pushed."""
    name = f"{FILE_NAME}.{re.sub('[:.]', '', timestamp())}"
    path = project.state.folder / "level-dat" / _name(file) / name
    with atomic.replacing(path) as stream:
        stream.write(level.data)
    return path
