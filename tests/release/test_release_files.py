import json
import re
import shutil
import subprocess
import sys

import pytest
from mod_project import EXTENSION, Mod, jar_of, jar_path, metadata
from support import entries, identities, rewritten
from watching import Command

import mctasks
from mctasks import BuildError, ConfigError, MctasksError
from mctasks.cli.launcher import main
from mctasks.files.zips import archive
from mctasks.release.bundling.build import program_path
from mctasks.release.planning.request import today

JAR = jar_path("fabric", "1.21")


def plan(mod, capsys, *flags):
    capsys.readouterr()
    assert main(["release-plan", "--json", "-c", str(mod.root), *flags]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "version"),
    [
        ("--channel release", "1.3.0"),
        ("--channel beta", "1.3.0-beta.1"),
        ("--channel alpha --date 20251211", "1.3.0-alpha.20251211"),
        ("--build A1B2C3D4E5", "1.3.0-dev-a1b2c3d"),
        ("--tag v2.0.0-beta.7+1.21", "2.0.0-beta.7"),
    ],
)
def test_names_need_no_jars_and_no_network(mod, github, modrinth, capsys, flags, version):
    shutil.rmtree(mod / "neoforge")
    release = plan(mod, capsys, *flags.split())["releases"][0]
    target, is_dev = release["loaders"][1], "dev" in version
    assert release["tag"] == f"v{version}+1.21"
    assert release["github"]["prerelease"] == (version != "1.3.0")
    assert [file["path"] for file in target["files"]] == [
        f"build/release/1.21/jsmacros{kind}-1.21-neoforge-{version}.{ending}"
        for kind, ending in (
            ("", "jar"),
            ("-ext-graalpy", "jar"),
            ("-devkit", "zip"),
            ("-extensions", "zip"),
        )
    ]
    assert target["files"][0]["destinations"] == (["github"] if is_dev else ["github", "modrinth"])
    assert is_dev or target["modrinth"]["versionNumber"] == f"{version}+neoforge"
    assert github.requests == modrinth.requests == []


def test_defaults_come_from_git_gradle_and_the_clock(mod, capsys):
    mod.set(version=None).write({"gradle.properties": "mod_version=2.0.0"})
    assert plan(mod, capsys)["version"] == f"2.0.0-dev-{mod.head[:7]}"
    before, version = today(), plan(mod, capsys, "--channel", "alpha")["version"]
    assert version.removeprefix("2.0.0-alpha.") in (before, today())
    mod.git("tag", "-a", "-m", "Beta", "v2.0.0-beta.4+1.21")
    assert plan(mod, capsys, "--channel", "beta")["version"] == "2.0.0-beta.4"
    mod.commit()
    assert plan(mod, capsys, "--channel", "beta")["version"] == "2.0.0-beta.5"
    assert plan(mod, capsys, "--channel", "beta", "--mc", "1.20.4")["version"] == "2.0.0-beta.1"


def test_a_nightly_has_changed_unless_an_earlier_one_has_its_commit(small, capsys):
    def changed(date):
        return plan(small, capsys, "--channel", "alpha", "--date", date)["changed"]

    small.git("tag", "v1.3.0-alpha.20251211+1.21")
    assert (changed("20251211"), changed("20251212")) == (True, False)
    small.commit()
    assert changed("20251212")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "beta", "beta": 0}, "--beta must be a whole number"),
        ({"beta": 2}, "--beta needs --channel beta"),
        ({"channel": "alpha", "date": "20250230"}, "--date must be a day"),
        ({"build": "main"}, "--build must be a commit's hash"),
        ({"mc": "1.19"}, "1.19 is not in release.minecraftVersions"),
        ({"tag": "v2.0.0-dev-test"}, "is not a release tag"),
        ({}, "git finds none here"),
    ],
)
def test_bad_flags(folder, options, message):
    with pytest.raises(MctasksError, match=message):
        mctasks.run("release", Mod(folder.root).root, **options)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loader": "fabric"}, "Did you mean loaders"),
        ({"modId": "my mod"}, "modId may hold only"),
        ({"version": "1.3"}, "MAJOR.MINOR.PATCH"),
        ({"minecraftVersions": ["../1"]}, "one Minecraft version"),
        ({"minecraftVersions": ["1.21.x"]}, "one Minecraft version such as 1.21.4"),
        ({"minecraftVersions": ["1.20-1.21"]}, "one Minecraft version"),
        ({"loaders": None}, "release.loaders is required"),
        ({"curseforge": {"project": "my-mod"}}, "project must be the project's number"),
        ({"extensions": {"a/b": "x.jar"}}, "extensions.a/b may hold only"),
        ({"extensionDir": "../mods"}, "extensionDir must name something within"),
        ({"jar": "{loadr}/*.jar"}, r"release.jar cannot use {loadr}. Did you mean loader\?"),
        ({"github": {"apiUrl": "http://github.invalid"}}, "must be an https:// address"),
        ({"out": ".git/release"}, "release.out .* overlaps"),
        ({"devkit": {"web": "build"}}, "release.devkit.web .* overlaps release.out"),
    ],
)
def test_bad_settings(small, settings, message):
    with pytest.raises(ConfigError, match=message):
        small.set(**settings).do("release")


def test_layout(mod):
    assert mod.do("release") == [mod / "build/release/1.21", mod / "build/release/1.20.4"]
    staged, folder = mod.staged(), mod / "build/release/1.20.4"
    assert len(staged) == 16
    jar = (mod / jar_path("neoforge", "1.20.4")).read_bytes()
    assert staged["1.20.4/jsmacros-1.20.4-neoforge-1.3.0.jar"] == jar
    assert entries(folder / "jsmacros-extensions-1.20.4-fabric-1.3.0.zip") == {
        "config/jsMacros/extensions/jsmacros-ext-graalpy-1.20.4-fabric-1.3.0.jar": (
            mod / EXTENSION
        ).read_bytes()
    }
    assert entries(folder / "jsmacros-devkit-1.20.4-fabric-1.3.0.zip") == {
        f"{name}/index.txt": name.encode() * 200 for name in ("web", "typescript", "python")
    }


def test_only_what_changed_is_written_and_it_equals_a_clean_run(mod, monkeypatch):
    compressed, compress = [], archive.compress_file
    monkeypatch.setattr(
        archive,
        "compress_file",
        lambda path, spool: compressed.append(path) or compress(path, spool),
    )
    mod.do("release")
    assert sum("index.txt" in path for path in compressed) == 3
    out = mod / "build/release"
    before = identities(out)
    mod.compile().do("release")
    assert not rewritten(before, out)
    compressed.clear()
    mod.write({"build/docs/web/new.html": "new"}).do("release")
    assert rewritten(before, out) == {name for name in before if "devkit" in name}
    assert len(compressed) == 1
    mod.write({EXTENSION: jar_of({"Python.class": "2"})}).do("release")
    incremental = mod.staged()
    shutil.rmtree(out)
    shutil.rmtree(mod / ".mctasks")
    mod.do("release")
    assert mod.staged() == incremental


def test_doit_tells_why_and_knows_the_files(small):
    def info(task):
        return small.doit("info", task, code=1).stdout.replace("\\", "/")

    staged = f"build/release/1.21/jsmacros-1.21-fabric-1.3.0-dev-{small.head[:7]}.jar"
    small.write({"CHANGELOG.md": "- Ore"}).set(changelog="CHANGELOG.md").do("release", channel=None)
    assert re.search(f"(?s)GitHub needs 6 writes.*file_dep.*{staged}", info("publish"))
    small.compile("changed")
    reasons, _, rest = info("release").partition("file_dep")
    assert f"{JAR} has changed" in reasons
    assert re.search(f"(?s)(?=.*CHANGELOG.md)(?=.*{JAR}).*targets.*{staged}", rest)
    small.do("release")
    small.compile("changed again")
    assert f" * {JAR} has changed\n" in info("release")
    small.write({"build/docs/web/new.html": "new"})
    assert "the devkit is behind in web/new.html" in info("release")
    small.do("release", channel=None)
    small.write({"CHANGELOG.md": "- More ore"})
    assert "CHANGELOG.md" in info("release").partition("file_dep   :")[0]


def test_our_older_files_go_and_a_persons_stay(small):
    small.set(extensions=None).do("release")
    jar, devkit = (
        "1.21/jsmacros-1.21-fabric-1.3.0.jar",
        "1.21/jsmacros-devkit-1.21-fabric-1.3.0.zip",
    )
    small.write({"build/release/1.21/notes.txt": "mine", f"build/release/{jar}": "signed"})
    small.do("release", channel="beta")
    assert set(small.staged()) == {"1.21/notes.txt", jar} | {
        name.replace("1.3.0", "1.3.0-beta.1") for name in (jar, devkit)
    }
    small.do("release")
    assert list(small.rescued().values()) == [b"signed"]
    assert main(["clean", "release", "--config", str(small.root)]) == 0
    assert list(small.staged()) == ["1.21/notes.txt"]


def test_a_plain_mod_on_every_loader(folder):
    mod = Mod(
        folder.root, loaders=["fabric", "quilt", "forge", "neoforge"], minecraftVersions=["1.21"]
    )
    mod.do("release")
    assert len(mod.staged()) == 4
    mod.set(loaders=["fabric", "quilt"], jar="fabric/**/*.jar").do("release")
    assert len(mod.staged()) == 2


def test_patterns_match_exactly_one_file(small):
    libs, data = JAR.removesuffix("mod.jar"), (small / JAR).read_bytes()
    small.write(
        {
            f"{libs}{name}.jar": "x"
            for name in ("mod-sources", "mod-javadoc", "mod-dev", "._mod", "mod-api")
        }
    )
    small.do("release")
    small.write({f"{libs}mod-1.3.0-dev-a1b2c3d.jar": data})
    with pytest.raises(BuildError, match=r"release.jar .* for fabric 1.21 matches 2 files"):
        small.do("release")
    small.set(jar="**/*-{version}.jar").do("release", channel="dev", build="a1b2c3d")
    small.do("release", channel="dev", build="a1b2c3d")
    with pytest.raises(BuildError, match=r"matches no file but mod-dev\.jar"):
        small.set(jar=f"{libs}*-dev.jar").do("release")


def test_an_empty_devkit_folder(small):
    (small / "build/docs/web/index.txt").unlink()
    with pytest.raises(BuildError, match=r"release\.devkit\.web .* is empty"):
        small.do("release")


@pytest.mark.parametrize(
    ("loader", "contents", "message"),
    [
        ("fabric", metadata("neoforge", "1.21"), "a mod for neoforge, not for the loader fabric"),
        ("fabric", metadata("quilt", "1.21"), "a mod for quilt"),
        ("neoforge", metadata("forge", "1.21"), "a mod for forge"),
        ("neoforge", {"META-INF/MANIFEST.MF": ""}, "no metadata for the loader neoforge"),
        ("fabric", metadata("fabric", "1.21", mod_id="other"), "mod id is other, not jsmacros"),
        ("fabric", metadata("fabric", "1.21", version="1.3.01"), "version is 1.3.01, not 1.3.0"),
        ("fabric", metadata("fabric", "1.21", version="1.3.0-beta.1"), "version is 1.3.0-beta.1"),
        ("fabric", metadata("fabric", "1.21", version="${version}"), r"version is \${version}"),
        ("fabric", metadata("fabric", "1.21", version="1.3.0-1.19.2"), "version is 1.3.0-1.19.2"),
        ("fabric", metadata("fabric", "~1.20.4"), "needs Minecraft ~1.20.4, which 1.21 is not"),
        ("fabric", metadata("fabric", ">="), "range '>=' is invalid"),
        ("neoforge", metadata("neoforge", "1.21.1"), "needs Minecraft =1.21.1"),
    ],
)
def test_a_wrong_jar_is_refused_before_anything_is_written(mod, loader, contents, message):
    with pytest.raises(MctasksError, match=f"mod.jar cannot be released as .*{message}"):
        mod.write({jar_path(loader, "1.21"): jar_of(contents)}).do("release")
    assert mod.staged() == {}


@pytest.mark.parametrize(
    ("loader", "minecraft", "contents"),
    [
        ("fabric", "1.21", metadata("fabric", ["1.20.x", "1.21"], version="1.3.0-beta.2+1.21")),
        ("fabric", "1.21", metadata("fabric", ">=1.20", version="mc1.21-1.3.0-Fabric")),
        (
            "fabric",
            "1.21",
            metadata("fabric", "1.21") | {"META-INF/mods.toml": "[[dependencies.${id}]]"},
        ),
        ("fabric", "25w14a", metadata("fabric", "1.21.6-alpha.25.14.a")),
        ("forge", "1.20.1", metadata("forge", "1.20.1", version="1.3.0-1.20.x")),
        ("fabric", "1.21", metadata("fabric", "1.21", version="1.21+1.3-SNAPSHOT")),
        ("fabric", "24w18a", metadata("fabric", ">=1.21- <1.21")),
        ("neoforge", "24w18a", metadata("neoforge", "24w18a")),
        ("neoforge", "1.20.4", metadata("forge", "1.20.4", needs=["neoforge"])),
        ("neoforge", "1.20.1", metadata("forge", "1.20.1", needs=["forge"])),
        ("neoforge", "1.21.1", metadata("neoforge", "1.21")),
    ],
)
def test_jars_that_are_right(folder, loader, minecraft, contents):
    mod = Mod(folder.root, loaders=[loader], minecraftVersions=[minecraft])
    mod.write({jar_path(loader, minecraft): jar_of(contents)}).do("release", channel="beta", beta=2)
    assert list(mod.staged()) == [f"{minecraft}/jsmacros-{minecraft}-{loader}-1.3.0-beta.2.jar"]


@pytest.mark.parametrize(("loader", "needs"), [("fabric", ">=1.21"), ("neoforge", "1.20.4")])
def test_a_snapshot_is_held_against_the_range_too(folder, loader, needs):
    mod = Mod(folder.root, loaders=[loader], minecraftVersions=["24w18a"])
    with pytest.raises(MctasksError, match="which 24w18a is not"):
        mod.write({jar_path(loader, "24w18a"): jar_of(metadata(loader, needs))}).do("release")


def test_a_version_that_is_marked_as_a_beta(small, capsys):
    small.set(version=None).write({"gradle.properties": "mod_version=1.3.0-beta.4+1.21"})
    small.compile(version="1.3.0-beta.4+1.21").do("release", channel="dev")
    small.do("release", channel="beta")
    assert "1.21/jsmacros-1.21-fabric-1.3.0-beta.4.jar" in small.staged()
    assert "is marked beta.4" in plan(small, capsys, "--channel", "release")["warnings"][0]
    for options in ({}, {"channel": "beta", "beta": 5}):
        with pytest.raises(MctasksError, match=r"its version is 1\.3\.0-beta\.4"):
            small.do("release", **options)


def test_broken_metadata_of_the_loader_itself(small):
    with pytest.raises(MctasksError, match=r"Cannot read fabric\.mod\.json in .*mod\.jar"):
        small.write({JAR: jar_of({"fabric.mod.json": "{"})}).do("release")


def test_extensions_are_checked_and_a_check_can_be_skipped(small):
    small.write({EXTENSION: jar_of(metadata("fabric", "1.20", "own", "9.0.0"))})
    with pytest.raises(MctasksError, match=r"python-1\.3\.0\.jar .* needs Minecraft 1\.20"):
        small.do("release")
    small.set(skipJarChecks=["minecraft"]).do("release")
    assert len(small.staged()) == 4


LOG = "import os, sys; print(*sys.argv[1:], {'GITHUB_TOKEN', 'MODRINTH_TOKEN', 'CURSEFORGE_TOKEN'} & {*os.environ}, file=open('log', 'a'))"


def test_the_build_runs_first_with_the_flags_and_without_the_tokens(mod, curseforge):
    mod.set(build=[sys.executable, "-c", LOG, "-Pv={version}", "{mc}", "${HOME} {x}"])
    mod.do("publish", channel="beta", beta=3, dry_run=True)
    assert (mod / "log").read_text().splitlines() == [
        f"-Pv=1.3.0-beta.3 {mc} ${{HOME}} {{x}} set()" for mc in ("1.21", "1.20.4")
    ]


def test_a_build_that_fails(mod):
    with pytest.raises(BuildError, match="failed with exit code 3"):
        mod.set(build=[sys.executable, "-c", "exit(3)"]).do("publish")
    with pytest.raises(BuildError, match=r"Cannot run \./gradlew"):
        mod.set(build=["./gradlew"]).do("release")
    overwrite = [sys.executable, "-c", "open('one.jar', 'w').write('{mc}')"]
    with pytest.raises(BuildError, match=r"changed .*one\.jar, which was built for"):
        mod.set(build=overwrite, jar="one.jar").do("release")


def test_the_wrapper_on_windows(folder):
    folder.write({"gradlew": "", "gradlew.bat": ""})
    assert program_path("./gradlew", folder.root, {}, "win32") == str(folder / "gradlew.bat")
    assert program_path("gradlew", folder.root, {}, "win32") == str(folder / "gradlew.bat")
    assert program_path("./gradlew", folder.root, {}, "linux") == str(folder / "gradlew")


def test_one_run_is_one_release_on_one_day(small, monkeypatch, capsys):
    days = iter(["20251211"])
    monkeypatch.setattr("mctasks.release.planning.request.today", lambda: next(days))
    assert main(["release", "--channel", "alpha", "publish", "-c", str(small.root)]) == 0
    assert "Published JsMacros 1.3.0-alpha.20251211" in capsys.readouterr().out
    assert main(["release", "--mc", "1.21", "publish", "--mc", "1.20", "-c", str(small.root)]) == 1
    assert "--mc is both" in capsys.readouterr().err


def test_under_plain_doit_with_processes_and_a_prefix(small, github):
    dodo = "import mctasks\ntasks = mctasks.release_tasks(prefix='ore')\n"
    small.write({"dodo.py": dodo}).set(build=[sys.executable, "-c", LOG, "{version}"]).doit()
    assert not (small / "log").exists()
    small.doit("-n", "2", "ore-publish", "--channel", "beta", "--beta", "4")
    assert (small / "log").read_text() == "1.3.0-beta.4 set()\n"
    assert list(github.tags) == ["v1.3.0-beta.4+1.21"]


def test_a_watch_follows_the_jar(small):
    with Command(small, "auto", "release", "--channel", "release") as watch:
        jar = (small.compile("changed") / JAR).read_bytes()
        watch.until(lambda: jar in small.staged().values())


@pytest.mark.skipif(not (shutil.which("javac") and shutil.which("jar")), reason="needs a JDK")
def test_jars_from_the_jdk_in_a_stonecutter_layout(folder):
    mod = Mod(
        folder.root,
        modId="jsmacrosce",
        version=None,
        minecraftVersions=["1.21.11"],
        extensions={"graalpy": "extension/graal/python/build/libs/*.jar"},
    )
    source = (
        'public class Main { public static void main(String[] a) { System.out.print("ran"); } }'
    )
    mod.write({"gradle.properties": "mod_id=jsmacrosce\nversion=2.0.0\n", "Main.java": source})
    # The JDK's tools read paths in the locale's encoding, which this folder's name may not fit.
    work = folder.root.parent
    shutil.copy(mod / "Main.java", work)
    subprocess.run(["javac", "-J-XX:TieredStopAtLevel=1", "Main.java"], cwd=work, check=True)
    jars = {"extension/graal/python/build/libs/jsmacrosce-graal-python-2.0.0.jar": {}}
    for loader in ("fabric", "neoforge"):
        (mod / jar_path(loader, "1.21.11")).unlink()
        name = f"{loader}/versions/1.21.11/build/libs/jsmacrosce-1.21.11-{loader}-2.0.0-2.0.0.jar"
        jars[name] = metadata(loader, "1.21.11", "jsmacrosce", "2.0.0")
    for name, files in jars.items():
        type(folder)(work).write(files)
        subprocess.run(
            ["jar", "cfe", "made.jar", "Main", "Main.class", *files], cwd=work, check=True
        )
        data = (work / "made.jar").read_bytes()
        mod.write({name: data, name.replace(".jar", "-sources.jar"): data})
    mod.do("release", channel="alpha", date="20251212")
    assert len(mod.staged()) == 6
    shutil.copy(
        mod / "build/release/1.21.11/jsmacrosce-extensions-1.21.11-fabric-2.0.0-alpha.20251212.zip",
        work / "pack.zip",
    )
    subprocess.run(["jar", "xf", "pack.zip"], cwd=work, check=True)
    extension = "config/jsmacrosce/extensions/jsmacrosce-ext-graalpy-1.21.11-fabric-2.0.0-alpha.20251212.jar"
    assert subprocess.check_output(["java", "-jar", extension], cwd=work) == b"ran"
