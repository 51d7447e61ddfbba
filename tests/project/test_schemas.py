import json

import pytest
from jsonschema import Draft202012Validator
from support import BLR, REPOSITORY, STANDARD

from mctasks import ConfigError, load_config
from mctasks.project.dotted import nest
from mctasks.project.loading.schemas import schema_files

BASES = {"config.json": STANDARD, "bedrock.config.json": {"name": "x"}, "blr.config.json": BLR}

# A key, then values that are good for it, then values that are bad.
BEDROCK_BUILD_RULES = [
    (
        "name",
        ["Bombs Away!", "[2913] x", "a: b?"],
        ["", "..", " . ", "a/b", "a\\b", "a\n", 3, None],
    ),
    (
        "version",
        ["1.0.0", "1.0.0-rc.1+b5", [1, 2, 3]],
        ["1.0", "01.0.0", "v1.0.0", "1.0.0\n", [1, 2], 1],
    ),
    ("namespace", ["demo", "minecraft_extra"], ["minecraft", "", 5]),
    ("type", ["minecraftJava"], ["roblox"]),
    ("authors", [[], ["a", {"name": "b", "url": "c"}]], [[1], [{"logo": "x"}]]),
    (
        "packs",
        [{"bp": "a", "rp": "b"}, {"future": "x"}],
        [{"bp": ""}, {"rp": 1}, {"rp": "a\tb"}, []],
    ),
    ("out", ["build"], ["", 1]),
    ("deploy", [{"customPath": None}, {"target": "custom", "customPath": "x"}], [{"target": "x"}]),
    ("deploy", [], [{"target": "custom"}, {"target": "custom", "customPath": " "}]),
    ("worlds", [["./worlds/**"]], ["worlds", [1]]),
    ("experimentalGameplay", [{"x": True}], [{"x": "yes"}]),
    ("packDefinitions", [{"names": {"include": ["a"]}}], [{"names": {"include": "a"}}]),
    ("bedrock-cli", [{"entry": "a.ts", "future": 1}], [{"version": "x"}]),
    ("someTool", [{"x": 1}], []),
]
BLR_RULES = [
    ("minecraft.channel", ["preview"], ["beta"]),
    ("minecraft.targetVersion", ["1.26.0", "1.21.73.01"], ["1.26", "latest"]),
    (
        "runtime.entry",
        ["src/a.ts", "", "..a/b.ts"],
        ["../a.ts", "/a.ts", "C:\\a.ts", "a/../../b", "src/*.ts"],
    ),
    ("runtime.sourcemap", [False], ["false", 0]),
    ("runtime.externalModules", [[], ["x"]], ["x"]),
    ("dev.watch.paths", [["src/**/*"]], [["../x/*"]]),
    ("dev.watch.debounceMs", [1, 150.0], ["150", True, 1.5]),
    ("dev.localServer.worldName", ["My World (1)", "Café"], ["", "..", "a/b", "a.", "a\nb", "a?"]),
    ("dev.localServer.worldSourcePath", ["maps/a"], [".", "./", "..", "a\\..\\.."]),
    ("dev.localServer.copy.behaviorPack", [True], ["yes"]),
    ("world.backend", ["s3"], ["ftp"]),
    ("world.s3.keyPrefix", [""], [1]),
    ("package.defaultTarget", ["world-template", "mctemplate"], ["zip"]),
]
BLR_ONLY_RULES = [
    ("schemaVersion", [1], [2, "1", True]),
    ("projectVersion", [1], [0, 2]),
    ("namespace", [], ["", None]),
    ("runtime.misspelt", [1], []),
]
# The `mctasks` key has one model in every file, so one file tries all its rules.
BLR_RULES_AS_OURS = [(f"mctasks.{key}", good, bad) for key, good, bad in BLR_RULES]
OUR_RULES = [
    ("mctasks.skipFilters", [True], ["yes"]),
    ("mctasks.runtime.misspelt", [], [1]),
    ("mctasks.machine", [], [{}]),
]
RULES = {
    "config.json": BEDROCK_BUILD_RULES + BLR_RULES_AS_OURS + OUR_RULES,
    "bedrock.config.json": BEDROCK_BUILD_RULES + OUR_RULES,
    "blr.config.json": BLR_RULES + BLR_ONLY_RULES + OUR_RULES,
}


def committed_schema(file_name):
    return json.loads(
        (REPOSITORY / "schemas" / file_name.replace(".json", ".schema.json")).read_bytes()
    )


def loads(path):
    try:
        return not any("It is ignored" in text for text in load_config(path).warnings)
    except ConfigError:
        return False


def test_committed_schemas_are_current():
    committed = {
        path.name: path.read_text("utf-8")
        for path in REPOSITORY.glob("schemas/*config.schema.json")
    }
    assert committed == schema_files(), "run `python3 run.py generate`"


@pytest.mark.parametrize("file_name", BASES)
def test_schema_and_loader_agree(blr, file_name):
    schema = committed_schema(file_name)
    Draft202012Validator.check_schema(schema)
    cases = [({}, False)]
    for key, good, bad in RULES[file_name]:
        cases += [(BASES[file_name] | nest({key: value}), True) for value in good]
        cases += [(BASES[file_name] | nest({key: value}), False) for value in bad]
    for config, is_good in cases:
        blr.write({file_name: config})
        verdicts = (Draft202012Validator(schema).is_valid(config), loads(blr / file_name))
        assert verdicts == (is_good, is_good), config
