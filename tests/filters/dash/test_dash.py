import json
import shutil
from pathlib import Path

import pytest
from bridge_project import LAMP, PLUGINS, component, config, content
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import manifest

from mctasks import BuildError
from mctasks.files.tree import scan_source
from mctasks.filters.dash.build import DashBuild
from mctasks.filters.dash.floats import with_numbers_restored
from mctasks.project.loading.loader import load_project


def planned(folder, **options):
    project = load_project(folder.root)
    trees = {pack.kind: scan_source(pack.source) for pack in project.packs}
    return DashBuild(project, trees, **options)


def files_of(build):
    return {
        f"{kind}/{name}": Path(tree.path(name)).read_bytes()
        for kind, tree in build.trees().items()
        for name in tree.stamps
    }


def built(folder, node=None, force=False, **options):
    build = planned(folder, **options)
    build.run(node, force=force)
    assert planned(folder, **options).reason() is None
    return files_of(build)


def components_of(data):
    return next(body for body in json.loads(data).values() if isinstance(body, dict))["components"]


def extension(name, code):
    start = f".bridge/extensions/{name}"
    return {
        f"{start}/manifest.json": {"compiler": {"plugins": {name: "plugin.js"}}},
        f"{start}/plugin.js": code,
    }


@pytest.fixture
def no_node(monkeypatch):
    monkeypatch.setattr("mctasks.filters.dash.node.find_program", lambda *_: None)


def test_new_bridge_project_needs_no_node(addon, no_node):
    old = '{ // kept\r\n  "format_version" : "1.19.0", "a": 1.0 }'
    files = {
        "BP/items/old.json": old,
        "BP/items/wide.json": old.encode("utf-16"),
        "BP/items/inner.json": '{"a": {"format_version": "1.19.0"}}',
        "BP/items/broken.json": '{"format_version": "1.19.0"',
        "BP/blocks/known.json": old,
        "RP/fogs/deep/fog.json": old,
        "BP/scripts/main.ts": "",
        "BP/components/block/types.d.ts": "",
    }
    before = files_of(planned(addon.write(files | {"config.json": config()}), skip=True))
    assert built(addon) == before | {
        "BP/items/old.json": old.replace("1.19.0", "1.18.0").encode(),
        "BP/items/wide.json": old.replace("1.19.0", "1.18.0").encode("utf-16"),
        "RP/fogs/deep/fog.json": old.replace("1.19.0", "1.16.100").encode(),
    }
    assert planned(addon.write({"BP/items/old.json": "{}"})).reason().endswith("old.json")
    (addon / "BP/items/wide.json").unlink()
    assert built(addon)["BP/items/old.json"] == b"{}"


def test_missing_node_and_unknown_plugins_are_named(addon, no_node):
    with pytest.raises(BuildError, match=r"need Node\.js\. Install"):
        built(addon.write(LAMP))
    for name, advice in [("textureList", r"\.bridge/extensions"), ("molangg", "Did you mean")]:
        with pytest.raises(BuildError, match=f"lists {name}.*{advice}"):
            planned(addon.write({"config.json": config(name)}))
    warnings = []
    skipped = built(addon, skip=True, warn=warnings.append)
    assert "did not run: Dash plugins customBlockComponents, molangg." in warnings[0]
    assert "BP/components/block/glow.ts" not in skipped


@pytest.mark.windows
def test_components(addon, node):
    player = '{"minecraft:entity": {"description": {"identifier": "minecraft:player"}}}'
    files = {
        "BP/components/item/wand.js": component(
            "wand",
            'tools.player.create({"minecraft:scale": {value: size}}, "minecraft:entity/components");'
            "tools.recipe({mode: tools.mode})",
            start='import { size } from "../../../shared/sizes"',
        ),
        "shared/sizes.ts": "export const size: number = 2",
        "BP/components/entity/tick.ts": component(
            "tick", "tools.animationController({states: {}})"
        ),
        "BP/items/wand.json": content("item", "wand", {"demo:wand": {}}, "1.19.0"),
        "BP/entities/player.json": player,
        "BP/entities/cow.json": content("entity", "cow", {"demo:tick": {}}),
    }
    result = built(addon.write(LAMP | files), node)
    assert components_of(result["BP/blocks/lamp.json"]) == {"minecraft:light_emission": 7}
    assert components_of(result["BP/entities/player.json"]) == {"minecraft:scale": {"value": 2}}
    assert json.loads(result["BP/items/wand.json"])["format_version"] == "1.18.0"
    assert not [name for name in result if "components/" in name]
    assert len([name for name in result if "BP/animation_controllers/bridge/" in name]) == 1
    recipe = next(name for name in result if "recipes/" in name)
    assert json.loads(built(addon, node, release=True)[recipe]) == {"mode": "production"}
    assert files_of(planned(addon)) == result
    assert planned(addon.write({"shared/sizes.ts": ""})).reason() == "changed: shared/sizes.ts"


def test_commands_and_molang(addon, node):
    command = """export default defineCommand(({ name, template }) => {
      name("twice"); template(([word]: string[]) => [`say ${word}`, `say ${word}`]) })"""
    plain = "# kept\r\n\r\nsay hi\r\n"
    files = {
        "config.json": config(),
        "BP/commands/twice.ts": command,
        "BP/functions/a.mcfunction": "twice ho",
        "BP/functions/plain.mcfunction": plain,
        "BP/animations/a.json": {"animations": {"a": {"timeline": {"0.0": ["/twice hey"]}}}},
        "RP/molang/m.molang": "function('double', 'x', { return a.x * 2; });",
        "RP/animations/a.json": {
            "animations": {"a": {"anim_time_update": "f.double(q.life_time)"}}
        },
    }
    result = built(addon.write(files), node)
    assert result["BP/functions/a.mcfunction"] == b"say ho\nsay ho"
    assert result["BP/functions/plain.mcfunction"] == plain.encode()
    timeline = json.loads(result["BP/animations/a.json"])["animations"]["a"]["timeline"]
    assert timeline == {"0.0": ["/say hey", "/say hey"]}
    assert b'"(q.life_time*2)"' in result["RP/animations/a.json"]
    assert not [name for name in result if name.endswith((".ts", ".molang"))]


def test_generator_scripts(addon, node):
    start = 'import { createCollection, useTemplate } from "@bridge/generate";'
    start += 'import { join } from "pathe"; require("node:crypto");'
    copy = f'{start} export default await useTemplate("./base.txt")'
    files = {
        "config.json": config(),
        "BP/items/many.ts": f"""{start} const all = createCollection();
            for (const n of [1, 2]) all.add(`gem${{n}}.json`, {{ n }}); export default all""",
        "BP/functions/hello.js": copy,
        "BP/functions/base.txt": "say hello",
        "RP/texts/en_US.ts": copy,
        "RP/texts/base.txt": "a=b",
        "BP/scripts/main.ts": "game: code",
        "BP/components/shared.ts": "export const helper = 1",
    }
    result = built(addon.write(files), node)
    assert json.loads(result["BP/items/gem2.json"]) == {"n": 2}
    assert result["BP/functions/hello.mcfunction"] == b"say hello"
    assert result["RP/texts/en_US.lang"] == b"a=b"
    assert result["BP/scripts/main.ts"] == b"game: code"
    assert not {"BP/items/many.ts", "BP/items/many.json", "BP/functions/hello.js"} & set(result)


def test_extension_plugins(addon, node):
    listing = """export default ({ options }) => {
      const list = "RP/textures/list.json";
      return {
        include: () => [list],
        require: (path) => (path === list ? ["RP/textures/**/*.png"] : undefined),
        read: (path) => (path === list ? [] : undefined),
        transform: (path, _, found) => (path === list ? Object.keys(found) : undefined),
        transformPath: (path) => path.replace(options.from, "moved"),
        finalizeBuild: (path, value) => (path.endsWith("ruby.json") ? JSON.stringify(value) : undefined),
      } }"""
    particle = '{"particle_effect": {"curves": {"a": {"input": "V.A + 1"}}}}'
    files = {"config.json": config(["listing", {"from": "old"}]), "RP/particles/a.json": particle}
    addon.write(files | extension("listing", listing) | {"RP/old.bin": b"\xff"})
    result = built(addon, node)
    assert json.loads(result["RP/textures/list.json"]) == ["RP/textures/ruby.png"]
    assert result["BP/items/ruby.json"] == b'{"ruby":1}'
    assert result["RP/particles/a.json"] == particle.encode()
    assert (result["RP/moved.bin"], result.get("RP/old.bin")) == (b"\xff", None)
    assert planned(addon.write({"RP/textures/ruby.png": "new"})).reason() is None
    assert "plugin.js" in planned(addon.write(extension("listing", ""))).reason()


@pytest.mark.parametrize("file", ["dash-config.json", ".bridge/compiler/default.json"])
def test_other_places_for_the_list_and_the_packs(folder, node, file):
    packs = {"name": "demo", "packs": {"behaviorPack": "packs/[b]", "resourcePack": "packs/r"}}
    files = {name.replace("BP/", "packs/[b]/"): text for name, text in LAMP.items()}
    files |= {"config.json": packs, file: config() | {"plugins": [*PLUGINS, "ofOld"]}}
    folder.write(
        files | {"packs/[b]/manifest.json": manifest(), "packs/r/manifest.json": manifest("RP")}
    )
    assert components_of(built(folder, node)["BP/blocks/lamp.json"]) == {
        "minecraft:light_emission": 7
    }


def test_only_real_changes_show(addon, node):
    plain = '// note\r\n{"minecraft:entity": {"components": {"a:b": "two\r\nlines", "n": 1.0,}}}'
    add = 'tools.create({"d:p": {type: "float", range: [0.0, 1.5], default: 0.0}}, "minecraft:entity/description/properties")'
    files = {
        "config.json": config(),
        "BP/components/entity/p.js": component("p", add),
        "BP/entities/plain.json": plain.encode("utf-8-sig"),
        "BP/entities/wide.json": plain.encode("utf-16"),
        "BP/entities/cow.json": json.dumps(content("entity", "é", {"demo:p": {}, "n": [1, 2.0]})),
    }
    result = built(addon.write(files), node)
    for name in ("BP/entities/plain.json", "BP/entities/wide.json"):
        assert result[name] == files[name]
    cow = json.loads(result["BP/entities/cow.json"])["minecraft:entity"]
    assert repr(cow["components"]) == "{'n': [1, 2.0]}"
    expected = "{'type': 'float', 'range': [0.0, 1.5], 'default': 0.0}"
    assert repr(cow["description"]["properties"]["d:p"]) == expected


@pytest.mark.parametrize(
    ("source", "made", "expected"),
    [
        (
            '{"a": 1.0, "b": [2.0, 3]}',
            '{"b":[2,3,4],"1 \\"2":"5","a":1}',
            '{"b":[2.0,3,4],"1 \\"2":"5","a":1.0}',
        ),
        ("[1.0, true, 1e2, 0.50]", "[2, 1, 100, 0.5]", "[2, 1, 100.0, 0.5]"),
        ("[9007199254740993]", "[9007199254740992]", "[9007199254740993]"),
        ("{not: 'json'}", "[1]", "[1]"),
        ("[1.0]", "not json 1", "not json 1"),
    ],
)
def test_numbers_are_restored(source, made, expected):
    assert with_numbers_restored(made.encode(), source.encode()).decode() == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"BP/blocks/lamp.json": '{\n"a": 1\n"b"}'}, r'lamp\.json.* at 3:1\n +3 \| "b"}\n +\| \^$'),
        (
            {"BP/components/block/glow.ts": component("glow", 'throw new Error("boom")')},
            r"lamp\.json: .*glow\.ts: Error: boom$",
        ),
        ({"BP/components/block/glow.ts": "export default ("}, r"glow\.ts"),
        (
            {"BP/components/block/glow.ts": "// One.\nconst a = ;\n// Three."},
            r"^Dash error: .*glow\.ts:2:10: Expression expected\n +2 \| const a = ;\n +\| {11}\^$",
        ),
        ({"BP/components/block/glow.ts": 'import "./gone"'}, r"glow\.ts.*gone. not found"),
        ({"BP/items/g.js": 'Promise.reject(new Error("late")); export default {}'}, "late"),
        (
            {
                "BP/items/g.js": 'import { createCollection as c } from "@bridge/generate"; const all = c(); all.add("../../../out.json", {}); export default all'
            },
            r"out\.json, which is in none of the packs",
        ),
    ],
)
def test_error_names_the_file_and_keeps_the_last_result(addon, node, files, expected):
    good = built(addon.write(LAMP), node)
    with pytest.raises(BuildError, match=expected):
        built(addon.write(files), node)
    assert planned(addon).reason()
    (addon / "BP/items/g.js").unlink(missing_ok=True)
    build = planned(addon.write(LAMP))
    assert (build.reason(), files_of(build)) == (None, good)


def test_scripts_may_print_or_exit_and_see_no_secret(addon, node, capsys):
    talk = 'console.log("one"); process.stdout.write("two"); export default [process.env.KEY ?? 0]'
    addon.write(
        {"config.json": config(), "BP/items/g.js": "process.exit(7)", ".env.local": "KEY=1"}
    )
    with pytest.raises(BuildError, match="exit code 7"):
        built(addon, node)
    assert built(addon.write({"BP/items/g.js": talk}), node)["BP/items/g.json"] == b"[0]"
    assert {line.split()[-1] for line in capsys.readouterr().out.splitlines()} == {"one", "two"}


def test_unchanged_results_keep_their_files_and_damaged_ones_are_made_again(addon, node):
    def stored():
        return Path(planned(addon).trees()["BP"].path("blocks/lamp.json"))

    good = built(addon.write(LAMP), node)["BP/blocks/lamp.json"]
    before = stored().stat().st_mtime_ns
    built(addon.write({"BP/blocks/more.json": LAMP["BP/blocks/lamp.json"]}), node, force=True)
    assert stored().stat().st_mtime_ns == before
    stored().write_bytes(b"damaged")
    assert built(addon, node)["BP/blocks/lamp.json"] == good


EDITS = {
    "BP/blocks/lamp.json": [content("block", "a", {"demo:glow": {}}, v) for v in ("1.18.10", "1")],
    "BP/blocks/other.json": [content("block", "b", {name: {}}) for name in ("demo:glow", "x:y")],
    "BP/components/block/glow.ts": [
        component("glow", f"tools.{call}({{ n }})", 'import { n } from "../../../shared"')
        for call in ("lootTable", "create")
    ],
    "shared.ts": ["export const n = 2", "export const n = 3"],
    "BP/items/g.js": ["export default {format_version: '1.19.0'}", "export default [1]"],
    "RP/textures/a.png": ["a", "b"],
}


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from(list(EDITS)), st.integers(0, 2)), min_size=6, max_size=8))
def test_result_always_equals_a_clean_build(addon, node, edits):
    addon.write({"config.json": config(), "shared.js": "export const n = 1"})
    addon.write({name: texts[0] for name, texts in EDITS.items()})
    for name, choice in edits:
        if choice < 2:
            addon.write({name: EDITS[name][choice]})
        else:
            (addon / name).unlink(missing_ok=True)
        result = built(addon, node)
    shutil.rmtree(addon / ".mctasks")
    assert built(addon, node) == result


def test_what_dash_has_no_use_for_does_not_start_it(addon, node):
    built(addon.write(LAMP), node)
    addon.write(
        {"RP/textures/new.png": "", "RP/textures/ruby.png": "", "RP/manifest.json": manifest("x")}
    )
    (addon / "BP/blocks/lamp.json").touch()
    assert planned(addon).reason() is None
    assert "RP/textures/new.png" in files_of(planned(addon))
