"""Makes one new thing in a project."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError, suggestion
from mctasks.files.paths import portable_name
from mctasks.project.model import Project
from mctasks.scaffold.content import items, others
from mctasks.scaffold.content.draft import Draft
from mctasks.scaffold.content.thing import Thing, flag
from mctasks.scaffold.names import ascii_words, is_namespace, namespace_for

_LONGEST_NAME = 64
_OTHER_WORDS = {"mob": "entity", "sword": "weapon", "pickaxe": "tool", "helmet": "armor"}


class Kind(NamedTuple):
    make: Callable[[Thing], str]
    options: tuple[str, ...]


_ITEM = ("display_name", "icon")
_EQUIPMENT = (*_ITEM, "durability", "enchant_value", "repair_item")
_MODEL = ("mode", "geometry", "texture")
KINDS = {
    "item": Kind(items.item, _ITEM),
    "block": Kind(others.block, ("display_name", "texture", "render_method", "light", "sound")),
    "entity": Kind(others.entity, ("display_name", *_MODEL)),
    "recipe": Kind(others.recipe, ("ingredients", "result")),
    "function": Kind(others.function, ()),
    "weapon": Kind(items.weapon, (*_EQUIPMENT, *_MODEL, "damage")),
    "tool": Kind(items.tool, (*_EQUIPMENT, "variant", "tier", "damage")),
    "armor": Kind(items.armor, (*_EQUIPMENT, *_MODEL, "piece", "protection")),
}


def make(
    project: Project, kind: str, name: str, options: Mapping[str, str], *, dry_run: bool = False
) -> None:
    _check_options(kind, options)
    draft = Draft(project)
    namespace, _, name = name.strip().rpartition(":")
    if kind == "function":
        name = name.replace("\\", "/").removesuffix(".mcfunction")
    for part in name.split("/") if kind == "function" else [name]:
        _check_name(part)
    namespace = namespace or _namespace(project, draft)
    if not is_namespace(namespace):
        raise MctasksError(
            f"{namespace!r} cannot be a namespace, which holds only a-z, 0-9 and _, and is not "
            f"minecraft. Set `namespace` in the config, or give one: my_pack:{name}."
        )
    thing = Thing(draft, namespace, name, {key: text.strip() for key, text in options.items()})
    trial = KINDS[kind].make(thing)
    changes = "".join(f"\n  {change}" for change in draft.changes)
    if dry_run:
        log.info(f"For the {kind} {name}, this would:{changes}")
        return
    draft.save()
    log.success(f"Made the {kind} {name}:{changes}")
    log.info(f"Deploy, open the world again, and try: {trial}", "🎮")


def _check_options(kind: str, options: Mapping[str, str]) -> None:
    if kind not in KINDS:
        near = suggestion(_OTHER_WORDS.get(kind, kind), list(KINDS))
        advice = near or f" The kinds are {', '.join(KINDS)}."
        raise MctasksError(f"`new` has no kind {kind!r}.{advice}")
    for option, text in options.items():
        if option not in KINDS[kind].options:
            known = ", ".join(map(flag, KINDS[kind].options)) or "no options"
            raise MctasksError(f"{flag(option)} is not for `new {kind}`, which takes {known}.")
        if re.search(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]", text):
            raise MctasksError(f"{flag(option)} must be one line of text; found {text!r}.")


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        near = (
            re.sub(r"^[0-9_]+", "", ascii_words(name, "_")) if re.search("[A-Za-z]", name) else ""
        )
        raise MctasksError(
            f"{name!r} cannot be a name, which starts with a letter and holds only a-z, 0-9 and _. "
            f"Try {near or 'ruby_gem'}."
        )
    if len(name) > _LONGEST_NAME:
        raise MctasksError(f"A name has at most {_LONGEST_NAME} characters.")
    if portable_name(name) != name:
        raise MctasksError(f"Windows cannot have a file called {name}. Choose another name.")


def _namespace(project: Project, draft: Draft) -> str:
    """The config's, or else the one that the project's content uses most, or one from its name."""
    if project.namespace:
        return project.namespace
    names = (*draft.items, *draft.defined("BP", "entities"))
    used = Counter(name.partition(":")[0] for name in names if ":" in name)
    del used["minecraft"]
    return used.most_common(1)[0][0] if used else namespace_for(project.name)
