"""Creates an add-on in a folder that is new or empty."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log, prompts
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.files.paths import portable_name
from mctasks.files.tree import is_litter
from mctasks.project.loading.loader import load_config
from mctasks.project.model import PackKind
from mctasks.scaffold.names import is_namespace, namespace_for
from mctasks.scaffold.starter import Choices, starter_files
from mctasks.scaffold.upgrade import plan_upgrade

_PARTS = {"behavior_pack": "Behavior pack", "resource_pack": "Resource pack", "scripts": "Scripts"}


class Answers(NamedTuple):
    """What the flags say. None is asked about on a terminal, and otherwise takes its default."""

    namespace: str | None = None
    language: str | None = None
    behavior_pack: bool | None = None
    resource_pack: bool | None = None
    scripts: bool | None = None


def create(folder: Path, answers: Answers, *, ask: bool) -> None:
    _refuse_occupied(folder)
    files = starter_files(_choices(folder.name.strip(), answers, ask=ask))
    existed = folder.is_dir()
    # Drafted whole, so that a failure leaves no half project to stand in the next run's way.
    with atomic.drafting(folder / "new" if existed else folder) as draft:
        for name, content in files.items():
            Path(draft, name).parent.mkdir(parents=True, exist_ok=True)
            Path(draft, name).write_bytes(content)
        plan_upgrade(load_config(Path(draft, "config.json"))).apply()
        _refuse_occupied(folder)
        if existed:
            for name in os.listdir(draft):
                atomic.replace(Path(draft, name), folder / name)
        else:
            atomic.replace(draft, folder)
    log.success(f"Created {log.shown(folder)}. In it, run `mctasks deploy` or `mctasks pack`.")


def _refuse_occupied(folder: Path) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise MctasksError(f"{log.shown(folder)} is not a folder. Choose another name.")
    names = os.listdir(folder) if folder.is_dir() else []
    if held := [name for name in names if not is_litter(name)]:
        raise MctasksError(
            f"{log.shown(folder)} is not empty: it holds {log.listed(held)}. Choose a new folder, "
            "or run `mctasks init` there to adopt its packs."
        )


def _choices(name: str, answers: Answers, *, ask: bool) -> Choices:
    # Control characters, and bytes that are no text, fit in neither a config nor a language file.
    name = re.sub(r"[\\\x00-\x1f\x85\u2028\u2029\ud800-\udfff]", "_", name)
    name = name if name.strip(". ") else portable_name(name)
    namespace = answers.namespace
    if namespace is None:
        namespace = namespace_for(name)
        if ask:
            namespace = prompts.text("Namespace:", default=namespace, flag="--namespace")
    namespace = namespace.strip().lower()
    if not is_namespace(namespace):
        raise MctasksError(
            "The namespace may hold only a-z, 0-9 and _, and cannot be minecraft; found "
            f"{namespace!r}."
        )

    given = answers._asdict()
    if answers.scripts is None and (answers.language or answers.behavior_pack is False):
        given["scripts"] = bool(answers.language)
    open_parts = {key: label for key, label in _PARTS.items() if given[key] is None}
    chosen = [key for key in _PARTS if given[key]]
    if ask and open_parts:
        chosen += prompts.tick("What to create:", open_parts, ticked=open_parts, flag="--yes")
    else:
        chosen += open_parts
    kinds: dict[PackKind, str] = {"BP": "behavior_pack", "RP": "resource_pack"}
    packs = tuple(kind for kind, key in kinds.items() if key in chosen)
    if not packs:
        raise MctasksError("An add-on needs a behavior pack, a resource pack or both.")
    if "scripts" not in chosen:
        return Choices(name, namespace, packs, None)
    if "BP" not in packs:
        raise MctasksError("Scripts need a behavior pack. Add one, or pass --scripts false.")
    language = answers.language
    if ask and not language:
        languages = {"ts": "TypeScript", "js": "JavaScript"}
        language = prompts.choose("Script language:", languages, flag="--language")
    return Choices(name, namespace, packs, language or "ts")
