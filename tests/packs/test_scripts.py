import base64
import json
import shutil
from pathlib import Path

import pytest
from programs import write_program
from support import BLR, STANDARD, contents, manifest, run_script

import mctasks
from mctasks import BuildError, ConfigError
from mctasks.packs.scripts.messages import Message

BUNDLE = "dist/packs/BP/scripts/main.js"


def built(project, **options):
    mctasks.build(project.root, **options)
    return run_script(project / BUNDLE)


def staged_scripts(project):
    return set(contents(project / "dist/packs/BP/scripts"))


def test_development_to_release_and_back(scripted):
    assert built(scripted) == "hello development"
    development = contents(scripted / "dist")
    assert built(scripted, release=True) == "hello production"
    assert (scripted / BUNDLE).read_text().count("\n") == 1
    assert "sourceMappingURL" not in (scripted / BUNDLE).read_text()
    mctasks.build(scripted.root)
    assert contents(scripted / "dist") == development
    assert not scripted.rescued()


def test_game_modules_stay_external_and_npm_ones_are_bundled(scripted):
    game = ["server", "server-ui", "server-editor", "common", "debug-utilities", "brand-new"]
    scripted.write(
        {
            "BP/manifest.json": manifest(
                entry="scripts/main.js", imports=["@minecraft/brand-new", "@minecraft/math"]
            ),
            "node_modules/@minecraft/math/package.json": {"main": "lib.js"},
            "node_modules/@minecraft/math/lib.js": 'console.log("from math")',
            "src/main.ts": "".join(f'import "@minecraft/{name}";' for name in [*game, "math"]),
        }
    )
    mctasks.build(scripted.root)
    code = (scripted / BUNDLE).read_text()
    assert [name for name in [*game, "math"] if f'import "@minecraft/{name}"' in code] == game
    assert "from math" in code


def test_bundle_goes_where_the_manifest_points_and_says_what_it_replaces(scripted, capsys):
    scripted.write(
        {"BP/manifest.json": manifest(entry="scripts/app/Start.js"), "BP/scripts/old.js": ""}
    )
    mctasks.build(scripted.root)
    assert staged_scripts(scripted) == {"app/Start.js"}
    assert "takes the place of the pack's scripts/old.js" in capsys.readouterr().err


def test_plain_javascript_is_copied_without_esbuild(addon, monkeypatch):
    monkeypatch.setenv("ESBUILD_BINARY_PATH", "absent")
    addon.write(
        {
            "BP/manifest.json": manifest(entry="scripts/Main.js"),
            "BP/scripts/Main.js": 'import "lib/a"\r\n',
        }
    )
    addon.write({"BP/scripts/lib/a.js": "// kept", "BP/scripts/lib/a.d.ts": ""})
    mctasks.build(addon.root, release=True)
    assert contents(addon / "dist/packs/BP/scripts") == {
        "Main.js": b'import "lib/a"\r\n',
        "lib/a.js": b"// kept",
    }


def test_typescript_in_the_pack(addon):
    addon.write(
        {
            "BP/manifest.json": manifest(entry="scripts/main.js"),
            "BP/scripts/main.ts": 'import {a} from "./core/a"; import {b} from "lib/b.js"; console.log(a + b)',
            "BP/scripts/main.js": "stale output of tsc",
            "BP/scripts/core/a.ts": "export const a: number = 1",
            "BP/scripts/lib/b.js": "export const b = 2",
            "BP/scripts/types.d.ts": "",
            "BP/scripts/unused.ts": "",
        }
    )
    assert built(addon) == "3"
    assert staged_scripts(addon) == {"main.js"}


def test_bridge_projects_keep_their_class_field_semantics(addon):
    code = "class A { x = 1 }; class B extends A { x: number }; console.log(new B().x)"
    addon.write({"config.json": STANDARD | {"compiler": {"plugins": ["typeScript"]}}})
    addon.write({"BP/manifest.json": manifest(entry="scripts/main.js"), "BP/scripts/main.ts": code})
    assert built(addon) == "1"


def test_one_typescript_file_does_not_make_a_typescript_project(addon):
    main = 'import "./a=b" // as written'
    addon.write({"BP/manifest.json": manifest(entry="scripts/main.js"), "BP/scripts/main.js": main})
    addon.write({"BP/scripts/a=b.ts": "const n: number = 7; console.log(n)"})
    mctasks.build(addon.root)
    assert staged_scripts(addon) == {"main.js", "a=b.js"}
    assert (addon / BUNDLE).read_text() == main
    assert run_script(addon / "dist/packs/BP/scripts/a=b.js") == "7"


def test_entry_that_nothing_provides_is_pointed_out(addon, capsys):
    mctasks.build(
        addon.write(
            {"BP/manifest.json": manifest(entry="scripts/main.js"), "BP/scripts/Main.js": ""}
        ).root
    )
    assert "spelt scripts/Main.js" in capsys.readouterr().err


def test_error_names_its_place_and_keeps_the_last_good_output(scripted):
    scripted.doit("build")
    good = contents(scripted / "dist")
    scripted.write({"src/word.ts": "\nexport const word = ;", "BP/items/ruby.json": "edited"})
    for arguments in (["build"], ["build", "--clean"], ["pack"]):
        assert f"{Path('src/word.ts')}:2:20: Unexpected" in scripted.doit(*arguments, code=1).stderr
    assert contents(scripted / "dist") == good
    assert (
        built(scripted.write({"src/word.ts": 'export const word = "mended"'}))
        == "mended development"
    )


def test_everything_that_decides_the_bundle_is_watched(scripted):
    def mapping(target):
        return {"compilerOptions": {"paths": {"lib": [target]}}}

    scripted.write({"src/main.ts": 'import "lib"', "tsconfig.json": {"extends": "./conf/base"}})
    scripted.write(
        {"conf/base.json": mapping("../../outside/a"), "../outside/a.js": "console.log(1)"}
    )
    assert built(scripted) == "1"
    assert built(scripted.write({"../outside/a.js": "console.log(2)"})) == "2"
    assert built(scripted.write({"../outside/a.ts": "console.log(3)"})) == "3"
    scripted.write({"../outside/b.ts": "console.log(4)", "src/c.ts": "console.log(5)"})
    assert built(scripted) == "3"
    assert built(scripted.write({"conf/base.json": mapping("../../outside/b")})) == "4"
    assert built(scripted.write({"src/tsconfig.json": mapping("./c")})) == "5"
    (scripted / "src/c.ts").unlink()
    with pytest.raises(BuildError, match="Could not resolve"):
        mctasks.build(scripted.root)


def spy_on(esbuild, folder, monkeypatch, afterwards):
    run = f"import subprocess, sys\nsubprocess.check_call([{str(esbuild)!r}, *sys.argv[1:]])"
    spy = write_program(folder / "spy", f"{run}\n{afterwards}")
    monkeypatch.setenv("ESBUILD_BINARY_PATH", str(spy))


def test_esbuild_runs_only_when_scripts_change(scripted, esbuild, tmp_path, monkeypatch):
    calls = tmp_path / "calls"
    spy_on(esbuild, tmp_path, monkeypatch, f"open({str(calls)!r}, 'a').write('run')")
    scripted.doit("build")
    scripted.doit("pack")
    first = calls.read_text()
    (scripted / "src/word.ts").touch()
    scripted.write({"BP/items/new.json": "{}"}).doit("build")
    scripted.doit("pack")
    assert calls.read_text() == first


def test_edit_during_the_compile_is_not_missed(scripted, esbuild, tmp_path, monkeypatch):
    late = "open('src/word.ts', 'w').write('export const word = `late`')"
    spy_on(esbuild, tmp_path, monkeypatch, late)
    scripted.doit("build")
    assert built(scripted) == "late development"


def sources_as_the_debugger_finds_them(source_map, folder):
    return sorted((folder / source).resolve() for source in json.loads(source_map)["sources"])


def test_inline_map_leads_to_the_sources(scripted):
    scripted.write(
        {"src/main.ts": 'import "./é 100%"; console.log(1)', "src/é 100%.ts": "console.log(2)"}
    )
    mctasks.build(scripted.root)
    source_map = base64.b64decode((scripted / BUNDLE).read_text().rpartition("base64,")[2])
    found = sources_as_the_debugger_finds_them(source_map, (scripted / BUNDLE).parent)
    assert found == [scripted / "src/main.ts", scripted / "src/é 100%.ts"]


def test_blr_layout(blr):
    mctasks.build(blr.root, production=True)
    stage = "stage/behavior_packs/my-game"
    scripts = {
        f"{folder}/main.js{end}"
        for folder in ("scripts", f"{stage}/scripts")
        for end in ("", ".map")
    }
    manifests = {f"{stage}/manifest.json", "stage/resource_packs/my-look/manifest.json"}
    assert set(contents(blr / "dist")) == scripts | manifests
    for folder in (blr / "dist/scripts", blr / f"dist/{stage}/scripts"):
        source_map = (folder / "main.js.map").read_text()
        assert sources_as_the_debugger_finds_them(source_map, folder) == [blr / "src/main.ts"]
    shutil.rmtree(blr / "src")
    mctasks.build(blr.root)
    assert {name for name, data in contents(blr / "dist").items() if data} == manifests


def test_blr_out_file_in_the_project_root_harms_nothing(blr):
    blr.write({"blr.config.json": BLR | {"runtime": {"outFile": "main.js", "sourcemap": False}}})
    before = contents(blr.root)
    blr.doit("build")
    assert run_script(blr / "main.js") == "hello"
    blr.doit("clean")
    after = {
        name: data
        for name, data in contents(blr.root).items()
        if not name.startswith((".mctasks", "__py"))
    }
    assert after == before


@pytest.mark.parametrize(
    "out_file", ["src/main.ts", "behavior_packs/my-game/scripts/main.js", "package.json"]
)
def test_blr_out_file_may_not_be_a_source(blr, out_file):
    with pytest.raises(ConfigError, match=r"runtime\.outFile"):
        mctasks.build(blr.write({"blr.config.json": BLR | {"runtime": {"outFile": out_file}}}).root)


def test_script_saved_as_utf16_gets_advice(scripted):
    with pytest.raises(BuildError, match=r"word\.ts:1:0: .* Save the file as UTF-8"):
        mctasks.build(
            scripted.write({"src/word.ts": "export const word = 1".encode("utf-16")}).root
        )


@pytest.mark.parametrize(
    ("options", "specifier", "shadow"),
    [
        ({"paths": {"@lib/*": ["./mine/*", "./lib/*"]}}, "@lib/deep/word", "mine/deep/word.ts"),
        (
            {"paths": {"@lib/*": ["./mine/*", "./lib/*"]}},
            "@lib/deep/word",
            "mine/deep/word/index.ts",
        ),
        ({"baseUrl": "mine"}, "package", "mine/package/index.ts"),
    ],
)
def test_new_file_that_shadows_an_import(scripted, options, specifier, shadow):
    old = 'export const word = "old";'
    scripted.write(
        {
            "tsconfig.json": {"compilerOptions": options},
            "lib/deep/word.ts": old,
            "node_modules/package/index.js": old,
            "src/main.ts": f'import {{ word }} from "{specifier}"; console.log(word);',
        }
    )
    mctasks.build(scripted.root)
    mctasks.build(scripted.write({shadow: 'export const word = "new";'}).root)
    assert run_script(scripted / "dist/packs/BP/scripts/main.js") == "new"


@pytest.mark.parametrize(
    ("settings", "task", "options"),
    [
        ({}, "pack", {"output": "lib/word.ts"}),
        ({"runtime": {"outFile": "lib/word.ts"}}, "build", {}),
        ({"out": "lib"}, "build", {"clean": True}),
    ],
)
def test_no_output_replaces_an_imported_file(scripted, settings, task, options):
    scripted.write({"src/main.ts": 'import "../lib/word";', "lib/word.ts": "console.log(1);"})
    with pytest.raises(ConfigError, match="which the scripts import"):
        mctasks.run(task, scripted.configure(**settings).root, **options)
    assert (scripted / "lib/word.ts").read_text() == "console.log(1);"


def test_script_faults_say_what_to_do(scripted):
    with pytest.raises(ConfigError, match=r"runtime\.target"):
        mctasks.build(scripted.configure(runtime={"target": "es-new"}).root)
    with pytest.raises(ConfigError, match="is a folder"):
        mctasks.build(scripted.configure(entry="src").root)
    with pytest.raises(BuildError, match="npm install"):
        mctasks.build(scripted.configure().write({"src/word.ts": 'export * from "absent";'}).root)


def test_error_shows_its_line_and_the_path_from_the_working_folder(scripted):
    scripted.write({"src/word.ts": '\r\n\texport const word = "日é" + ;\r\n'})
    with pytest.raises(BuildError) as caught:
        mctasks.build(scripted.root)
    assert str(caught.value).splitlines() == [
        f'Script error: {Path(scripted.root.name, "src/word.ts")}:2:31: Unexpected ";"',
        '    2 |  export const word = "日é" + ;',
        "      |                              ^",
    ]


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("@minecraft/sever", "Did you mean @minecraft/server?"),
        ("@mincraft/server-ui", "Did you mean @minecraft/server-ui?"),
        ("@minecraft/math", "npm install"),
        ("@other/server", "npm install"),
    ],
)
def test_advice_on_a_module_that_is_not_found(name, advice):
    assert advice in Message(f'Could not resolve "{name}"').advice


@pytest.mark.windows
@pytest.mark.parametrize(
    "path", ["`./actions/${name}.js`", '"./actions/" + name + ".js"', "`./actions/${name}`"]
)
def test_computed_import_finds_what_a_literal_one_would(scripted, path):
    scripted.write(
        {
            "src/main.ts": f'for (const name of ["wave", "old", "deep/bow"]) import({path}).then((m) => m.run(), () => console.log("no", name))',
            "src/actions/wave.ts": 'export const run = async (n = "x") => console.log((await import(`../more/${n}.js`)).x)',
            "src/actions/old.js": 'export function run() { console.log("old") }',
            "src/more/x.ts": 'export const x: string = "waved"',
        }
    )
    assert sorted(built(scripted).splitlines()) == ["no deep/bow", "old", "waved"]
    scripted.write({"src/actions/deep/bow.ts": 'export function run() { console.log("bowed") }'})
    for release in (False, True):
        assert sorted(built(scripted, release=release).splitlines()) == ["bowed", "old", "waved"]


def test_computed_import_that_cannot_ship_is_named(scripted, capsys):
    mctasks.build(scripted.write({"src/main.ts": 'import(String("./word.js"))'}).root)
    assert 'main.ts:1:0: This "import" expression will not be bundled' in capsys.readouterr().err
    scripted.write({"src/main.ts": "import(`./w${0 + x}.js`)\nimport(`./gone${x}.js`)"})
    with pytest.raises(BuildError, match=r"^[^\n]*main\.ts:2:7: The glob pattern"):
        mctasks.pack(scripted.root)


def test_esbuild_that_is_too_old_is_passed_over(scripted, esbuild, tmp_path, monkeypatch):
    old = write_program(tmp_path / "old", "raise SystemExit('X [ERROR] Invalid build flag: --new')")
    monkeypatch.setenv("ESBUILD_BINARY_PATH", str(old))
    monkeypatch.setattr("mctasks.packs.scripts.compilation.pinned_esbuild", lambda _: esbuild)
    assert built(scripted) == "hello development"


def test_another_compilers_output_never_ships_in_silence(addon, capsys):
    def warnings():
        mctasks.pack(addon.root)
        return "".join(line for line in capsys.readouterr().err.splitlines() if ".js" in line)

    addon.write(
        {
            "tsconfig.json": {"compilerOptions": {"rootDir": "code", "outDir": "BP/scripts"}},
            "BP/manifest.json": manifest(entry="scripts/main.js"),
            "BP/scripts/main.js": 'import "./a.js"',
            "BP/scripts/a.js": 'console.log("old")',
            "BP/scripts/a.js.map": "",
        }
    )
    assert not warnings()
    addon.write({"code/a.ts": 'console.log("new")'})
    assert "a.ts is not built" in warnings()
    addon.write({"code/main.ts": 'import "./a.js"'})
    assert "Set `entry` to code/main.ts" in warnings()
    addon.configure(entry="code/main.ts")
    assert not warnings()
    assert run_script(addon / BUNDLE) == "new"
    addon.write({"code/a.js": 'console.log("old")'})
    assert "a.ts is not built: the bundle has a.js" in warnings()


def test_import_from_a_submodule_that_is_not_checked_out(scripted):
    (scripted / "src/library").mkdir()
    scripted.write({".gitmodules": "", "src/main.ts": 'import "./library/src/a"'})
    with pytest.raises(BuildError, match="git submodule update"):
        mctasks.build(scripted.root)


def test_entry_may_be_named_from_the_scripts_folder(addon):
    files = {"BP/manifest.json": manifest(entry="main.js"), "BP/scripts/a.ts": "console.log(1)"}
    assert built(addon.write(files | {"BP/scripts/main.ts": 'import "./a"'})) == "1"
    assert staged_scripts(addon) == {"main.js"}
