import json

import jsonschema
import pytest
from scaffold_support import SAVED_AS, pack_manifest, saved, sources
from support import STANDARD, identities

from mctasks.files.documents.text import read_json_object, read_text
from mctasks.project.settings.release import Release

BLR_BLOCK = """\
# BEGIN MANAGED BY @blurengine/cli
node_modules/
dist/
.blr/
worlds/**
!worlds/
!worlds/worlds.json
.tmp-*
.env.local
.DS_Store
# END MANAGED BY @blurengine/cli
"""
USES_BLR = {"devDependencies": {"@blurengine/cli": "^0.4.0"}}


@pytest.fixture
def old(blr):
    """A blr project from before projectVersion."""
    return blr.write(
        {
            "blr.config.json": {"namespace": "demo"},
            "package.json": USES_BLR | {"dependencies": {"@minecraft/server": "^2.0.0"}},
            "allowlist.json": "[1]",
            "permissions.json": "[\r\n]\r\n",
            "server/permissions.json": "[\n]",
            ".gitignore": "*.log\n",
        }
    )


def upgraded(folder, cli, *words):
    """Upgrades, and sees that a second run changes nothing."""
    printed = cli("upgrade", *words)
    once = {k: v for k, v in identities(folder.root).items() if k in sources(folder)}
    assert "up to date" in cli("upgrade", *words).out
    assert once == {k: v for k, v in identities(folder.root).items() if k in sources(folder)}
    return printed


def test_a_blr_project_stays_one(old, cli):
    for task in ("check", "config"):
        assert "Run `mctasks upgrade`" in "".join(cli(task))
    upgraded(old, cli)
    assert "upgrade" not in cli("check").err
    assert json.loads((old / "blr.config.json").read_bytes()) == {
        "$schema": "./node_modules/@blurengine/cli/schema/blr.config.schema.json",
        "namespace": "demo",
        "projectVersion": 1,
    }
    package = json.loads((old / "package.json").read_bytes())
    assert package.pop("scripts")["dev"] == "blr dev"
    assert package == USES_BLR | {"dependencies": {"@minecraft/server": "^2.3.0"}}
    assert (old / "server/allowlist.json").read_text() == "[1]"
    assert not (old / "allowlist.json").exists()
    assert not (old / "permissions.json").exists()
    ignored = (old / ".gitignore").read_text()
    assert ignored.startswith(BLR_BLOCK)
    assert ignored.endswith("\n*.log\n")
    assert ignored.count("dist/") == 1


def test_a_dry_run_shows_the_same_and_changes_nothing(old, cli):
    before = sources(old)
    planned = cli("upgrade", "--dry-run").out.splitlines()
    assert sources(old) == before
    assert planned[:-1] == cli("upgrade", "--dry-run", "false").out.splitlines()[:-1] != []


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"server/allowlist.json": "[2]"}, "Merge the two"),
        ({"package.json": '{"scripts": []}'}, "scripts must be an object"),
        ({"blr.config.json": {"namespace": "a", "projectVersion": 2}}, "projectVersion must be 1"),
    ],
)
def test_a_refusal_changes_nothing(old, cli, files, message):
    before = sources(old.write(files))
    assert message in cli("upgrade", code=2).err
    assert sources(old) == before


@pytest.mark.parametrize(
    ("setting", "variable", "words", "refreshed"),
    [(False, "", [], False), (False, "true", [], True), (True, "on", ["false"], False), (False, "0", ["true"], True)],
)  # fmt: skip
def test_precedence(old, cli, monkeypatch, setting, variable, words, refreshed):
    settings = {"refreshAgents": setting, "refreshDependencies": setting}
    old.write({"blr.config.json": {"namespace": "demo", "upgrade": settings}})
    monkeypatch.setenv("BLR_UPGRADE_REFRESHAGENTS", variable)
    monkeypatch.setenv("BLR_UPGRADE_REFRESHDEPENDENCIES", variable)
    cli(
        "upgrade",
        *(f"--refresh-{name}={word}" for name in ("agents", "dependencies") for word in words),
    )
    assert (old / "AGENTS.md").exists() == refreshed
    assert ("2.3.0" in (old / "package.json").read_text()) == refreshed
    assert "projectVersion" in (old / "blr.config.json").read_text()


@pytest.mark.parametrize(
    ("listed", "in_manifest", "expected"),
    [
        ("~1.19.0", None, "~2.3.0"),
        ("2.0.0", "2.3.0", "2.3.0"),
        ("^2.10.0", None, "^2.10.0"),
        ("2.3.0-beta.1.21.110-stable", "beta", "2.3.0-beta.1.21.110-stable"),
        ("file:../server", None, "file:../server"),
        ("^1.11.0", "1.11.0", "^1.11.0"),
        (None, "2.3.0", "^2.3.0"),
        (None, None, None),
    ],
)
def test_baselines(sound, cli, listed, in_manifest, expected):
    manifest = pack_manifest()
    if in_manifest:
        manifest["dependencies"] = [{"module_name": "@minecraft/server", "version": in_manifest}]
    package = {"dependencies": {"@minecraft/server": listed} if listed else {}}
    sound.write({"package.json": package, "BP/manifest.json": manifest})
    cli("upgrade")
    found = read_json_object(sound / "package.json")["dependencies"]
    assert found == ({"@minecraft/server": expected} if expected else {})


def test_a_standard_project(sound, cli):
    sound.write({"permissions.json": "mine"}).configure(out="built [1]")
    upgraded(sound, cli)
    config = read_json_object(sound / "config.json")
    jsonschema.validate(config, read_json_object(sound / config["$schema"]))
    assert config["mctasks"] == {"out": "built [1]", "projectVersion": 1}
    assert (sound / "permissions.json").exists()
    assert not (sound / "package.json").exists()
    assert "/built \\[1\\]/\n" in (sound / ".gitignore").read_text()
    assert "worlds" not in (sound / ".gitignore").read_text()
    assert f"\n/{Release().out}/\n" in (sound / ".gitignore").read_text()
    assert "`built [1]`" in (sound / "AGENTS.md").read_text()

    sound.configure(world={"backend": "s3"})
    upgraded(sound, cli)
    assert "worlds/**\n!worlds/\n!worlds/worlds.json\n" in (sound / ".gitignore").read_text()
    assert "`dist`" in (sound / "AGENTS.md").read_text()
    assert sound.rescued() == {}


def test_what_is_hand_written_stays(sound, cli):
    config = STANDARD | {"$schema": "https://example.com/a.json", "mctasks": {"projectVersion": 1}}
    sound.write({"config.json": config, "AGENTS.md": "# Mine", "AGENTS.project.md": " \r\n"})
    before = sources(sound)
    sound.write({"package.json": {"scripts": {"build": "tsc"}}})
    printed = upgraded(sound, cli).out
    assert before.items() <= sources(sound).items()
    assert read_json_object(sound / "package.json")["scripts"]["build"] == "tsc"
    assert printed.count("Left alone") == 3


def test_an_edited_managed_file_is_rescued(sound, cli):
    cli("upgrade")
    ours = (sound / "AGENTS.md").read_bytes()
    sound.write({"AGENTS.md": ours + b"My rule.\n"})
    upgraded(sound, cli)
    assert (sound / "AGENTS.md").read_bytes() == ours
    assert sound.rescued() == {"AGENTS.md": ours + b"My rule.\n"}


def test_blrs_agents_file_is_left_to_blr_while_it_is_in_use(old, cli):
    theirs = "<!-- Managed by @blurengine/cli -->\nTheirs\n"
    upgraded(old.write({"AGENTS.md": theirs}), cli)
    assert (old / "AGENTS.md").read_text() == theirs
    upgraded(old.write({"package.json": {}}), cli)
    assert "mctasks check" in (old / "AGENTS.md").read_text()
    assert read_json_object(old / "package.json")["scripts"]["dev"] == "mctasks dev"
    assert "mctasks.schema.json" in read_json_object(old / "blr.config.json")["$schema"]


@pytest.mark.parametrize(
    "text",
    [
        BLR_BLOCK.rpartition("# END")[0] + "secret.txt\ndist/\n",
        BLR_BLOCK.replace(".blr/\n", "secret.txt\n"),
    ],
    ids=["no end line", "a line added inside"],
)
def test_no_line_of_a_gitignore_is_lost(old, cli, text):
    upgraded(old.write({".gitignore": text}), cli)
    assert BLR_BLOCK in (old / ".gitignore").read_text()
    assert "\nsecret.txt\n" in (old / ".gitignore").read_text()


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_keep_their_comments_encoding_and_line_ends(old, cli, form):
    texts = {
        "blr.config.json": '{\n  "namespace": "demo" // Café\n}\n',
        "package.json": '{\n  // Café\n  "scripts": {"dev": "blr dev"}\n}\n',
        ".gitignore": "# Café\n",
        "AGENTS.md": "<!-- Managed by mctasks -->\n",
    }
    upgraded(old.write({name: saved(text, *form) for name, text in texts.items()}), cli)
    for name, text in texts.items():
        now = read_text(old / name)
        assert now != text
        assert ("Café" in now) == ("Café" in text)
        assert (old / name).read_bytes() == saved(now, *form)
