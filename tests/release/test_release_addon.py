"""A Bedrock project's releases."""

import shutil

import pytest

from mctasks import ConfigError, MctasksError
from mctasks.cli.launcher import main

NAME = "Lamps-Lanterns-1.2.3.mcaddon"


@pytest.mark.windows
def test_an_addon_goes_to_github_and_curseforge(addon, github, curseforge, capsys):
    assert main(["release-plan", "--channel", "beta", "-c", str(addon.root)]) == 0
    assert "Tag v1.2.3-beta.1\n" in capsys.readouterr().out
    addon.do("publish")
    (packed,) = (addon / "dist").glob("*.mcaddon")
    assert addon.staged() == {NAME: packed.read_bytes()}
    release, (file,) = github.published("v1.2.3"), curseforge.state()
    assert (release["name"], github.latest) == ("Lamps & Lanterns 1.2.3", release["id"])
    assert [(a["name"], a["bytes"]) for a in release["assets"]] == [(NAME, packed.read_bytes())]
    assert release["body"].startswith("- Lamps\n")
    assert (file["name"], file["listed"], file["changelog"]) == (NAME, ["26.50"], "- Lamps")
    assert "⚠" not in capsys.readouterr().err
    github.requests.clear()
    for name in (".mctasks", "dist", "build"):
        shutil.rmtree(addon / name)
    addon.do("publish", tag="v1.2.3")
    assert (github.writes, len(curseforge.writes)) == ([], 1)


def test_channels_and_game_versions(addon, github, curseforge):
    addon.set(minecraftVersions=["1.21.80", "1.26.40.2", "26.40"]).do("publish", channel="beta")
    addon.git("tag", "v1.2.3-beta.1")
    addon.commit()
    addon.do("release", channel="beta")
    assert list(addon.staged()) == ["Lamps-Lanterns-1.2.3-beta.2.mcaddon"]
    addon.do("publish", channel="dev")
    assert [r["prerelease"] for r in github.releases.values()] == [True, True]
    assert [(f["releaseType"], f["listed"]) for f in curseforge.state()] == [
        ("beta", ["1.21.80", "26.40"])
    ]
    assert main(["clean", "release", "--config", str(addon.root)]) == 0
    assert addon.staged() == {}


def test_a_packaged_world_goes_with_it(addon, curseforge, capsys):
    world = {f"worlds/Bedrock level/{name}": name for name in ("level.dat", "db/CURRENT")}
    addon.write(world).set(package="mcworld").do("publish")
    assert (
        addon.staged()["Lamps-Lanterns-1.2.3.mcworld"]
        == next((addon / "dist").glob("*.mcworld")).read_bytes()
    )
    assert [(f["name"][-7:], f.get("parentFileID")) for f in curseforge.state()] == [
        ("mcaddon", None),
        ("mcworld", 5000),
    ]
    assert main(["pack", "--output", "other.mcaddon", "release", "-c", str(addon.root)]) == 1
    assert "release needs pack without the output" in capsys.readouterr().err


@pytest.mark.parametrize("others", ["", "packs = mctasks.bedrock_tasks(prefix='a')"])
def test_the_factory_reaches_pack_unless_prebuilt(addon, curseforge, others):
    addon.write({"dodo.py": f"import mctasks\n{others}\nours = mctasks.release_tasks(prefix='a')"})
    addon.doit("a-release", "--channel", "release")
    shutil.rmtree(addon / "dist")
    addon.doit("a-publish", "--channel", "release", "--prebuilt")
    assert (len(curseforge.files), (addon / "dist").exists()) == (1, False)


def test_a_version_that_was_raised_and_not_committed(addon, capsys):
    addon.git("add", "BP", "RP")
    addon.commit()
    addon.compile((1, 3, 0)).do("publish", dry_run=True)
    out, err = capsys.readouterr()
    assert "The tag will lack your changes to BP/manifest.json" in err
    assert "✅ The checks passed" not in out
    addon.git("commit", "-am", "Raise the version")
    addon.do("release-plan")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("witness", ["state", "git", "github"])
def test_manifests_that_were_not_raised(addon, github, capsys, witness):
    """The release's own version is no guide: here it is far below the manifests'."""
    addon.set(**{"curseforge" if witness == "github" else "github": None})
    addon.write({"package.json": {"version": "0.1.0"}})
    if witness == "git":
        addon.git("add", "BP", "RP")
        addon.commit()
        addon.git("tag", "v0.1.0")
    else:
        addon.do("publish")
    if witness == "github":
        shutil.rmtree(addon / ".mctasks")
    assert "ignore this update" not in capsys.readouterr().err
    addon.write({"package.json": {"version": "0.2.0"}}).do("publish", dry_run=True)
    assert "1.2.3, is not above the 1.2.3 of v0.1.0" in capsys.readouterr().err
    addon.do("release-plan")
    assert ("ignore this update" in capsys.readouterr().err) == (witness != "github")
    addon.compile((1, 2, 4)).do("publish", dry_run=True)
    assert "ignore this update" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "options", "kind", "message"),
    [
        ({"modrinth": {"project": "lamps"}}, {}, ConfigError, "Modrinth takes no Bedrock content"),
        ({"jar": "a.jar"}, {}, ConfigError, "release.jar is for Java mods"),
        ({"out": "dist"}, {}, ConfigError, "is where packs are built"),
        ({}, {"tag": "v2.0.0"}, MctasksError, "not of the project's version, 1.2.3"),
        ({}, {"tag": "v1.2.3+1.21"}, MctasksError, "The forms are v1.3.0, "),
        ({}, {"mc": "1.21"}, MctasksError, "--mc is for mods"),
        ({"minecraftVersions": ["1.26.60"]}, {}, MctasksError, "no Bedrock version 1.26.60"),
    ],
)
def test_refusals(addon, github, settings, options, kind, message):
    with pytest.raises(kind, match=message):
        addon.set(**settings).do("publish", **options)
    assert github.writes == []
