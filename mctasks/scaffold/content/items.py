"""Items: plain ones, weapons, tools and armor. Their figures are those of the game's own."""

from typing import Any, NamedTuple

from mctasks.scaffold.content.thing import CLIENT_FORMAT_VERSION, Thing, components

_LARGEST = 32767


class _Tier(NamedTuple):
    durability: int
    speed: int
    damage: int
    """A shovel's. The other tools add to it."""
    enchantability: int
    material: str


_TIERS = {
    "diamond": _Tier(1561, 8, 4, 10, "diamond"),
    "wooden": _Tier(59, 2, 1, 15, "oak_planks"),
    "stone": _Tier(131, 4, 2, 5, "cobblestone"),
    "iron": _Tier(250, 6, 3, 14, "iron_ingot"),
    "golden": _Tier(32, 12, 1, 22, "gold_ingot"),
    "netherite": _Tier(2031, 9, 5, 15, "netherite_ingot"),
}
_EXTRA_DAMAGE = {"pickaxe": 1, "axe": 2, "shovel": 0, "hoe": 1}


class _Piece(NamedTuple):
    slot: str
    enchanted_as: str
    skin_layer: str
    durability: int
    protection: int


_PIECES = {
    "chestplate": _Piece("chest", "armor_torso", "chest", 528, 8),
    "helmet": _Piece("head", "armor_head", "helmet", 363, 3),
    "leggings": _Piece("legs", "armor_legs", "leg", 495, 6),
    "boots": _Piece("feet", "armor_feet", "boot", 429, 3),
}


def item(thing: Thing) -> str:
    return _item(thing, "items", {"max_stack_size": 64})


def weapon(thing: Thing) -> str:
    tier = _TIERS["diamond"]
    held: dict[str, Any] = {"hand_equipped": True, "damage": thing.number("damage", 7, 0, 255)}
    held |= {"can_destroy_in_creative": False, "tags": {"tags": ["minecraft:is_sword"]}}
    command = _item(thing, "equipment", held | _wearing_out(thing, tier, tier.durability, "sword"))
    modes = ("3d", "2d") if thing.options.keys() & {"geometry", "texture"} else ("2d", "3d")
    if thing.choice("mode", *modes) == "3d":
        _held_model(thing)
    return command


def tool(thing: Thing) -> str:
    variant, tier_name = thing.choice("variant", *_EXTRA_DAMAGE), thing.choice("tier", *_TIERS)
    tier = _TIERS[tier_name]
    blocks = {"tags": f"query.any_tag('minecraft:is_{variant}_item_destructible')"}
    tags = ["digger", "is_tool", f"is_{variant}", f"{tier_name}_tier"]
    held = {
        "hand_equipped": True,
        "damage": thing.number("damage", tier.damage + _EXTRA_DAMAGE[variant], 0, 255),
        "digger": {
            "use_efficiency": True,
            "destroy_speeds": [{"block": blocks, "speed": tier.speed}],
        },
        "tags": {"tags": [f"minecraft:{tag}" for tag in tags]},
    }
    return _item(thing, "equipment", held | _wearing_out(thing, tier, tier.durability, variant))


def armor(thing: Thing) -> str:
    name = thing.choice("piece", *_PIECES)
    piece = _PIECES[name]
    protection = thing.number("protection", piece.protection, 0, 255)
    worn = {"wearable": {"slot": f"slot.armor.{piece.slot}", "protection": protection}}
    wear = _wearing_out(thing, _TIERS["diamond"], piece.durability, piece.enchanted_as)
    command = _item(thing, "equipment", worn | wear)
    if thing.choice("mode", "3d", "icon") == "3d":
        shape = {
            "name": "body",
            "cubes": [{"origin": [-5, 12, -3], "size": [10, 12, 6], "uv": [0, 0]}],
        }
        own = "geometry" in thing.options and thing.geometry(f"{thing.name}_worn", shape)
        _attachable(
            thing,
            ("armor", "armor_enchanted"),
            thing.texture("texture", "models/armor", (64, 32)),
            own or f"geometry.humanoid.armor.{name}",
            scripts={"parent_setup": f"variable.{piece.skin_layer}_layer_visible = 0.0;"},
            render_controllers=["controller.render.armor"],
        )
    return command


def _item(thing: Thing, category: str, own: dict[str, Any]) -> str:
    thing.refuse_twin(thing.draft.items)
    key = f"item.{thing.id}.name"
    named = components({"icon": thing.id, "display_name": {"value": key}} | own)
    content = thing.document("item", {"menu_category": {"category": category}}, components=named)
    thing.draft.create("BP", f"items/{thing.name}.item.json", content)
    thing.add_to_atlas("item_texture.json", "atlas.items", "icon", "items")
    thing.draft.add_text(key, thing.title)
    return f"/give @s {thing.id}"


def _wearing_out(thing: Thing, tier: _Tier, durability: int, slot: str) -> dict[str, Any]:
    durability = thing.number("durability", durability, 1, _LARGEST)
    material = thing.options.get("repair_item", f"minecraft:{tier.material}")
    repair = {"items": [thing.item_named("repair_item", material)]}
    return {
        "max_stack_size": 1,
        "durability": {"max_durability": durability},
        "enchantable": {
            "slot": slot,
            "value": thing.number("enchant_value", tier.enchantability, 0, 255),
        },
        "repairable": {"repair_items": [repair | {"repair_amount": max(durability // 4, 1)}]},
    }


def _held_model(thing: Thing) -> None:
    file, views = f"{thing.name}_held", ("first_person", "third_person")
    bone = {
        "name": "held",
        # A bound bone's pivot lies 24 above the hand.
        "binding": "query.item_slot_to_bone_name(context.item_slot)",
        "pivot": [0, 24, 0],
        "cubes": [{"origin": [-1, 23, -14], "size": [2, 2, 16], "uv": [0, 0]}],
    }
    names = {view: f"animation.{thing.namespace}.{file}.{view}" for view in views}
    pose = {"loop": True, "bones": {"held": {"position": [0, 0, 0], "rotation": [0, 0, 0]}}}
    animations = {"format_version": "1.8.0", "animations": dict.fromkeys(names.values(), pose)}
    thing.draft.create("RP", f"animations/{file}.animation.json", animations)
    conditions = ("context.is_first_person", "!context.is_first_person")
    _attachable(
        thing,
        ("entity_alphatest", "entity_alphatest_glint"),
        thing.texture("texture", "attachables", (64, 64)),
        thing.geometry(file, bone),
        animations=names,
        scripts={"animate": [{view: when} for view, when in zip(views, conditions, strict=True)]},
        render_controllers=["controller.render.item_default"],
    )


def _attachable(
    thing: Thing, materials: tuple[str, str], texture: str, geometry: str, **more: Any
) -> None:
    thing.refuse_twin(thing.draft.defined("RP", "attachables"))
    description = {
        "materials": {"default": materials[0], "enchanted": materials[1]},
        "textures": {"default": texture, "enchanted": "textures/misc/enchanted_actor_glint"},
        "geometry": {"default": geometry},
    }
    content = thing.document("attachable", description | more, CLIENT_FORMAT_VERSION)
    thing.draft.create("RP", f"attachables/{thing.name}.attachable.json", content)
