"""Where Mojang's packages and the game differ: the packages describe one release, with gaps."""

from typing import Any

Version = tuple[int, ...]

UNLISTED = {
    "block component": "minecraft:sound",
    "entity component": "minecraft:not_pickable_from_inside minecraft:wind_burst",
    # Vanilla has stopped using these, and add-ons that were made from it have not.
    "animation": "controller.animation.axolotl.move controller.animation.ghast.scale "
    "controller.animation.humanoid.holding_spyglass controller.animation.polarbear.baby "
    "controller.animation.polarbear.move",
    "geometry": "geometry.humanoid.armor1 geometry.humanoid.armor2 geometry.player.armor1 "
    "geometry.player.armor2",
    # How vanilla says that there is no sound.
    "sound": "missing.legacyref",
    # Those of Education, and of the editor.
    "command": "ability agent classroommode codebuilder editor-allowlist geteduclientinfo "
    "geteduserverinfo immutableworld lesson mixer remove wb worldbuilder",
}

_RETIRED_AFTER: dict[tuple[str, Version], str] = {
    ("item", (1, 16, 0)): "block camera foil max_damage",
    ("item", (1, 20, 80)): "animates_in_toolbar armor chargeable creative_category dye_powder "
    "explodable fertilizer foil frame_count ignores_permission knockback_resistance mining_speed "
    "mirrored_art on_use on_use_on render_offsets requires_interact use_duration weapon",
    ("block", (1, 19, 80)): "aim_collision block_collision block_light_filter breakonpush "
    "creative_category entity_collision immovable onlypistonpush part_visibility pick_collision "
    "preventsjumping rotation ticking unwalkable",
    ("entity", (1, 21, 50)): "behavior.peek foot_size hurt_when_wet identifier lookat",
}
RETIRED = {
    (kind, f"minecraft:{name}"): last
    for (kind, last), names in _RETIRED_AFTER.items()
    for name in names.split()
}
"""The components that the packages have dropped, each with the last format to which we grant it."""


LISTED_FROM: dict[str, Version] = {"biome": (1, 21, 110)}
"""Kinds of file whose older formats had too many other components to list."""

LOOSE_ENDS = frozenset(
    """
    adult collect_nectar on_searching_start spawn_baby_jockey minecraft:ocelot_leashed
    minecraft:on_anger minecraft:on_close minecraft:on_foot minecraft:on_leash minecraft:on_open
    minecraft:on_player_detected_above minecraft:on_poison_effect_added minecraft:on_unleash
    minecraft:on_unleashed minecraft:on_wither_effect_added minecraft:playing_idle_ground_sound
    minecraft:randomize_job minecraft:scanning minecraft:yellow_tail_parrot
    minecraft:zombie_nautilus_tame_unmounted
    """.split()  # noqa: SIM905
)
"""Events and groups that vanilla's entities use and lack. Whoever changes one inherits them."""


def _between(least: int, most: int) -> dict[str, Any]:
    return {"type": "number", "minimum": least, "maximum": most}


FIELDS: dict[str, dict[str, Any]] = {
    # Mojang's reference gives these ranges in words only.
    "item minecraft:max_stack_size": _between(1, 64),
    "item minecraft:max_stack_size/value": _between(1, 64),
    "block minecraft:light_emission": _between(0, 15),
    "block minecraft:light_dampening": _between(0, 15),
    # Older or newer formats have words here.
    "item minecraft:food/saturation_modifier": {},
    "entity minecraft:projectile/should_bounce": {},
    # The packages call these numbers booleans.
    "block minecraft:destroy_time": {},
    "block minecraft:explosion_resistance": {},
}
"""Schemas that take the place of the packages'. An empty one allows anything."""
