import json
import os
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scaffold_support import SAVED_AS, pack_manifest, saved, sources, uuid_of
from support import DODO, REPOSITORY, STANDARD, manifest

import mctasks
from mctasks.checks.content import index
from mctasks.checks.reading import forking
from mctasks.checks.scripting.imports import static_imports
from mctasks.checks.structure.layout import windows_game_folder
from mctasks.files.documents.json_spans import without_comments
from mctasks.project.settings.check_rules import RULES

BP, RP, MAIN = "BP/manifest.json", "RP/manifest.json", "BP/scripts/main.js"
SCRIPTED = pack_manifest(entry="scripts/main.js", imports=["@minecraft/server"])
USES_UI = '\nimport { ActionFormData } from "@minecraft/server-ui";\nnew ActionFormData();\n'


def changed(label, *keys, to, **options):
    content = place = pack_manifest(label, **options)
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = to
    return content


def line_of(folder, name, text):
    lines = (folder / name).read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if text in line)


def test_a_sound_project(sound, cli):
    before = sources(sound)
    assert "nothing to mend" in cli("check", "--strict").out
    assert sources(sound) == before


# Files to write; then the rule, the file, and text on the line that it must name.
ERRORS = [
    ({BP: pack_manifest(imports=["@minecraft/vanilla-data"])}, "unknown-module", BP, "vanilla-data"),
    ({RP: changed("RP", "header", "uuid", to=uuid_of("BP").upper()), BP: pack_manifest()}, "duplicate-pack-uuid", RP, '"uuid"'),
    ({BP: SCRIPTED}, "missing-entry", BP, '"entry"'),
    ({BP: SCRIPTED, "BP/scripts/Main.js": ""}, "missing-entry", BP, '"entry"'),
    ({BP: pack_manifest(entry="scripts/main.ts"), "BP/scripts/main.ts": ""}, "missing-entry", BP, '"entry"'),
    ({BP: SCRIPTED, "BP/scripts/main.js": 'import "lib/a";', "BP/scripts/lib/a.js": 'export * from "../b.js"', "BP/scripts/b.js": USES_UI}, "undeclared-module", "BP/scripts/b.js", "import"),
    ({BP: SCRIPTED, "src/main.ts": 'import "./form";', "src/form.ts": USES_UI}, "undeclared-module", "src/form.ts", "import"),
    ({BP: SCRIPTED, "src/main.ts": "\n\nlet = = 1;"}, "script-error", "src/main.ts", "let"),
    ({BP: '{\n"header": oops}'}, "invalid-manifest", BP, "oops"),
    ({BP: "[]"}, "invalid-manifest", BP, "[]"),
    ({BP: changed("BP", "header", "uuid", to="<your uuid>")}, "invalid-manifest", BP, "<your"),
    ({BP: changed("BP", "header", "version", to="1.0")}, "invalid-manifest", BP, '"1.0"'),
    ({BP: changed("BP", "modules", to=[])}, "invalid-manifest", BP, '"modules"'),
    ({RP: changed("RP", "subpacks", to=[{"name": "low"}])}, "invalid-manifest", RP, None),
    ({"world/world_behavior_packs.json": "[\n{]"}, "json-syntax", "world/world_behavior_packs.json", "{]"),
    ({"BP/items/a.json": '// c\n{\n"a": 1\n"b": 2}'}, "json-syntax", "BP/items/a.json", '"b"'),
    ({"BP/items/a.json": '{\n"a": "x\ty"}'}, "json-syntax", "BP/items/a.json", '"a"'),
    ({"BP/items/a.json": '{\n"a": NaN}'}, "json-syntax", "BP/items/a.json", '"a"'),
    ({"BP/items/a.json": "[" * 100_000}, "json-syntax", "BP/items/a.json", None),
    ({"BP/items/a.json": "\n"}, "json-syntax", "BP/items/a.json", None),
    ({BP: SCRIPTED, MAIN: '\nimport { a } from "@minecraft/vanilla-data";'}, "unresolved-import", MAIN, "import"),
    ({BP: SCRIPTED, MAIN: 'import "./a";', "BP/scripts/a.js": '\nimport "./gone.js";'}, "unresolved-import", "BP/scripts/a.js", "gone"),
]  # fmt: skip
LONG = "RP/textures/" + "a" * 67 + ".png"
WARNINGS = [
    ({BP: SCRIPTED, MAIN: "", "scripts/main.ts": "", "tsconfig.json": {"compilerOptions": {"rootDir": "scripts", "outDir": "BP/scripts"}}}, "unbuilt-source", "scripts/main.ts", None),
    ({BP: SCRIPTED, "src/main.ts": "\nconsole.log({ a: 1, a: 2 });"}, "build-warning", "src/main.ts", "console"),
    ({BP: changed("BP", "modules", 0, "type", to="behavior")}, "wrong-module-type", BP, '"behavior"'),
    ({BP: changed("BP", "modules", 0, "type", to="resources")}, "wrong-module-type", BP, '"resources"'),
    ({BP: manifest()}, "missing-engine-version", BP, '"header"'),
    ({BP: pack_manifest(imports=["@minecraft/server-iu"])}, "unknown-module", BP, "server-iu"),
    ({RP: changed("RP", "header", "uuid", to=uuid_of("new"))}, "unknown-dependency", BP, uuid_of("RP")),
    ({"RP/pack_icon.png": b"\xff\xd8\xff\xe0"}, "wrong-image", "RP/pack_icon.png", None),
    ({BP: SCRIPTED, "src/main.ts": '\nimport { wrld } from "@minecraft/server";\nwrld.a();'}, "unknown-export", "src/main.ts", "import"),
    ({BP: SCRIPTED, MAIN: 'import "./A.js";', "BP/scripts/a.js": ""}, "unresolved-import", MAIN, "import"),
    ({"config.json": STANDARD | {"mctasks": {"version": "9.0.0"}}}, "two-versions", "config.json", '"version"'),
    ({"config.json": STANDARD | {"author": 5}}, "config", "config.json", '"author"'),
    ({RP: changed("RP", "modules", 0, "uuid", to=uuid_of("BP"))}, "reused-module-uuid", RP, uuid_of("BP")),
    ({BP: changed("BP", "dependencies", 0, "version", to="1.0.0", needs="RP")}, "dependency-version", BP, '"1.0.0"'),
    ({"worlds/A/world_resource_packs.json": [{"pack_id": uuid_of("RP"), "version": [1, 0, 0]}]}, "world-pack-version", "worlds/A/world_resource_packs.json", '"version"'),
    ({"BP/entity/pig.json": "{}"}, "wrong-folder", "BP/entity", None),
    ({"RP/entities/pig.json": "{}"}, "wrong-folder", "RP/entities", None),
    ({"BP/subpacks/low/Items/a.json": "{}"}, "wrong-folder", "BP/subpacks/low/Items", None),
    ({"RP/textures/item_texture.json": {"a": "textures/items/Ruby"}}, "path-case", "RP/textures/item_texture.json", "Ruby"),
    ({"RP/sounds/Pop.ogg": "", "RP/sounds/d.json": '[\n"sounds\\/pop"]'}, "path-case", "RP/sounds/d.json", "pop"),
    ({"BP/loot_tables/pig.json": "{}", "BP/entities/a.JSON": {"t": "Loot_Tables/pig.json"}}, "path-case", "BP/entities/a.JSON", "Loot"),
    ({LONG: ""}, "long-path", LONG, None),
    ({LONG + "x" * 21: ""}, "very-long-path", LONG + "x" * 21, None),
    ({"RP/" + "a/" * 9 + "b": ""}, "very-long-path", "RP/" + "a/" * 9 + "b", None),
    ({"config.json": STANDARD | {"name": "n" * 90}, LONG[:-25]: ""}, "windows-path", LONG[:-25], None),
    ({"BP/items/a.json": '{\n"a": 1, /* , */\n\n}'}, "trailing-comma", "BP/items/a.json", '"a"'),
    ({"BP/items/a.json": b'{\n"a": "\xe9"}'}, "not-utf8", "BP/items/a.json", None),
    ({"BP/items/a.json": '{"a": "表"}'.encode("cp932")}, "not-utf8", "BP/items/a.json", None),
    ({"BP/texts/en_US.lang": "## pack.name=Demo"}, "missing-translation", BP, "pack.name"),
    ({"src/main.js": ""}, "unused-script", BP, '"modules"'),
    ({"config.json": STANDARD | {"packs": STANDARD["packs"] | {"skinPack": "SP"}}}, "missing-pack", "config.json", "skinPack"),
]  # fmt: skip


@pytest.mark.parametrize(("files", "rule", "name", "text"), ERRORS + WARNINGS)
def test_each_rule(sound, cli, files, rule, name, text):
    sound.write(files)
    is_error = (files, rule, name, text) in ERRORS
    (found,) = cli.findings(code=int(is_error))
    assert found[:2] == (rule, name)
    if text:
        assert found[2] == line_of(sound, name, text)


def test_absent_files_are_named_with_their_other_spelling(sound, cli):
    for name in ("RP/Manifest.json", "BP/Pack_Icon.PNG", "BP/texts/en_us.lang"):
        (old,) = (
            p
            for p in (sound / name).parent.iterdir()
            if p.name.lower() == (sound / name).name.lower()
        )
        # Wine ignores a rename that changes only the case.
        old.rename(sound / "aside").rename(sound / name)
    printed = cli("check", code=1).out
    for name in ("Manifest.json", "Pack_Icon.PNG", "texts/en_us.lang"):
        assert f"Rename {name}" in printed


def test_a_manifest_in_shift_jis_names_the_cause(sound, cli):
    sound.write({BP: '{"header": {"name": "表"}}'.encode("cp932")})
    assert "Save it as UTF-8" in cli("check", code=1).out
    assert "Save it as UTF-8" in cli("bump", "patch", code=2).err


def test_a_package_that_is_not_installed_yet_is_no_error(sound, cli):
    sound.write({BP: SCRIPTED, "src/main.ts": 'import "@minecraft/math/lib";'})
    assert cli.findings(code=1) == [("script-error", "src/main.ts", 1)]
    sound.write({"package.json": {"dependencies": {"@minecraft/math": "2"}}})
    assert "Run `npm install`" in cli("check").out


@pytest.mark.parametrize(
    ("name", "module", "words"),
    [
        ("src/main.ts", "@minecraft/sever", "Did you mean @minecraft/server? [script-error]"),
        (MAIN, "@minecraft/sever", "Did you mean @minecraft/server? [unresolved-import]"),
        (MAIN, "@minecraft/server-iu", "Did you mean @minecraft/server-ui?"),
        (MAIN, "@minecraft/math", "To bundle an npm package, set `entry`"),
        (MAIN, "./lib", "Did you mean ./lib/index.js?"),
    ],
)
def test_an_import_that_the_game_cannot_load_gets_its_remedy(sound, cli, name, module, words):
    sound.write({BP: SCRIPTED, name: f'import "{module}";', "BP/scripts/lib/index.js": ""})
    assert words in cli("check", code=1).out
    cli("pack", code=1)


def test_what_real_projects_do_on_purpose(sound, cli):
    manifest = pack_manifest(entry="./scripts/main.js", needs="RP")
    manifest["dependencies"] += [
        {"uuid": uuid_of("someone else's"), "version": [9, 9, 9]},
        {"uuid": "B26A4D4C-AFDF-4690-88F8-931846312678", "version": [1, 0, 0]},
    ]
    manifest["subpacks"] = [{"folder_name": "absent", "name": "Base"}]
    manifest["header"]["version"] = "1.2.3"
    sound.write(
        {
            "config.json": STANDARD | {"worlds": ["./worlds/*"]},
            BP: "\ufeff// see https://example.com\n" + json.dumps(manifest),
            "BP/scripts/main.ts": 'import { world } from "@minecraft/server";\n'
            'import { ActionFormData } from "@minecraft/server-ui";\n'
            'let form: ActionFormData;\nimport("@minecraft/server-net").catch(() => world);',
            "BP/scripts/unused.js": USES_UI,
            "RP/textures/My Ruby.png": "",
            "RP/ui/a.json": '{"a": "textures/My Ruby", "b": "textures/ui/vanilla" // "textures/items/RUBY"\n}',
        }
    )
    assert cli.findings() == []


def test_an_entry_may_leave_out_its_folder(sound, cli):
    sound.write({BP: pack_manifest(entry="main.js"), MAIN: USES_UI})
    assert cli.findings(code=1) == [("undeclared-module", MAIN, 2)]


def test_a_filter_may_supply_what_is_missing(sound, cli):
    regolith = {"profiles": {"default": {"filters": [{"filter": "manifests"}]}}}
    sound.write({"config.json": STANDARD | {"regolith": regolith}})
    (sound / BP).unlink()
    report = json.loads(cli("check", "--json", "--skip-filters").out)
    assert [item["rule"] for item in report["findings"]] == ["missing-manifest", "steps-not-run"]


def test_only_warnings_fail_a_strict_check(sound, cli):
    sound.write({"RP/textures/ruby.xcf": "", "RP/README.md": "", "RP/desktop.ini": ""})
    assert "2 notes" in cli("check", "--strict").out
    sound.write({"BP/items/a.json": "[1,]"})
    assert "✅" not in cli("check").out
    assert "0 errors, 1 warning, 2 notes" in cli("check", "--strict", code=1).err
    sound.configure(check={"strict": True})
    assert json.loads(cli("check", "--json", code=1).out)["ok"] is False
    cli("check", "--no-strict")


@pytest.mark.parametrize(
    ("silence", "left"),
    [
        ("json-syntax", 0),
        ("json-syntax:BP/items/[old]", 1),
        ("json-syntax: .\\BP\\**\\b.json", 1),
        ("json-syntax:*.json", 0),
        ("json-syntax:BP/item", 2),
        ("long-path", 2),
    ],
)
def test_silencing(sound, cli, silence, left):
    sound.write({"BP/items/[old]/a.json": "", "BP/items/b.json": ""})
    sound.configure(check={"ignore": [silence]})
    assert len(cli.findings(code=bool(left))) == left


def test_a_misspelt_rule(sound, cli):
    sound.configure(check={"ignore": ["long-paths"]})
    assert "Did you mean long-path?" in cli("check", code=2).err


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(sound, cli, form):
    texts = {
        "config.json": json.dumps(STANDARD, indent=2),
        BP: json.dumps(pack_manifest(needs="RP"), indent=2),
        "BP/texts/en_US.lang": "## é\npack.name=Démo\n",
        "RP/a.json": '// c\n{\n"a": "textures/items/Ruby"}',
    }
    sound.write({name: saved(text, *form) for name, text in texts.items()})
    findings = cli.findings()
    assert findings.pop() == ("path-case", "RP/a.json", 3)
    is_utf8 = form[0] == "utf-8"
    assert findings == (
        [] if is_utf8 else [("not-utf8", BP, None), ("not-utf8", "RP/a.json", None)]
    )


def test_only_changed_files_are_read_again(sound, cli, monkeypatch):
    sound.write({"BP/items/a.json": "{x}", "RP/b.json": {"a": "textures/items/Gem"}})
    time.sleep(0.05)
    assert len(cli.findings(code=1)) == 1
    read, read_file = [], index.read_file
    monkeypatch.setattr(index, "read_file", lambda *args: read.append(args[1]) or read_file(*args))
    assert len(cli.findings(code=1)) == 1
    assert read == []

    times = os.stat(sound / "BP/items/a.json")
    sound.write({"BP/items/a.json": "{ }", "RP/textures/items/gem.png": ""})
    os.utime(sound / "BP/items/a.json", ns=(times.st_atime_ns, times.st_mtime_ns))
    assert cli.findings() == [("path-case", "RP/b.json", 2)]
    # The second is read for the line of its finding.
    assert read == ["items/a.json", "b.json"]

    for cache in (sound / ".mctasks/cache").glob("check-*"):
        cache.write_text('{"version": 1')
    assert cli.findings() == [("path-case", "RP/b.json", 2)]


def test_two_processes_find_the_same_as_one(sound, cli, monkeypatch):
    monkeypatch.setattr(forking, "WORTH_A_PROCESS", 2)
    sound.write({f"BP/items/{number}.json": "\n" * number + "x" for number in range(5)})
    assert cli.findings(code=1) == [("json-syntax", f"BP/items/{n}.json", n + 1) for n in range(5)]
    with pytest.raises(ValueError, match="second"):
        forking.map_on_two_cores(int, ["1", "second"])


def test_a_flood_is_cut_short(sound, cli):
    sound.write({f"BP/items/{number}.json": "" for number in range(13)})
    assert "and 3 more of [json-syntax]" in cli("check", code=1).out
    assert cli("check", "-v", code=1).out.count("[json-syntax]") == 13


def test_annotations(sound, cli, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(sound.root.parent))
    sound.write({"BP/items/50%,a.json": "[\n1,]"})
    expected = (
        f"::warning file={sound.root.name}/BP/items/50%25%2Ca.json,line=2,title=trailing-comma::A"
    )
    assert expected in cli("check").out
    printed = cli("check", "--json")
    assert expected in printed.err
    assert json.loads(printed.out)["ok"]


def test_under_plain_doit_it_holds_back_other_tasks_and_prints_pure_json(sound):
    ship = "def task_ship(): return {'actions': ['echo > shipped'], 'task_dep': ['check']}\n"
    plain = DODO.replace("DOIT_CONFIG = mctasks.DOIT_CONFIG\n", "")
    sound.write({"dodo.py": plain + ship, BP: SCRIPTED})
    sound.doit("ship", code=1)
    assert not (sound / "shipped").exists()
    report = json.loads(sound.doit("check", "--json", code=1).stdout)
    assert report["findings"][0]["severity"] == "error"


def test_pack_refuses_errors_only_and_keeps_the_last_archive(sound, cli):
    sound.write({"BP/items/a.json": "oops"})
    (archive,) = mctasks.pack(sound.root)
    good = archive.read_bytes()
    sound.write({BP: SCRIPTED, "src/main.ts": USES_UI})
    cli("build")
    for _ in range(2):
        assert "imports @minecraft/server-ui" in cli("pack", code=1).err
    assert archive.read_bytes() == good
    sound.configure(check={"ignore": ["undeclared-module"]})
    cli("pack")
    assert archive.read_bytes() != good


def test_windows_measures_its_own_game_folder(sound, game):
    project = mctasks.load_config(sound.root)
    assert windows_game_folder(project, "win32") == str(game)
    assert windows_game_folder(project, "linux").startswith("C:")


@pytest.mark.parametrize(
    ("script", "modules"),
    [
        ('import a, {b as c,\n// }\n from} from "m"', ["m"]),
        ("import*as a from'm';export{b}from\"n\";import'o'", ["m", "n", "o"]),
        ('// import "m"\n/* import "n" */ let a = \'import "o"\', b = `\nimport "p"`', []),
        ('let a = /["`]/g, b = 1 / 2; import "m"', ["m"]),
        ('import("m"); a.import; reimport\n"n"; export default "o"; export const from = "p"', []),
        ('export { a }\nimport b from "m"', ["m"]),
    ],
)
def test_imports(tmp_path, script, modules):
    (tmp_path / "a.js").write_text(script)
    assert [module for module, *_ in static_imports(str(tmp_path / "a.js"))] == modules


@settings(max_examples=150)
@given(st.lists(st.text('"\\/*\n a', max_size=5), max_size=4), st.text('"\\/ a', max_size=5))
def test_comments_go_and_strings_stay(strings, remark):
    items = [json.dumps(string) for string in strings]
    text = f"[/*{remark}*/" + f", //{remark}\n".join(items) + "]"
    assert json.loads(without_comments(text)) == strings
    assert len(without_comments(text)) == len(text)


def test_the_manual_names_every_rule():
    page = (REPOSITORY / "docs/guides/check.md").read_text("utf-8")
    assert [rule for rule in RULES if f"`{rule}`" not in page] == []


FILTER = """
import json, pathlib
item = pathlib.Path("BP/items/a.json")
item.write_text("\\n" * 9 + item.read_text().replace("NAME", "demo:a"))
item = pathlib.Path("BP/items/b.json")
item.write_text(json.dumps(json.loads(item.read_text())))
pathlib.Path("BP/items/made.json").write_text("{x}")
print("filtering")
"""


def test_it_checks_what_the_filters_made_and_names_what_the_author_wrote(sound, cli):
    definitions = {"fill": {"runWith": "python", "script": "./fill.py"}}
    profile = {"filters": [{"filter": "fill"}], "export": {"target": "development"}}
    regolith = {
        "filterDefinitions": definitions,
        "profiles": {"default": profile},
        "dataPath": "data",
    }
    item = '{"minecraft:item": {"description": {"identifier": "NAME"},\n"components": {"minecraft:display_name": "A",\n"minecraft:icon": "demo:b"}},\n"format_version": "1.21.0"}'
    config = STANDARD | {"regolith": regolith}
    sound.write({"config.json": config, "fill.py": FILTER, "BP/items/a.json": item})
    sound.write({"BP/items/b.json": item.replace("NAME", "demo:c")})
    made, written, minified = cli.findings(code=1)
    assert minified == ("missing-reference", "BP/items/b.json", 3)
    assert made[1].startswith(".mctasks/")
    assert made[1].endswith("BP/items/made.json")
    assert written == ("missing-reference", "BP/items/a.json", 3)
