"""The task that makes an item, block or the like."""

from contextlib import nullcontext
from functools import partial

from mctasks.console import prompts
from mctasks.engine.command import command_task
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec, arguments_of
from mctasks.engine.notes import Options
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError

_USAGE = "item|block|entity|recipe|function|weapon|tool|armor NAME"
_DETAILS = [
    value("display_name", "TEXT", "The name that players see; by default from NAME."),
    value("icon", "NAME", "An item's picture, in textures/items."),
    value("texture", "PATH", "The texture of a block or a model."),
    value("mode", "MODE", "2d or 3d for a weapon or entity; icon or 3d for armor."),
    value("geometry", "ID", "The model, in 3d."),
    value("variant", "NAME", "A tool's kind: pickaxe, axe, shovel or hoe."),
    value("tier", "NAME", "A tool's tier, from wooden to netherite."),
    value("piece", "NAME", "Armor's place: helmet, chestplate, leggings or boots."),
    value("durability", "N", "The uses that a weapon, tool or armor lasts."),
    value("damage", "N", "The damage of a weapon or tool."),
    value("protection", "N", "Armor's protection."),
    value("enchant_value", "N", "How well it takes enchantments."),
    value("repair_item", "ITEM", "What repairs it."),
    value("sound", "NAME", "A block's sound, such as wood."),
    value("render_method", "NAME", "A block's: opaque, blend or alpha_test."),
    value("light", "N", "A block's light, from 0 to 15."),
    value("ingredients", "ITEMS", "A recipe's, with commas between."),
    value("result", "ITEM", "What a recipe makes; by default the item called NAME."),
]


def _new(context: Context, options: Options) -> None:
    from mctasks.scaffold.content.making import KINDS, make

    words = [*arguments_of(options), *filter(None, [options["name"]])]
    if prompts.can_ask() and not options["yes"]:
        if not arguments_of(options):
            words.insert(0, prompts.choose("Make a new:", {kind: kind for kind in KINDS}, flag=""))
        if len(words) == 1:
            words.append(prompts.text("Its name, such as ruby_gem:", default="", flag="NAME"))
    if len(words) != 2:
        raise MctasksError(
            f"Usage: new {_USAGE}. A name has no spaces; if a task has it too, use --name."
        )
    project = context.load(options)
    names = (param["name"] for param in _DETAILS)
    given = {name: str(options[name]) for name in names if options[name] is not None}
    with nullcontext() if options["dry_run"] else project.state.turn():
        make(project, words[0].lower(), words[1], given, dry_run=options["dry_run"])


SPECS = (
    TaskSpec(
        "new",
        "Make an item, block, entity, recipe or function.",
        [
            *_DETAILS,
            value("name", "NAME", "Another way to give NAME."),
            switch("dry_run", "Show the files and write none."),
            switch("yes", "Ask nothing.", short="y"),
        ],
        partial(command_task, _new),
        lambda project: any(pack.kind == "BP" for pack in project.packs),
        arguments=_USAGE,
    ),
)
