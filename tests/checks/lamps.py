"""A small add-on with one of each kind of content, and nothing to mend."""

import json


def _defined(main, identifier, version="1.21.90", description=None, **body):
    described = {"description": {"identifier": identifier, **(description or {})}}
    return {"format_version": version, main: described | body}


DOCUMENTS = {
    "BP/items/ruby.json": _defined("minecraft:item", "lamps:ruby", description={"menu_category": {"category": "items"}}, components={
        "minecraft:icon": "lamps:ruby", "minecraft:max_stack_size": 16, "minecraft:glint": True,
        "minecraft:fuel": {"duration": 3.5}, "minecraft:food": {"nutrition": 4, "saturation_modifier": "low"}, "lamps:own": {},
    }),
    "BP/items/old.json": _defined("minecraft:item", "lamps:old", "1.10", components={
        "minecraft:foil": True, "minecraft:display_name": {"value": "Old"}, "minecraft:icon": {"textures": {"default": "apple"}},
    }),
    "BP/blocks/lamp.json": _defined("minecraft:block", "lamps:lamp", components={
        "minecraft:geometry": "geometry.lamp", "minecraft:selection_box": {"size": [16, 8, 16]}, "minecraft:loot": "loot_tables/lamp.json",
        "minecraft:material_instances": {"*": {"texture": "lamp_side"}, "up": {"texture": "stone"}},
    }, permutations=[{"condition": "q.block_state('lamps:on') == true", "components": {"minecraft:light_emission": 15, "minecraft:geometry": "minecraft:geometry.full_block"}}]),
    "BP/entities/moth.json": _defined("minecraft:entity", "lamps:moth", description={"is_spawnable": True},
        component_groups={"lamps:scared": {"minecraft:behavior.panic": {}}},
        components={"minecraft:health": {"max": 4}, "minecraft:loot": {"table": "loot_tables/empty.json"}, "minecraft:timer": {"time_down_event": {"event": "lamps:scare"}, "other": {"event": "theirs", "target": "other"}}},
        events={"lamps:scare": {"add": {"component_groups": ["lamps:scared"]}, "queue_command": {"command": ["function lamps/hello"]}}},
    ),
    "BP/recipes/lamp.json": _defined("minecraft:recipe_shaped", "lamps:lamp", pattern=["/#"], key={"/": {"item": "lamps:ruby"}, "#": {"item": "minecraft:diamond"}, "*": {"item": "minecraft:netherstar"}, "+": {"item": "others:gem"}}, result={"item": "lamps:lamp"}),
    "BP/loot_tables/lamp.json": {"pools": [{"entries": [{"type": "item", "name": "lamps:moth_spawn_egg"}]}]},
    "BP/functions/tick.json": {"values": ["lamps/hello"]},
    "RP/entity/moth.json": _defined("minecraft:client_entity", "lamps:moth", "1.10.0", {
        "textures": {"default": "textures/entity/moth"}, "geometry": {"default": "geometry.pig"},
        "animations": {"flutter": "animation.moth.flutter", "look": "animation.common.look", "moves": "controller.animation.moth"},
        "render_controllers": ["controller.render.default"], "sound_effects": {"buzz": "moth.buzz"}, "particle_effects": {"dust": "lamps:dust"},
        "scripts": {"animate": [{"moves": "!query.is_baby"}], "pre_animation": ["q.is_baby ? {", "v.size = 1;", "};"]},
    }),
    "RP/models/lamp.geo.json": {"minecraft:geometry": [{"description": {"identifier": "geometry.lamp"}}]},
    "RP/models/old.json": {"geometry.shade:geometry.lamp": {}},
    "RP/animations/moth.json": {"animations": {"animation.moth.flutter": {"bones": {"wing": {"rotation": ["Math.sin(q.life_time * 90)", 0, 0]}}}}},
    "RP/animation_controllers/moth.json": {"animation_controllers": {"controller.animation.moth": {"states": {"default": {"animations": ["flutter"], "transitions": [{"resting": "q.is_baby"}]}, "resting": {}}}}},
    "RP/particles/dust.json": _defined("particle_effect", "lamps:dust", components={"minecraft:emitter_rate_instant": {}}),
    "RP/textures/item_texture.json": {"texture_data": {"lamps:ruby": {"textures": "textures/items/ruby"}, "fruit": {"textures": ["textures/items/apple"]}}},
    "RP/textures/terrain_texture.json": {"texture_data": {"lamp_side": {"textures": {"path": "textures/blocks/lamp", "overlay_color": "#ffffff"}}}},
    "RP/sounds/sound_definitions.json": {"sound_definitions": {"moth.buzz": {"sounds": [{"name": "sounds/buzz"}, "sounds/random/pop"]}}},
    "RP/sounds.json": {"entity_sounds": {"entities": {"lamps:moth": {"events": {"ambient": "moth.buzz", "hurt": {"sound": "random.pop"}, "step": ""}}}}},
}  # fmt: skip

LAMPS = {name: json.dumps(content, indent=2) for name, content in DOCUMENTS.items()} | {
    "BP/functions/lamps/hello.mcfunction": "# A greeting\n\nsay hi\ntp @s ~ ~1 ~\n"
    'execute as @a[name="a run b"] run give @s[hasitem={item=x:y}] lamps:ruby\n',
    "RP/texts/en_US.lang": "## Names\npack.name=Demo\nitem.lamps:ruby=Ruby\n\n"
    "tile.lamps:lamp.name=Lamp\t# lit\nentity.lamps:moth.name=Moth\n",
    "RP/textures/entity/moth.tga": "",
    "RP/textures/blocks/lamp.png": "",
    "RP/sounds/buzz.ogg": "",
}
