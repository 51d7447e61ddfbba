"""Pieces of a project made with bridge."""

from support import STANDARD

PLUGINS = [
    *("generatorScripts", "typeScript", "entityIdentifierAlias", "customEntityComponents"),
    *("customItemComponents", "customBlockComponents", "customCommands", "moLang"),
    *("formatVersionCorrection", "floatPropertyTruncationFix"),
    ["simpleRewrite", {"packName": "demo"}],
]


def config(*more):
    return STANDARD | {"namespace": "demo", "compiler": {"plugins": [*more, *PLUGINS]}}


def content(kind, name, components=None, version="1.21.0", **more):
    description = {"identifier": name if ":" in name else f"demo:{name}"}
    body = {"description": description, "components": components or {}}
    return {"format_version": version, f"minecraft:{kind}": body | more}


def component(name, body, start=""):
    return f"""{start}
export default defineComponent(({{ name, template }}) => {{
  name("demo:{name}");
  template((given, tools) => {{ {body} }});
}});"""


LAMP = {
    "config.json": config(),
    "BP/components/block/glow.ts": component(
        "glow",
        'const level: number = given.level; tools.create({"minecraft:light_emission": level}, tools.location)',
    ),
    "BP/blocks/lamp.json": content("block", "lamp", {"demo:glow": {"level": 7}}),
}
