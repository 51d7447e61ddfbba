import os
import sys

import pytest
from support import BLR, STANDARD, Folder, contents

import mctasks
from mctasks import ConfigError, load_config


@pytest.mark.parametrize(
    ("variable", "text", "key", "expected"),
    [
        ("BLR_NAMESPACE", " other ", "namespace", "other"),
        (
            "BLR_MINECRAFT_TARGETVERSION",
            "1.21.73.01",
            "machine.localServer.bdsVersion",
            "1.21.73.01",
        ),
        (
            "BLR_MINECRAFT_CHANNEL",
            "preview",
            "machine.localServer.bdsServerDirectory",
            ".blr/bds/preview/{version}/server",
        ),
        ("BLR_MINECRAFT_CHANNEL", "  ", "minecraft.channel", "stable"),
        (
            "BLR_DEV_LOCALSERVER_WORLDNAME",
            "My World (1)",
            "dev.localServer.worldSourcePath",
            "worlds/My World (1)",
        ),
        (
            "BLR_DEV_LOCALSERVER_WORLDSYNC_RUNTIMEWORLDMODE",
            "backup",
            "dev.localServer.worldSync.runtimeWorldMode",
            "backup",
        ),
        (
            "BLR_DEV_LOCALDEPLOY_COPY_BEHAVIORPACK",
            "OFF",
            "dev.localDeploy.copy.behaviorPack",
            False,
        ),
        ("BLR_DEV_LOCALSERVER_OPERATORS", "1, 2\n3", "dev.localServer.operators", ["1", "2", "3"]),
        ("BLR_DEV_WATCH_DEBOUNCEMS", "3", "dev.watch.debounceMs", 25),
        ("BLR_WORLD_S3_LOCKTTLSECONDS", "90", "world.s3.lockTtlSeconds", 90),
        ("BLR_PACKAGE_DEFAULTTARGET", "world-template", "package.defaultTarget", "world-template"),
        ("BLR_RUNTIME_ENTRY", ".\\src\\b.ts", "entry", "src/b.ts"),
        ("BLR_MACHINE_LOCALSERVER_BDSPLATFORM", "win", "machine.localServer.bdsPlatform", "win"),
        ("BLR_MACHINE_DEBUG", "1", "machine.debug", True),
        ("BLR_WORLD_ACTOR", "Zoë", "world.actor", "Zoë"),
        ("BLR_OUT", "elsewhere", "out", "dist"),
        ("MCTASKS_OUT", "elsewhere", "out", "elsewhere"),
        ("MCTASKS_PROJECTVERSION", "1", "projectVersion", 1),
        ("AWS_DEFAULT_REGION", "eu-west-1", "world.s3.region", "eu-west-1"),
    ],
)
def test_variable(blr, monkeypatch, variable, text, key, expected):
    monkeypatch.setenv(variable, text)
    assert load_config(blr.root).values[key] == expected


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("package", "on", True),
        ("package", "mcworld", "mcworld"),
        ("build", "make, a", ["make", "a"]),
    ],
)
def test_variable_of_a_setting_with_several_forms(addon, monkeypatch, key, text, expected):
    monkeypatch.setenv(f"MCTASKS_RELEASE_{key.upper()}", text)
    assert load_config(addon.configure(release={}).root).values["release"][key] == expected


@pytest.mark.parametrize(
    ("variable", "text"),
    [
        ("BLR_RUNTIME_SOURCEMAP", "maybe"),
        ("BLR_DEV_WATCH_DEBOUNCEMS", "soon"),
        ("BLR_DEV_WATCH_DEBOUNCEMS", "nan"),
        ("BLR_DEV_WATCH_PATHS", "src/**,../up"),
        ("BLR_DEV_LOCALSERVER_WORLDNAME", "../x"),
        ("MCTASKS_MINECRAFT_CHANNEL", "nightly"),
        ("MCTASKS_MACHINE_LOCALDEPLOY_MINECRAFTPRODUCT", "Xbox"),
    ],
)
def test_bad_variable_is_named(blr, monkeypatch, variable, text):
    monkeypatch.setenv(variable, text)
    with pytest.raises(ConfigError, match=variable):
        load_config(blr.root)


def test_precedence(blr, monkeypatch):
    def bucket():
        return load_config(blr.root).settings.world.s3.bucket

    blr.write({"blr.config.json": BLR | {"world": {"s3": {"bucket": "file"}}}})
    assert bucket() == "file"
    blr.write({"../.env.local": "BLR_WORLD_S3_BUCKET=above"})
    assert bucket() == "above"
    blr.write({".env.local": "MCTASKS_WORLD_S3_BUCKET=ours\nBLR_WORLD_S3_BUCKET=closest"})
    assert bucket() == "ours"
    monkeypatch.setenv("BLR_WORLD_S3_BUCKET", "shell")
    assert bucket() == "shell"
    monkeypatch.setenv("MCTASKS_WORLD_S3_BUCKET", "ours in the shell")
    assert bucket() == "ours in the shell"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("\ufeffexport V = plain # note\r\n", "plain"),
        ("V=a#b=c", "a#b=c"),
        ('V="a\\tb \\"c\\" # d" # note', 'a\tb "c" # d'),
        ('V="C:\\Users\\bob"', "C:\\Users\\bob"),
        ('V="C:\\games\\"', "C:\\games\\"),
        ("V='a\\n\\'b'", "a\\n'b"),
        ("V=$HOME", "$HOME"),
        ("V=", ""),
    ],
)
def test_env_local_syntax(addon, line, expected):
    assert load_config(addon.write({".env.local": line}).root).environment["V"] == expected
    assert "V" not in os.environ


@pytest.mark.parametrize(
    ("line", "expected", "remark"),
    [
        ("V=\u201cMy world\u201d # note", "My world", "curly quotes"),
        ("V=\u2018My world\u2019", "My world", "curly quotes"),
        (r'V="C:\Users\tom\new"', r"C:\Users\tom\new", "use single quotes"),
        (r'V="\\nas\tom"', r"\\nas\tom", "use single quotes"),
        (r'V="%APPDATA%\test"', r"%APPDATA%\test", "use single quotes"),
        ("V=first\nV=second", "first", "line 2, is set above too"),
    ],
)
def test_pasted_text_is_read_as_meant_with_a_warning(addon, line, expected, remark):
    project = load_config(addon.write({".env.local": line}).root)
    (warning,) = project.warnings
    assert project.environment["V"] == expected
    assert remark in warning
    assert expected not in warning


@pytest.mark.skipif(sys.platform != "linux", reason="only there the locale encodes file names")
def test_a_locale_that_cannot_spell_a_path_is_named(tmp_path):
    folder = Folder(tmp_path / "ascii").write(
        {"config.json": STANDARD, ".env.local": "MCTASKS_DEV_LOCALSERVER_WORLDNAME=Zoë"}
    )
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    (line,) = folder.mctasks("config", "--json", code=1, env=ascii_only).stderr.splitlines()
    assert "locale's encoding is ascii" in line


def test_malformed_line_is_fatal_and_not_echoed(addon):
    with pytest.raises(ConfigError, match="line 2") as caught:
        load_config(addon.write({".env.local": "# fine\nhunter2"}).root)
    assert "hunter2" not in str(caught.value)


def test_secrets_reach_no_state_file(addon):
    addon.write({".env.local": "AWS_SECRET_ACCESS_KEY=hunter2\nMCTASKS_TOKEN=hunter2"})
    mctasks.pack(addon.root)
    assert "hunter2" not in repr(load_config(addon.root))
    assert not any(b"hunter2" in (data or b"") for data in contents(addon / ".mctasks").values())
