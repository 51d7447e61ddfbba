import json
import os
import re
import struct
import zlib

import pytest
from scaffold_support import Launcher
from support import REPOSITORY, STANDARD, contents

from mctasks import MctasksError
from mctasks.checks.check import check_project
from mctasks.files import atomic
from mctasks.files.documents.text import read_json_object
from mctasks.project.loading.loader import load_project
from mctasks.scaffold.content.making import make
from mctasks.scaffold.starter import Choices, starter_files

ATLAS, LANG = "RP/textures/item_texture.json", "RP/texts/en_US.lang"


@pytest.fixture
def lamps(folder, monkeypatch):
    monkeypatch.setattr("mctasks.programs.npm.find_program", lambda *_: None)
    files = starter_files(Choices("Lamps", "lamps", ("BP", "RP"), None))
    folder.write({name.removeprefix("packs/"): data for name, data in files.items()})
    return folder.write({"config.json": STANDARD | {"namespace": "lamps"}})


def new(folder, kind, name, **options):
    make(load_project(folder.root), kind, name, options)


def components_of(path):
    return next(v for v in read_json_object(path).values() if isinstance(v, dict))["components"]


@pytest.mark.windows
def test_the_guides_examples_and_every_kind_check_clean(lamps, monkeypatch, capsys):
    monkeypatch.chdir(lamps.root)
    guide = (REPOSITORY / "docs/guides/new.md").read_text("utf-8")
    examples = re.findall(r"(?m)^mctasks (new .*)$", guide)
    assert len(examples) >= 5
    more = [
        "weapon club --mode 3d",
        "entity wisp --mode 2d",
        "armor cape --geometry geometry.lamps.cape",
    ]
    for line in [*examples, *(f"new {line}" for line in more), "new recipe other"]:
        Launcher(capsys)(*(word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)))
    assert check_project(load_project(lamps.root)).findings == []
    resources = b"".join(data for data in contents(lamps / "RP").values() if data).decode("latin-1")
    named = set(re.findall(r'"(textures/(?!misc).*?)"', resources))
    assert len(named) > 10
    assert named == {
        p.relative_to(lamps / "RP").as_posix()[:-4] for p in (lamps / "RP/textures").rglob("*.png")
    }


def test_item_is_wired_from_definition_to_picture_and_name(lamps):
    new(lamps, "item", "ruby_gem")
    own = components_of(lamps / "BP/items/ruby_gem.item.json")
    entry = read_json_object(lamps / ATLAS)["texture_data"][own["minecraft:icon"]]
    picture = (lamps / f"RP/{entry['textures']}.png").read_bytes()
    assert struct.unpack(">II", picture[16:24]) == (16, 16)
    assert len(zlib.decompressobj().decompress(picture.partition(b"IDAT")[2])) == 16 * 17
    assert f"\n{own['minecraft:display_name']['value']}=Ruby Gem\n" in (lamps / LANG).read_text(
        "utf-8"
    )
    new(lamps, "recipe", "ruby_gem", ingredients="stick, ruby_gem")
    recipe = read_json_object(lamps / "BP/recipes/ruby_gem.json")["minecraft:recipe_shapeless"]
    assert recipe["result"]["item"] == "lamps:ruby_gem"
    assert recipe["ingredients"] == [{"item": "minecraft:stick"}, {"item": "lamps:ruby_gem"}]


def test_options_reach_the_components(lamps):
    new(lamps, "tool", "a", variant="axe", tier="iron", damage="9", repair_item="stick")
    axe = components_of(lamps / "BP/items/a.item.json")
    assert (axe["minecraft:damage"], axe["minecraft:durability"]) == (9, {"max_durability": 250})
    assert "is_axe_item" in json.dumps(axe["minecraft:digger"])
    assert axe["minecraft:repairable"]["repair_items"][0]["items"] == ["minecraft:stick"]
    new(lamps, "armor", "b", piece="boots", protection="4", mode="icon")
    boots = components_of(lamps / "BP/items/b.item.json")
    assert boots["minecraft:wearable"] == {"slot": "slot.armor.feet", "protection": 4}
    assert not (lamps / "RP/attachables").exists()
    new(lamps, "block", "c", light="12", sound="wood")
    assert components_of(lamps / "BP/blocks/c.block.json")["minecraft:light_emission"] == 12
    assert read_json_object(lamps / "RP/blocks.json")["lamps:c"] == {"sound": "wood"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_nothing_else_changes_in_the_lists(lamps, encoding):
    atlas = '{ // mine\r\n\t"texture_data": {\r\n\t\t"a": {"textures": "a"}%s\r\n\t}\r\n}'
    lamps.write({ATLAS: (atlas % "").encode(encoding), LANG: "## é\r\na=b".encode(encoding)})
    new(lamps.write({"RP/texts/languages.json": '["de_DE"]'}), "item", "x", display_name="Zoë")
    added = ',\r\n\t\t"lamps:x": {\r\n\t\t\t"textures": "textures/items/lamps_x"\r\n\t\t}'
    assert (lamps / ATLAS).read_bytes() == (atlas % added).encode(encoding)
    assert (lamps / LANG).read_bytes() == "## é\r\na=b\r\nitem.lamps:x.name=Zoë\r\n".encode(
        encoding
    )
    assert (lamps / "RP/texts/languages.json").read_bytes() == b'["de_DE", "en_US"]'


def test_art_and_entries_that_are_there_already_are_used(lamps):
    model = '{"minecraft:geometry": [{"description": {"identifier": "geometry.lamps.moth"}}]}'
    mine = {
        "RP/textures/items/ruby.png": "art",
        "RP/models/a.json": model,
        LANG: "item.lamps:ruby.name=Mine",
    }
    new(lamps.write(mine), "item", "ruby")
    assert {name: (lamps / name).read_text("utf-8") for name in mine} == mine
    assert read_json_object(lamps / ATLAS)["texture_data"] == {
        "lamps:ruby": {"textures": "textures/items/ruby"}
    }
    new(lamps, "entity", "moth")
    new(lamps, "entity", "calf", geometry="geometry.cow")
    assert set(contents(lamps / "RP/models")) == {"a.json"}


def test_namespace_without_a_setting(lamps):
    new(lamps.write({"config.json": STANDARD | {"name": "3 Lamps"}}), "item", "a")
    assert "item.my_3_lamps:a.name" in (lamps / LANG).read_text("utf-8")
    for name in ("glow:b", "glow:c", "d"):
        new(lamps, "item", name)
    assert "item.glow:d.name" in (lamps / LANG).read_text("utf-8")


@pytest.mark.parametrize(
    ("kind", "name", "options", "files", "expected"),
    [
        ("itme", "a", {}, {}, "Did you mean item"),
        ("mob", "a", {}, {}, "Did you mean entity"),
        ("item", "Ruby Gem", {}, {}, "Try ruby_gem"),
        ("item", "../a", {}, {}, "cannot be a name"),
        ("function", "a/../../b", {}, {}, "cannot be a name"),
        ("item", "nul", {}, {}, "Windows"),
        ("item", "minecraft:a", {}, {}, "cannot be a namespace"),
        ("item", "a", {"icon": "../../../a"}, {}, "--icon must be a name"),
        ("item", "a", {"display_name": "a\nb=c"}, {}, "one line"),
        ("item", "a", {"light": "3"}, {}, "--light is not for `new item`"),
        ("block", "a", {"light": "16"}, {}, "from 0 to 15"),
        ("tool", "a", {"tier": "mud"}, {}, "diamond or wooden"),
        ("recipe", "a", {"result": "lamps:gone"}, {}, "does not have"),
        ("item", "a", {}, {"BP/items/a.item.json": ""}, "exists already"),
        ("entity", "a", {}, {"RP/entity/a.json": ""}, "exists already"),
        ("item", "a", {}, {"BP/blocks/x/b.json": '{"identifier": "lamps:a"'}, "defines lamps:a"),
        ("item", "a", {}, {ATLAS: "{"}, r"item_texture\.json"),
        ("item", "a", {}, {ATLAS: '{"texture_data": []}'}, "must be an object"),
        ("block", "a", {}, {"RP/texts/languages.json": "{}"}, "must hold a list"),
        (
            "item",
            "a",
            {},
            {"config.json": {"name": "a", "packs": {"behaviorPack": "BP"}}},
            "resource pack",
        ),
    ],
)
def test_refusals_write_nothing(lamps, kind, name, options, files, expected):
    lamps.write(files)
    before = [contents(lamps / pack) for pack in ("BP", "RP")]
    with pytest.raises(MctasksError, match=expected):
        new(lamps, kind, name, **options)
    assert [contents(lamps / pack) for pack in ("BP", "RP")] == before


def test_dry_run_and_failed_write_leave_nothing(lamps, monkeypatch, capsys):
    def replace(source, destination):
        if "blocks" in os.path.dirname(destination) and str(destination).endswith(".json"):
            raise PermissionError(13, "held", destination)
        os.replace(source, destination)

    before = [contents(lamps / pack) for pack in ("BP", "RP")]
    make(load_project(lamps.root), "block", "a", {}, dry_run=True)
    assert "a.block.json" in capsys.readouterr().out
    monkeypatch.setattr(atomic, "replace", replace)
    with pytest.raises(PermissionError):
        new(lamps, "block", "a")
    assert [contents(lamps / pack) for pack in ("BP", "RP")] == before
