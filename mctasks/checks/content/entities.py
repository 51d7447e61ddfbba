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


class _Defined:
    def __init__(self, notes: Notes, absence: str, names: list[str], *, any_case: bool) -> None:
        self._notes, self._absence, self._any_case = notes, absence, any_case
        self._names, self._near = set(names), Names(names)

    def require(self, keys: Keys, name: str) -> None:
        if not name or name in self._names or self._notes.is_full:
            return
        if not (self._any_case and self._near.in_other_case(name)):
            remedy = did_you_mean(self._near.nearest(name), "Add it, or remove this use of it.")
            self._notes.fault("missing-reference", keys, f"{self._absence} {name}.", remedy)


def check_entity(notes: Notes, body: Any, found: Strings) -> None:
    ids = names_at(body, "description/identifier")
    inherited = list(LOOSE_ENDS) if any(name.startswith("minecraft:") for _, name in ids) else []
    events, groups = (
        _Defined(notes, f"This entity has no {noun}", _keys(body, key) + inherited, any_case=False)
        for key, noun in (("events", "event"), ("component_groups", "component group"))
    )
    for keys, name, holder in found:
        key = last_key(keys)
        if key == "component_groups" and keys[1] == "events":
            groups.require(keys, name)
        elif key in ("event", "trigger") and _is_for_itself(keys, holder):
            events.require(keys, name)


def check_short_names(notes: Notes, start: Keys, body: Any) -> None:
    names = _keys(body, "description/animations") + _keys(
        body, "description/animation_controllers/*"
    )
    animations = _Defined(notes, "This entity has no animation", names, any_case=True)
    for path in ("description/scripts/animate/*", "description/scripts/animate/*/#"):
        for keys, name in names_at(body, path, start):
            animations.require(keys, name)


def check_states(notes: Notes, start: Keys, controllers: Any) -> None:
    for at, controller in select(controllers, "*", start):
        names = _keys(controller, "states")
        states = _Defined(notes, "This controller has no state", names, any_case=True)
        for path in ("initial_state", "states/*/transitions/*/#"):
            for keys, name in names_at(controller, path, at):
                states.require(keys, name)


def _is_for_itself(keys: Keys, holder: Any) -> bool:
    target = holder.get("target", "self") if isinstance(holder, dict) else None
    return target == "self" and _SENT_ELSEWHERE.isdisjoint(keys)


def _keys(value: Any, path: str) -> list[str]:
    return [name for _, name in names_at(value, f"{path}/#")]
