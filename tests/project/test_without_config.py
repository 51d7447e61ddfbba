import pytest
from support import contents, entries, manifest, needs_links

from mctasks import ConfigError, MctasksError, load_config
from mctasks.project.editing import set_settings
from mctasks.project.tsconfig import compiled_from, compiled_sources

RESOURCES = manifest("RP") | {"modules": [manifest("RP")["modules"][0] | {"type": "resources"}]}
BARE = {"BP/manifest.json": manifest(), "RP/manifest.json": RESOURCES}
STARTER = {
    "behavior_packs/lamps/manifest.json": manifest(entry="scripts/main.js", version=[4, 2, 0]),
    "resource_packs/lamps/manifest.json": RESOURCES,
    "scripts/main.ts": 'console.log("hi" as string);',
    "package.json": {"version": "0.1.0"},
    "tsconfig.json": {"compilerOptions": {"rootDir": ".", "outDir": "lib"}},
}


@pytest.mark.windows
def test_microsofts_starter_is_taken_as_it_is(folder):
    before = contents(folder.write(STARTER).root)
    project = load_config(folder.root)
    assert (project.name, project.version, project.has_config) == ("lamps", "4.2.0", False)
    assert project.scripts.entry == folder / "scripts/main.ts"
    assert "took behavior_packs/lamps, resource_packs/lamps, scripts/main.ts." in project.assumed
    assert load_config(project.source) == project
    with pytest.raises(MctasksError, match="mctasks init"):
        set_settings(project, {"out": "build"})
    assert contents(folder.root) == before


def test_the_usual_entry_is_named_too(folder):
    assert "src/main.ts." in load_config(folder.write(BARE | {"src/main.ts": ""}).root).assumed


def test_a_manifest_that_breaks_off_before_its_header_is_named(folder):
    with pytest.raises(MctasksError, match=r"Cannot read .*manifest\.json: line 1"):
        load_config(folder.write(BARE | {"RP/manifest.json": "{"}).root)


def test_the_everyday_tasks_say_what_they_took_and_write_no_config(folder, game):
    before = {path.name for path in folder.write(STARTER).root.iterdir()}
    for task in ("build", "deploy", "check", "pack"):
        assert folder.mctasks(task).stdout.count("No config, so took") == 1, task
    assert b"hi" in entries(folder / "dist/lamps-4.2.0.mcaddon")["lamps_BP/scripts/main.js"]
    assert (game / "development_resource_packs/lamps/manifest.json").is_file()
    assert {path.name for path in folder.root.iterdir()} == before | {"dist", ".mctasks"}
    folder.mctasks("init")
    warning = folder.mctasks("pack").stderr
    assert "named 0.1.0 (package.json: version), but players see 4.2.0" in warning
    assert (folder / "dist/lamps-0.1.0.mcaddon").is_file()


@pytest.mark.parametrize("place", ["behavior_packs", "behavior_packs/lamps", "scripts"])
def test_it_is_found_from_the_folders_inside(folder, monkeypatch, place):
    with load_config(folder.write(STARTER).root).state.turn():
        monkeypatch.chdir(folder / place)
    assert load_config().root == folder.root


def test_a_folder_where_create_ran_is_no_project_for_those_below(folder, monkeypatch):
    folder.write({"old/BP/manifest.json": manifest(), "notes/a.txt": ""})
    folder.mctasks("create", "new", "--yes")
    monkeypatch.chdir(folder / "notes")
    with pytest.raises(MctasksError, match="No Minecraft project"):
        load_config()


def test_a_config_json_of_something_else_is_left_aside(folder):
    project = load_config(folder.write(BARE | {"config.json": {"port": 80}}).root)
    assert [pack.kind for pack in project.packs] == ["BP", "RP"]
    assert not project.config_path.exists()


def test_among_several_packs_microsofts_env_file_decides(folder):
    folder.write(STARTER | {"behavior_packs/demo/manifest.json": manifest("demo")})
    assert load_config(folder.write({".env": 'PROJECT_NAME="lamps"\r\n'}).root).name == "lamps"


@pytest.mark.parametrize(
    ("entry", "files", "source"),
    [
        ("scripts/index.esm.js", {}, "BP/source/index.ts"),
        ("scripts/Lamps.js", {}, "src/Lamps.ts"),
        ("scripts/main.js", {"tsconfig.json": {"include": ["code/**/*"]}}, "code/index.ts"),
    ],
)
def test_a_script_that_the_pack_lacks_is_looked_for(folder, entry, files, source):
    folder.write({"BP/manifest.json": manifest(entry=entry), source: ""} | files)
    assert load_config(folder.root).scripts.entry == folder / source


@needs_links
def test_a_linked_pack_counts_once(folder, tmp_path):
    folder.write({"BP/manifest.json": manifest(), "../elsewhere/manifest.json": RESOURCES})
    (folder / "Alias").symlink_to("BP")
    (folder / "RP").symlink_to(tmp_path / "elsewhere")
    (folder / "up").symlink_to("..")
    assert [pack.source.name for pack in load_config(folder.root).packs] == ["BP", "RP"]


@pytest.mark.parametrize(
    ("files", "message", "code"),
    [
        ({}, "mctasks create", 1),
        (BARE | {"old/manifest.json": manifest("old")}, "to choose among", 1),
        ({"manifest.json": manifest()}, "itself a pack", 1),
        ({"build.gradle": "", "r/pack.mcmeta": "", "r/data/a": ""}, "Gradle project", 1),
        ({f"r/{name}": "" for name in ("pack.mcmeta", "data/a", "fabric.mod.json")}, "your mod", 1),
        (BARE | {"RP/manifest.json": RESOURCES | {"modules": []}}, "has no module", 2),
        (BARE | {"RP/manifest.json": {}}, "has no module", 2),
        (
            {"RP/manifest.json": RESOURCES, "Lamps BP/items/a.json": ""},
            "BP is named like a pack",
            2,
        ),
    ],
)
def test_elsewhere_the_message_names_init(folder, files, message, code):
    with pytest.raises(MctasksError, match="`mctasks init`") as caught:
        load_config(folder.write(files).root)
    assert message in str(caught.value)
    assert caught.value.exit_code == code


@pytest.mark.parametrize(
    "files",
    [
        {"RP/manifest.json": '{"header": oops'},
        {"RP/manifest.json": ""},
        {"config.json": "{\u201cname\u201d: 1}"},
    ],
)
def test_a_broken_file_is_not_passed_over(folder, files):
    with pytest.raises(ConfigError, match="line 1"):
        load_config(folder.write(BARE | files).root)


def test_the_search_gives_up_in_a_folder_of_everything(folder, monkeypatch):
    monkeypatch.setattr("mctasks.project.loading.assuming._MOST_FOLDERS", 5)
    folder.write(BARE | {f"photos/{number}/a": "" for number in range(5)})
    with pytest.raises(MctasksError, match="mctasks init"):
        load_config(folder.root)


def options(**given):
    return {"compilerOptions": given}


@pytest.mark.windows
@pytest.mark.parametrize(
    ("files", "source"),
    [
        ({"tsconfig.json": options(rootDir="code", outDir="BP/scripts")}, "code/main.ts"),
        ({"tsconfig.json": options(rootDir=".", outDir=".\\BP\\")}, "scripts/main.ts"),
        (
            {"tsconfig.json": options(outDir="BP/scripts") | {"include": ["a/b/**/*"]}},
            "a/b/main.ts",
        ),
        ({"tsconfig.json": options(outDir="BP/scripts") | {"files": ["a/main.ts"]}}, "a/main.ts"),
        ({"tsconfig.json": '{"compilerOptions": {"outDir": "BP/scripts",}} // c'}, "ts/main.ts"),
        ({"code/tsconfig.json": options(outDir="../BP/scripts")}, "code/main.ts"),
        ({"BP/tsconfig.json": options(rootDir="src", outDir="scripts")}, "BP/src/main.ts"),
        (
            {
                "tsconfig.json": options(rootDir="code") | {"extends": "./config/base"},
                "config/base.json": options(outDir="../BP/scripts") | {"extends": "../tsconfig"},
            },
            "code/main.ts",
        ),
    ],
)
def test_the_source_is_where_tsconfig_says(folder, files, source):
    scripted = {"BP/manifest.json": manifest(entry="scripts/main.js"), "BP/scripts/main.js": "old"}
    folder.write(scripted | files | {source: "new"})
    assert load_config(folder.root).scripts.entry == folder / source


@pytest.mark.parametrize("content", ["", "[]", options(outDir=3), options(outDir="lib\0")])
def test_a_tsconfig_that_says_nothing_useful(folder, content):
    folder.write({"tsconfig.json": content, "code/main.ts": ""})
    assert compiled_from(folder.root, folder / "BP/scripts/main.js") is None


def test_a_hand_written_script_among_compiled_ones_has_no_source(folder):
    config = options(outDir="BP/scripts")
    folder.write({"tsconfig.json": config, "lamp.ts": "", "tools/index.ts": "", "util.js": ""})
    lamp, index, util = (folder / f"BP/scripts/{name}.js" for name in ("lamp", "index", "util"))
    assert compiled_sources(folder.root, [lamp, index, util]) == {lamp: folder / "lamp.ts"}
    folder.write({"tsconfig.json": options(outDir="BP/scripts", allowJs=True)})
    assert compiled_from(folder.root, util) == folder / "util.js"
