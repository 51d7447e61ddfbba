"""Blocks, entities, recipes and functions. Each returns a way to try the result in the game."""

import re
from typing import Any

from mctasks.scaffold.content.thing import CLIENT_FORMAT_VERSION, Thing, components

_MOB = {
    "health": {"value": 10, "max": 10},
    "collision_box": {"width": 0.8, "height": 0.8},
    "physics": {},
    "nameable": {},
    "movement": {"value": 0.2},
    "movement.basic": {},
    "jump.static": {},
    "navigation.walk": {"avoid_water": True},
    "behavior.float": {"priority": 0},
    "behavior.random_stroll": {"priority": 1},
    "behavior.look_at_player": {"priority": 2},
}
_SPRITE = {
    "materials": {"default": "snowball"},
    "geometry": {"default": "geometry.item_sprite"},
    "render_controllers": ["controller.render.item_sprite"],
    "animations": {"face_camera": "animation.actor.billboard"},
    "scripts": {"animate": ["face_camera"]},
}
_CRAFTING_GRID = 9


def block(thing: Thing) -> str:
    thing.refuse_twin(thing.draft.items)
    method = thing.choice("render_method", "opaque", "blend", "alpha_test")
    own: dict[str, Any] = {
        "geometry": "minecraft:geometry.full_block",
        "material_instances": {"*": {"texture": thing.id, "render_method": method}},
        "destructible_by_mining": {"seconds_to_destroy": 1},
    }
    if light := thing.number("light", 0, 0, 15):
        own["light_emission"] = light
    menu = {"menu_category": {"category": "construction"}}
    content = thing.document("block", menu, components=components(own))
    thing.draft.create("BP", f"blocks/{thing.name}.block.json", content)
    thing.add_to_atlas("terrain_texture.json", "atlas.terrain", "texture", "blocks")
    if not re.fullmatch(r"[\w.:]+", sound := thing.options.get("sound", "stone"), re.ASCII):
        raise thing.refusal("sound", "a kind of block sound, such as wood")
    sounds = thing.draft.json_file("blocks.json", {"format_version": "1.21.40"})
    if sounds.get([thing.id]) is None:
        sounds.set([thing.id], {"sound": sound})
    thing.draft.add_text(f"tile.{thing.id}.name", thing.title)
    return f"/give @s {thing.id}"


def entity(thing: Thing) -> str:
    draft = thing.draft
    thing.refuse_twin(draft.defined("RP", "entity") | draft.defined("BP", "entities"))
    own = components({"type_family": {"family": [thing.name, "mob"]}} | _MOB)
    description = {"is_spawnable": True, "is_summonable": True}
    content = thing.document("entity", description, components=own)
    draft.create("BP", f"entities/{thing.name}.json", content)
    look: dict[str, Any]
    if thing.choice("mode", "3d", "2d") == "2d":
        look = _SPRITE | {"textures": {"default": thing.texture("texture", "entity")}}
    else:
        cube = {"origin": [-6, 0, -6], "size": [12, 12, 12], "uv": [0, 0]}
        look = {
            "materials": {"default": "entity_alphatest"},
            "geometry": {"default": thing.geometry(thing.name, {"name": "body", "cubes": [cube]})},
            "textures": {"default": thing.texture("texture", "entity", (64, 64))},
            "render_controllers": ["controller.render.default"],
        }
    look["spawn_egg"] = {"base_color": "#4a7fb5", "overlay_color": "#e8e2d0"}
    client = thing.document("client_entity", look, CLIENT_FORMAT_VERSION)
    draft.create("RP", f"entity/{thing.name}.json", client)
    draft.add_text(f"entity.{thing.id}.name", thing.title)
    draft.add_text(f"item.spawn_egg.entity.{thing.id}.name", f"{thing.title} Spawn Egg")
    return f"/summon {thing.id}"


def recipe(thing: Thing) -> str:
    thing.refuse_twin(thing.draft.defined("BP", "recipes"))
    usual = thing.id if thing.id in thing.draft.items else "minecraft:diamond"
    result = thing.item_named("result", thing.options.get("result", usual))
    names = thing.options.get("ingredients", "minecraft:dirt minecraft:stick").replace(",", " ")
    ingredients = [{"item": thing.item_named("ingredients", name)} for name in names.split()]
    if not 0 < len(ingredients) <= _CRAFTING_GRID:
        raise thing.refusal("ingredients", "one to nine items")
    content = thing.document(
        "recipe_shapeless",
        {},
        tags=["crafting_table"],
        ingredients=ingredients,
        unlock=ingredients[:1],
        result={"item": result, "count": 1},
    )
    thing.draft.create("BP", f"recipes/{thing.name}.json", content)
    return f"craft {result} from {' and '.join(item['item'] for item in ingredients)}"


def function(thing: Thing) -> str:
    text = f"# One command a line, without its slash.\nsay {thing.name} ran\n"
    thing.draft.create("BP", f"functions/{thing.name}.mcfunction", text.encode())
    return f"/function {thing.name}"
