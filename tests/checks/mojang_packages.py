"""Stand-ins for Mojang's npm packages: their layout, and a handful of their names."""

import json

from mctasks.checks.vocabulary.distilling import PACKAGES as REAL


def _form(name, *fields, **more):
    listed = [{"id": field, "dataType": kind, **rest} for field, kind, rest in fields]
    return {"id": f"minecraft:{name}", "fields": listed, **more}


def _listing(*names):
    return {"properties": {f"minecraft:{name}": {} for name in names}}


def _marked(mark):
    return [{"n": 1, "a": mark}]


_FILES = {
    "@minecraft/bedrock-schemas": {
        "forms/item/minecraft_icon.form.json": _form("icon", scalarField={"dataType": "string"}),
        "forms/item/minecraft_display_name.form.json": _form("display_name", ("value", "string", {})),
        "forms/item/minecraft_glint.form.json": _form("glint", ("value", "boolean", {}), scalarFieldUpgradeName="value"),
        "forms/item/minecraft_max_stack_size.form.json": _form("max_stack_size", ("value", "int", {}), scalarFieldUpgradeName="value"),
        "forms/item/minecraft_food.form.json": _form("food", ("nutrition", "int", {}), ("saturation_modifier", "float", {})),
        "forms/item/minecraft_fuel.form.json": _form("fuel", ("duration", "number", {"validity": [{"comparison": ">=", "value": 0.05}]})),
        "schemas/bp/blocks/block_components.schema.json": _listing("geometry", "material_instances", "loot", "light_emission"),
        "forms/block/minecraft_selection_box.form.json": _form("selection_box", ("size", "point3", {}), scalarField={"dataType": "boolean"}),
        "schemas/bp/entities/entity_entity_component_definitions.schema.json": _listing("health", "timer", "loot", "behavior.panic"),
        "forms/entity/minecraft_health.form.json": {"fields": [{"id": "max", "dataType": "int"}]},
        "schemas/rp/particles/client_particles_particle_effect_component.schema.json": _listing("emitter_rate_instant"),
        **{f"forms/molang/{name}.form.json": {} for name in ("math_sin", "query_is_baby", "query_life_time", "query_block_state")},
        **{f"forms/command/cmd_{name}.form.json": {} for name in ("say", "give", "execute", "function", "summon", "playsound")},
        "forms/command/cmd_teleport.form.json": {"aliases": ["tp"]},
    },
    "@minecraft/vanilla-data": {
        "lib/mojang-item.d.ts": 'enum Items { Diamond = "minecraft:diamond", Star = "minecraft:nether_star" }',
    },
    "@minecraft/creator-tools": {
        "data/mci/release.mci.json": {
            "index": {
                "items": ["/resource_pack/textures/items/apple.png", "/behavior_pack/loot_tables/empty.json"],
                "trie": {
                    "a": {"pple": {"±": _marked("Jk"), ".textures": [1]}, "nimation.common.look": _marked("A")},
                    "stone": _marked("Ta"),
                    "random.pop": _marked("Uw"),
                    "sounds/random/pop": [1],
                    "geometry.pig": _marked("G"),
                    "controller.render.default": _marked("D"),
                },
            }
        },
        "data/typedefs.stable20.json": {"typeDefs": [{"name": "@minecraft/server", "content": ["export class Dimension {", "export const world: World;"]}]},
    },
}  # fmt: skip

PACKAGES = {
    name: {
        path: content if isinstance(content, str) else json.dumps(content)
        for path, content in (
            files | {"package.json": {"name": name, "version": REAL[name].pinned}}
        ).items()
    }
    for name, files in _FILES.items()
}
