"""Where each kind of JSON file defines names, uses names and has components."""

from collections.abc import Mapping
from typing import NamedTuple


class Format(NamedTuple):
    """Paths start at the file's main key; `*` is each member, and a final `#` its key."""

    noun: str
    main_key: str
    """With `*` for any text; empty if the file has none."""
    defines: Mapping[str, str] = {}
    """The kind of name at each path."""
    uses: Mapping[str, str] = {}
    components: tuple[str, ...] = ()
    has_ids: bool = False
    """Whether the ids of items, blocks, entities and features stand at any depth."""
    has_molang: bool = False


def _within(starts: tuple[str, ...], paths: Mapping[str, str]) -> dict[str, str]:
    return {f"{start}/{path}": kind for start in starts for path, kind in paths.items()}


_ID = "description/identifier"
_BLOCK_PARTS = ("components", "permutations/*/components")
_ICON = _within(
    ("components",),
    dict.fromkeys(
        ["minecraft:icon", "minecraft:icon/texture", "minecraft:icon/textures/*"], "icon"
    ),
)
_BLOCK_LOOK = {
    "minecraft:geometry": "geometry",
    "minecraft:geometry/identifier": "geometry",
    "minecraft:material_instances/*/texture": "block texture",
    "minecraft:item_visual/geometry": "geometry",
    "minecraft:item_visual/geometry/identifier": "geometry",
    "minecraft:item_visual/material_instances/*/texture": "block texture",
    "minecraft:destruction_particles/texture": "block texture",
}
_ENTITY_LOOK = _within(
    ("description",),
    {
        "identifier": "id",
        "textures/*": "texture",
        "geometry/*": "geometry",
        "animations/*": "animation",
        "animation_controllers/*/*": "animation",
        "render_controllers/*": "render controller",
        "render_controllers/*/#": "render controller",
        "particle_effects/*": "particle",
        "sound_effects/*": "sound",
        "sound_effects/*/effect": "sound",
        "spawn_egg/texture": "icon",
    },
)
_SHORT_NAMES = {"description/animations/#": "short name"}
_PLAYED = {"*/states/*/animations/*": "short name", "*/states/*/animations/*/#": "short name"}
_ATLAS = dict.fromkeys(
    [f"*/textures{end}" for end in ("", "/*", "/path", "/*/path", "/variations/*/path")], "texture"
)
_SOUND_FILES = dict.fromkeys(["*/sounds/*", "*/sounds/*/name"], "sound file")
_SOUND_EVENTS = ("block_sounds/*", "entity_sounds/entities/*", "individual_event_sounds")

FORMATS = {
    "BP/items": Format("item", "minecraft:item", {_ID: "item"}, _ICON, ("components",), True, True),
    "BP/blocks": Format(
        "block",
        "minecraft:block",
        {_ID: "block"},
        _within(_BLOCK_PARTS, _BLOCK_LOOK),
        _BLOCK_PARTS,
        has_ids=True,
        has_molang=True,
    ),
    "BP/entities": Format(
        "entity",
        "minecraft:entity",
        {_ID: "entity"} | _SHORT_NAMES,
        {"description/animations/*": "behavior animation"},
        ("components", "component_groups/*"),
        has_ids=True,
        has_molang=True,
    ),
    "BP/recipes": Format("recipe", "minecraft:recipe_*", {_ID: "recipe"}, has_ids=True),
    "BP/spawn_rules": Format(
        "spawn rule", "minecraft:spawn_rules", {}, {_ID: "id"}, ("conditions/*",), has_ids=True
    ),
    "BP/features": Format("feature", "minecraft:*_feature", {_ID: "id"}, {}, (), True, True),
    "BP/feature_rules": Format(
        "feature rule", "minecraft:feature_rules", has_ids=True, has_molang=True
    ),
    "BP/biomes": Format("biome", "minecraft:biome", components=("components",), has_ids=True),
    "BP/loot_tables": Format("loot table", "", has_ids=True),
    "BP/trading": Format("trade table", "", has_ids=True),
    "BP/item_catalog": Format("catalog", "", has_ids=True),
    "BP/animations": Format(
        "animation", "animations", {"#": "behavior animation"}, has_molang=True
    ),
    "BP/animation_controllers": Format(
        "controller", "animation_controllers", {"#": "behavior animation"}, _PLAYED, has_molang=True
    ),
    "BP/functions/tick.json": Format("list", "", uses={"values/*": "function"}),
    "RP/items": Format("item", "minecraft:item", uses=_ICON),
    "RP/entity": Format(
        "client entity", "minecraft:client_entity", _SHORT_NAMES, _ENTITY_LOOK, has_molang=True
    ),
    "RP/attachables": Format(
        "attachable",
        "minecraft:attachable",
        _SHORT_NAMES,
        # With `item`, an attachable's identifier is a name of its own.
        {path: kind for path, kind in _ENTITY_LOOK.items() if path != _ID}
        | {"description/item/#": "id"},
        has_molang=True,
    ),
    "RP/models": Format("model", "", {f"minecraft:geometry/*/{_ID}": "geometry"}),
    "RP/animations": Format("animation", "animations", {"#": "animation"}, has_molang=True),
    "RP/animation_controllers": Format(
        "controller", "animation_controllers", {"#": "animation"}, _PLAYED, has_molang=True
    ),
    "RP/render_controllers": Format(
        "controller", "render_controllers", {"#": "render controller"}, has_molang=True
    ),
    "RP/particles": Format(
        "particle",
        "particle_effect",
        {_ID: "particle"},
        {"description/basic_render_parameters/texture": "texture"},
        ("components",),
        has_molang=True,
    ),
    "RP/textures/item_texture.json": Format("atlas", "texture_data", {"#": "icon"}, _ATLAS),
    "RP/textures/terrain_texture.json": Format(
        "atlas", "texture_data", {"#": "block texture"}, _ATLAS
    ),
    "RP/textures/flipbook_textures.json": Format(
        "list", "", uses={"*/flipbook_texture": "texture", "*/atlas_tile": "block texture"}
    ),
    "RP/blocks.json": Format(
        "list",
        "",
        uses={"#": "id"}
        | _within(("*",), dict.fromkeys(["textures", "textures/*"], "block texture"))
        | _within(
            ("*",), dict.fromkeys(["carried_textures", "carried_textures/*"], "block texture")
        ),
    ),
    "RP/sounds/sound_definitions.json": Format(
        "list",
        "",
        # The old format has its sounds at the top.
        {"#": "sound", "sound_definitions/#": "sound"},
        _SOUND_FILES | _within(("sound_definitions",), _SOUND_FILES),
    ),
    "RP/sounds/music_definitions.json": Format("list", "", uses={"*/event_name": "sound"}),
    "RP/sounds.json": Format(
        "list", "", uses=_within(_SOUND_EVENTS, {"events/*": "sound", "events/*/sound": "sound"})
    ),
}
"""By the folder that the game searches, or the one file that it reads."""

ID_KEYS = frozenset(
    """
    addition base block blocks block_filter breed_items crop_result def entity entity_type
    feed_items input into item items may_attach_to may_grow_on may_replace output places_block
    places_feature feature_to_place feature_to_snap features projectile_entity reagent result
    spawn_entity spawn_item tame_items template use_on using_converts_to name
    """.split()  # noqa: SIM905
)
"""The keys under which a namespaced string is an id, and not a tag, an event or a state."""
