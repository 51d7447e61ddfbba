"""Names that mean something only within their file: events, groups, states and short names."""

from collections.abc import Iterable
from typing import Any

from mctasks.checks.content.notes import Keys, Notes, last_key, names_at, select
from mctasks.checks.nearness import Names, did_you_mean
from mctasks.checks.vocabulary.corrections import LOOSE_ENDS

Strings = Iterable[tuple[Keys, str, Any]]

# Without a target, these send their event to another entity.
_SENT_ELSEWHERE = {
    "minecraft:behavior.send_event",
    "minecraft:behavior.summon_entity",
    "execute_event_on_home_block",
    "on_spawn",
}


def check_entity(notes: Notes, body: Any, found: Strings) -> None:
    events, groups = (_keys(body, key) for key in ("events", "component_groups"))
    if any(name.startswith("minecraft:") for _, name in names_at(body, "description/identifier")):
        events, groups = [*events, *LOOSE_ENDS], [*groups, *LOOSE_ENDS]
    for keys, name, holder in found:
        key = last_key(keys)
        if key == "component_groups" and keys[1] == "events":
            _require(notes, keys, name, groups, "component group")
        elif key in ("event", "trigger") and _is_for_itself(keys, holder):
            _require(notes, keys, name, events, "event")


def check_short_names(notes: Notes, start: Keys, body: Any) -> None:
    known = _keys(body, "description/animations") + _keys(
        body, "description/animation_controllers/*"
    )
    played = "description/scripts/animate/*"
    for keys, name in names_at(body, played, start) + names_at(body, f"{played}/#", start):
        if name.lower() not in map(str.lower, known):
            _require(notes, keys, name, known, "animation")


def check_states(notes: Notes, start: Keys, controllers: Any) -> None:
    for at, controller in select(controllers, "*", start):
        states = _keys(controller, "states")
        named = names_at(controller, "initial_state", at)
        for keys, name in named + names_at(controller, "states/*/transitions/*/#", at):
            if name.lower() not in map(str.lower, states):
                _require(notes, keys, name, states, "state", "controller")


def _is_for_itself(keys: Keys, holder: Any) -> bool:
    target = holder.get("target", "self") if isinstance(holder, dict) else None
    return target == "self" and _SENT_ELSEWHERE.isdisjoint(keys)


def _keys(value: Any, path: str) -> list[str]:
    return [name for _, name in names_at(value, f"{path}/#")]


def _require(
    notes: Notes, keys: Keys, name: str, known: list[str], noun: str, owner: str = "entity"
) -> None:
    if name and name not in known:
        remedy = did_you_mean(Names(known).nearest(name), "Add it, or remove this use of it.")
        notes.fault("missing-reference", keys, f"This {owner} has no {noun} {name}.", remedy)
