import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lamps import DOCUMENTS, LAMPS
from scaffold_support import SAVED_AS, pack_manifest, saved, uuid_of

import mctasks
from mctasks.checks.check import check_project
from mctasks.checks.content.index import Index
from mctasks.checks.content.notes import members
from mctasks.checks.content.survey import survey_saved
from mctasks.checks.nearness import Names
from mctasks.checks.report import as_line
from mctasks.checks.vocabulary.sources import find_vocabulary
from mctasks.files.tree import scan_source

ITEM, BLOCK, MOTH = "BP/items/ruby.json", "BP/blocks/lamp.json", "BP/entities/moth.json"
LOOK, RECIPE, ENGLISH = "RP/entity/moth.json", "BP/recipes/lamp.json", "RP/texts/en_US.lang"
HELLO, FLUTTER = "BP/functions/lamps/hello.mcfunction", "RP/animations/moth.json"
ATLAS, STATES = "RP/textures/item_texture.json", "RP/animation_controllers/moth.json"

# A file, text in it, and what is typed instead; then the rule, and words of its finding.
NEED_NO_VOCABULARY = [
    (ITEM, '"minecraft:icon": "lamps:ruby"', '"minecraft:icon": "lamps:gem"', "missing-reference", "item_texture.json has no entry lamps:gem"),
    (ITEM, '"lamps:own": {}', '"lamps:own": {}, "lamps:own": 1', "repeated-key", "lamps:own is on line"),
    (ITEM, '"items"', '"itmes"', "invalid-value", "Did you mean items?"),
    (ATLAS, "items/ruby", "items/rubby", "missing-reference", "Did you mean textures/items/ruby?"),
    (ATLAS, "items/ruby", "items/Ruby", "path-case", "is spelt textures/items/ruby"),
    (BLOCK, '"geometry.lamp"', '"geometry.lmap"', "missing-reference", "Did you mean geometry.lamp?"),
    (BLOCK, "lamp_side", "Lamp_Side", "missing-reference", "Did you mean lamp_side?"),
    (BLOCK, "'lamps:on')", "'lamps:on)", "molang-syntax", "a ' that is never closed"),
    (MOTH, '"event": "lamps:scare"', '"event": "lamps:fright"', "missing-reference", "no event lamps:fright"),
    (MOTH, '"lamps:scared"\n', '"scared"\n', "missing-reference", "no component group scared. Did you mean lamps:scared?"),
    (MOTH, "function lamps/hello", "function hello", "missing-reference", "Did you mean lamps/hello?"),
    (MOTH, '"is_spawnable": true', '"is_spawnable": "true"', "invalid-value", "Remove the quotes"),
    (RECIPE, '"item": "lamps:ruby"', '"item": "lamps:emerald:2"', "missing-reference", "the id lamps:emerald."),
    (RECIPE, '"item": "lamps:ruby"', '"item": "lamp:ruby"', "missing-reference", "Did you mean lamps:ruby?"),
    (LOOK, '"identifier": "lamps:moth"', '"identifier": "lamps:fly"', "missing-reference", "lamps:fly"),
    (LOOK, '"moves": "!', '"move": "!', "missing-reference", "no animation move. Did you mean moves?"),
    (LOOK, "lamps:dust", "lamps:smoke", "missing-reference", "no particle"),
    (STATES, '"flutter"', '"fluter"', "missing-reference", "Did you mean flutter?"),
    (STATES, '"resting": "', '"asleep": "', "missing-reference", "no state asleep"),
    (FLUTTER, "* 90)", "* 90", "molang-syntax", "a ( that is never closed"),
    (FLUTTER, "* 90)", "* 90))", "molang-syntax", "a ) that closes nothing"),
    ("BP/functions/tick.json", "lamps/hello", "lamps/bye", "missing-reference", "functions/lamps/bye.mcfunction"),
    ("RP/models/old.json", ":geometry.lamp", ":geometry.lampp", "missing-reference", "geometry.lampp"),
    (HELLO, "say hi", "/say hi", "unknown-command", "no slash"),
    (HELLO, "say hi", "// hi", "unknown-command", "Begin a comment with #"),
    (HELLO, "lamps:ruby", "lamps:rubi", "missing-reference", "Did you mean lamps:ruby?"),
    (ENGLISH, "pack.name=Demo", "pack.name=Demo\nlamps.hint: Light it", "lang-syntax", "= for the colon"),
]  # fmt: skip
NEED_VOCABULARY = [
    (ITEM, "max_stack_size", "max_stak_size", "unknown-component", "Did you mean minecraft:max_stack_size?"),
    (ITEM, "minecraft:glint", "minecraft:health", "unknown-component", "No item has minecraft:health"),
    (ITEM, "minecraft:glint", "minecraft:foil", "unknown-component", "older formats"),
    (ITEM, ": 16", ": 100", "invalid-value", "at most 64"),
    (BLOCK, '"size": [\n          16', '"size": [\n          "16"', "invalid-value", 'size has "16"'),
    (ITEM, ": 3.5", ": 0", "invalid-value", "duration has 0, where a number of at least 0.05 belongs"),
    (ITEM, '"minecraft:glint": true', '"minecraft:glint": "yes"', "invalid-value", "true or false"),
    (ITEM, '"minecraft:icon": "lamps:ruby"', '"minecraft:icon": "gem"', "missing-reference", "no entry gem"),
    (BLOCK, "light_emission", "light_emision", "unknown-component", "light_emission?"),
    (BLOCK, '"stone"', '"stoen"', "missing-reference", "Did you mean stone?"),
    (BLOCK, "loot_tables/lamp.json", "loot_tables/blocks/lamp.json", "missing-reference", "Did you mean loot_tables/lamp?"),
    (MOTH, "behavior.panic", "behaviour.panic", "unknown-component", "behavior.panic?"),
    (MOTH, '"max": 4', '"max": "4"', "invalid-value", "where a number belongs"),
    (RECIPE, "minecraft:diamond", "minecraft:diamnod", "missing-reference", "Did you mean minecraft:diamond?"),
    (LOOK, "geometry.pig", "geometry.cow", "missing-reference", "No model defines geometry.cow"),
    (LOOK, "animation.common.look", "animation.moth.look", "missing-reference", "has no animation.moth.look"),
    (LOOK, "controller.render.default", "controller.render.moth", "missing-reference", "controller.render.moth"),
    (LOOK, '"moth.buzz"', '"moth.hum"', "missing-reference", "sound_definitions.json has no entry moth.hum"),
    ("RP/sounds/sound_definitions.json", "sounds/buzz", "sounds/hum", "missing-reference", "no sound file"),
    ("RP/particles/dust.json", "rate_instant", "rate_instnat", "unknown-component", "No particle has"),
    (FLUTTER, "q.life_time", "q.lifetime", "molang-syntax", "Did you mean query.life_time?"),
    (FLUTTER, "Math.sin", "math.sine", "molang-syntax", "Did you mean math.sin?"),
    (HELLO, "say hi", "sya hi", "unknown-command", "Did you mean say?"),
    (HELLO, "run give", "run gove", "unknown-command", "no command gove"),
]  # fmt: skip


def found(folder):
    """Each finding as it is printed, from the project's folder."""
    project = mctasks.load_config(folder.root)
    project.state.create()
    lines = map(as_line, check_project(project).findings)
    return [line.replace("\\", "/").removeprefix(f"{folder.root.name}/") for line in lines]


def assert_found(folder, name, old, new, rule, words):
    assert old in LAMPS[name]
    text = LAMPS[name].replace(old, new)
    folder.write(LAMPS | {name: text})
    line = text.count("\n", 0, text.index(new) + len(new.rstrip())) + 1
    (finding,) = found(folder)
    assert finding.startswith(f"{name}:{line}: warning: ")
    assert words in finding
    assert finding.endswith(f"[{rule}]")


@pytest.mark.parametrize("case", NEED_NO_VOCABULARY, ids=lambda case: case[2])
def test_mistakes_that_the_project_alone_shows(sound, case):
    assert_found(sound, *case)


@pytest.mark.parametrize("case", NEED_VOCABULARY, ids=lambda case: case[2])
def test_mistakes_that_the_vocabulary_shows(learned, case):
    assert_found(learned, *case)


@pytest.mark.windows
@pytest.mark.parametrize("form", SAVED_AS[:2])
def test_a_sound_add_on_as_people_save_it(learned, cli, form):
    learned.write({name: saved(text, *form) for name, text in LAMPS.items()})
    printed = cli("check", "--strict").out
    assert "nothing to mend (not checked: " in printed
    assert "Skipped" not in printed


def test_without_a_vocabulary_one_line_says_so_and_nothing_is_guessed(sound, cli):
    sound.write(LAMPS | {ITEM: LAMPS[ITEM].replace("max_stack_size", "max_stak_size")})
    cow = LAMPS[MOTH].replace("lamps:moth", "minecraft:cow")
    bow = LAMPS[RECIPE].replace("minecraft:diamond", "minecraft:bow")
    sound.write({"BP/entities/cow.json": cow, RECIPE: bow})
    assert cli("check", "--strict").out.count("Skipped the names of components") == 1


@pytest.mark.parametrize("name", [ITEM, BLOCK, MOTH, RECIPE, FLUTTER, "RP/models/lamp.geo.json"])
def test_two_files_with_one_id(sound, name):
    pack, _, rest = name.partition("/")
    sound.write(LAMPS | {f"{pack}/subpacks/low/{rest}": LAMPS[name]})
    assert found(sound) == []
    sound.write({name.replace(".json", "2.json"): LAMPS[name]})
    (finding,) = found(sound)
    assert "2.json:" in finding
    assert f"{name} also defines" in finding
    assert finding.endswith("[duplicate-identifier]")


@pytest.mark.parametrize(
    ("files", "rule", "words"),
    [
        ({"BP/items/b.json": LAMPS["BP/items/old.json"].replace("lamps:old", "Ruby Gem")}, "invalid-identifier", "b.json:5: warning: This item has the identifier Ruby Gem"),
        ({ITEM: LAMPS[ITEM].replace("format_version", "version")}, "missing-format-version", "ruby.json:1:"),
        ({"BP/items/b.json": '{"minecraft:itme": {}}'}, "unknown-component", "Did you mean minecraft:item?"),
        ({"RP/texts/de_DE.lang": "\ufeff## Namen\r\n\r\na=ä\r\nb: c\r\n"}, "lang-syntax", "de_DE.lang:4:"),
        ({"BP/blocks/gem.json": LAMPS[ITEM]}, "wrong-folder", "Move it to the behavior pack's items/"),
        ({"BP/entities/look.json": LAMPS[LOOK]}, "wrong-folder", "Move it to the resource pack's entity/"),
        ({"BP/items/gem.json.txt": LAMPS[ITEM]}, "wrong-extension", "Rename it to gem.json"),
        ({FLUTTER: '{"animations": {"animation.moth.flutter": {},\n"animation.moth.flutter": {}}}'}, "duplicate-identifier", "moth.json:2:"),
        ({ENGLISH: LAMPS[ENGLISH].replace("item.lamps:ruby=Ruby", "")}, "missing-name", "ruby.json:5: warning: lamps:ruby has no name"),
        ({ENGLISH: LAMPS[ENGLISH].replace("tile.", "item.")}, "missing-name", "Add tile.lamps:lamp.name="),
        ({ENGLISH: LAMPS[ENGLISH].replace(":moth", ":mtoh")}, "missing-name", "has entity.lamps:mtoh"),
        ({ITEM: LAMPS[ITEM].replace("true,", "true")}, "json-syntax", "error: This is not valid JSON"),
        ({ATLAS: LAMPS[ATLAS][:-1]}, "json-syntax", "the file ends before"),
    ],
)  # fmt: skip
def test_mistakes_with_whole_files_give_one_finding(sound, files, rule, words):
    (finding,) = found(sound.write(LAMPS | files))
    assert words in finding
    assert finding.endswith(f"[{rule}]")


def test_a_language_file_that_is_too_large_is_called_so(sound):
    sound.write(LAMPS)
    with open(sound / ENGLISH, "ab") as file:
        file.truncate(17 << 20)
    (finding,) = found(sound)
    assert finding.startswith(f"{ENGLISH}: warning: The file is too large")


def test_a_pack_that_depends_on_a_stranger_may_use_its_names(learned):
    manifest = pack_manifest(needs="RP")
    manifest["dependencies"].append({"uuid": uuid_of("a library"), "version": [1, 2, 3]})
    look = LAMPS[LOOK].replace("geometry.pig", "geometry.library").replace("y/moth", "y/motth")
    learned.write(LAMPS | {"BP/manifest.json": manifest, LOOK: look})
    slip, note = found(learned)
    assert "Did you mean textures/entity/moth?" in slip
    assert "note: Nothing here defines geometry.library. That is fine if a pack" in note


def test_what_the_game_has_and_the_vocabulary_lacks(learned):
    newer = LAMPS[ITEM].replace("1.21.90", "1.99.0").replace("glint", "shimmer")
    script = 'registry.registerCommand({ name: "lamps:dim" });'
    wolf = LAMPS[MOTH].replace("lamps:moth", "minecraft:wolf").replace(': "lamps:scare"', ': "minecraft:on_leash"')  # fmt: skip
    off = LAMPS[RECIPE].replace('"pattern"', '"tags": ["deprecated"], "pattern"')
    learned.write({"BP/recipes/off.json": off})
    files = {ITEM: newer, "BP/scripts/a.js": script, HELLO: "dim", "BP/entities/wolf.json": wolf}
    assert found(learned.write(LAMPS | files)) == []


def test_the_users_text_reaches_the_terminal_short_and_harmless(sound):
    sound.write(LAMPS | {RECIPE: LAMPS[RECIPE], ITEM: LAMPS[ITEM].replace('"items"', json.dumps("\x1b[2J" + "x" * 9999))})  # fmt: skip
    sound.write({"BP/items/b.json": LAMPS["BP/items/old.json"].replace("lamps:old", "\\u001b[2J")})
    findings = found(sound)
    assert len(findings) == 2
    assert all(line.isprintable() and len(line) < 400 for line in findings)


@pytest.mark.parametrize(
    ("typed", "slip", "nearest"),
    [
        ("a/rubby", "a/ruby", "a/ruby"),
        ("a/rby", "a/ruby", "a/ruby"),
        ("a/urby", "a/ruby", "a/ruby"),
        ("b/ruby", "a/ruby", "a/ruby"),
        ("a/sword2", None, "a/sword1"),
        ("a/deep/ruby", None, "a/ruby"),
        ("a/emerald", None, None),
    ],
)
def test_nearness(typed, slip, nearest):
    names = Names(["a/ruby", "a/sword1", "a/rubber_duck"])
    assert (names.one_slip_from(typed), names.nearest(typed)) == (slip, nearest)


def _places(value, keys=()):
    yield keys
    for key, item in members(value):
        yield from _places(item, (*keys, key))


def _replaced(value, keys, new):
    if not keys:
        return new
    copy = value.copy()
    copy[keys[0]] = _replaced(value[keys[0]], keys[1:], new)
    return copy


WORDS = ["", ":", "/", "minecraft:", "lamps:ruby", "q.(", "execute run", "description", "\ud800"]
TEXT = st.sampled_from(WORDS) | st.text(max_size=5)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXT,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=3,
)
ANY_SHAPE = [None, True, 5, 10**400, "text", [], [[1], {"a": None}, "a"], {}, {"a": [5], "b": {}}]


def test_content_of_any_shape_gives_a_finding_or_nothing(learned):
    learned.write(LAMPS)
    project = mctasks.load_config(learned.root)
    project.state.create()
    trees = {pack: scan_source(pack.source) for pack in project.packs}
    index = Index(find_vocabulary(project))
    places = [(name, keys) for name, content in DOCUMENTS.items() for keys in _places(content)]

    def check(name, keys, value):
        (pack,) = (pack for pack in trees if name.startswith(pack.kind))
        for stamp, text in enumerate(
            [json.dumps(_replaced(DOCUMENTS[name], keys, value)), LAMPS[name]]
        ):
            (learned / name).write_text(text)
            trees[pack].stamps[name[3:]] = stamp
            index.update(trees)
            findings = survey_saved(project, index, {pack: [name[3:]]}, is_partial=False)
            assert all(item.message and item.remedy and as_line(item) for item in findings)
        assert findings == []

    for number, place in enumerate(places):
        for value in ANY_SHAPE[number % 3 :: 3]:
            check(*place, value)
    quickly = settings(max_examples=150, suppress_health_check=list(HealthCheck))
    quickly(given(st.sampled_from(places), ANY_JSON)(lambda place, value: check(*place, value)))()


def test_a_manifest_of_any_shape_gives_a_finding_or_nothing(sound):
    manifest = json.loads(json.dumps(pack_manifest(needs="RP", imports=["@minecraft/server"])))
    project = mctasks.load_config(sound.root)
    project.state.create()
    for number, keys in enumerate(_places(manifest)):
        for value in ANY_SHAPE[number % 3 :: 3]:
            sound.write({"BP/manifest.json": json.dumps(_replaced(manifest, keys, value))})
            assert all(item.message and item.remedy for item in check_project(project).findings)
