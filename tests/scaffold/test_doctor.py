import json
import subprocess
import sys
import threading
from contextlib import closing

import pytest
import s3_server
from scaffold_support import pack_manifest, sources
from support import REPOSITORY, STANDARD

import mctasks
from mctasks.scaffold.doctor import examination, local, programs

sys.path.append(str(REPOSITORY / "tests/release"))

import curseforge_stand_in
import github_stand_in
import modrinth_stand_in
from mod_project import PLAIN, endpoints

SCRIPTED = {"BP/manifest.json": pack_manifest(entry="scripts/main.js"), "src/main.ts": ""}


def diagnoses(cli, *words, code=0):
    """Each check by its id. Whatever did not pass has a remedy."""
    report = json.loads(cli("doctor", "--json", *words, code=code).out)
    assert report["ok"] == (code == 0)
    assert all(check["status"] == "pass" or check["remedy"] for check in report["checks"])
    return {check["id"]: check for check in report["checks"]}


def statuses(cli, *words, code=0):
    return {name: check["status"] for name, check in diagnoses(cli, *words, code=code).items()}


def test_a_machine_that_has_everything(sound, cli, game):
    for name in ("bedrock_server", "bedrock_server.exe"):
        sound.write({f".blr/bds/1.26.0.2/server/{name}": ""})
        (sound / ".blr/bds/1.26.0.2/server" / name).chmod(0o755)
    before = sources(sound.write(SCRIPTED))
    assert statuses(cli) == {
        "project.load": "pass",
        "project.packs": "pass",
        "runtime.esbuild": "pass",
        "localDeploy.root": "pass",
        "localServer.install": "warn" if sys.platform == "darwin" else "pass",
    }
    assert sources(sound) == before


def test_what_is_merely_not_there_yet_is_no_failure(sound, cli):
    found = diagnoses(cli)
    assert found["localDeploy.root"]["status"] == found["localServer.install"]["status"] == "warn"
    assert found["localDeploy.root"]["detail"].startswith("~")
    assert "not needed" in found["runtime.esbuild"]["summary"]
    assert "no server for macOS" in local.probe_server(mctasks.load_config(), "darwin").summary


@pytest.mark.parametrize(
    ("files", "variables", "failed", "text"),
    [
        ({"config.json": '{"packs": '}, {}, "project.load", "line 1"),
        ({"config.json": "{}", "build.gradle": ""}, {}, "project.load", "No Minecraft project config"),
        ({"RP/manifest.json": "{"}, {}, "project.packs", "manifest.json"),
        ({}, {"COM_MOJANG": "nowhere"}, "localDeploy.root", "nowhere"),
        (SCRIPTED | {"broken": "?"}, {"ESBUILD_BINARY_PATH": "broken"}, "runtime.esbuild", "does not run"),
        ({}, {"MCTASKS_MACHINE_LOCALSERVER_BDSARCHIVE": "a.zip"}, "localServer.install", "zip"),
        ({}, {"MCTASKS_WORLD_BACKEND": "s3"}, "world.remote", "world.s3.bucket"),
    ],
)  # fmt: skip
def test_failures(sound, cli, monkeypatch, files, variables, failed, text):
    sound.write(files)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    found = diagnoses(cli, code=1)
    assert [name for name, check in found.items() if check["status"] == "fail"] == [failed]
    assert text in found[failed]["summary"]


@pytest.mark.parametrize(("npm", "status"), [("npm", "warn"), (None, "fail")])
def test_without_esbuild(sound, monkeypatch, npm, status):
    monkeypatch.setattr(programs, "find_esbuild", lambda *_: None)
    monkeypatch.setattr(programs, "find_program", lambda *_, **__: npm)
    assert programs.probe_esbuild(mctasks.load_config(sound.write(SCRIPTED).root)).status == status


def test_the_runtimes_of_filters(sound, cli, monkeypatch):
    def use(**definitions):
        filters = [{"filter": name} for name in definitions]
        profile = {"filters": filters, "export": {"target": "local"}}
        regolith = {"filterDefinitions": definitions, "profiles": {"default": profile}}
        sound.write({"config.json": STANDARD | {"regolith": regolith}, "f.py": "", "f.nim": ""})

    monkeypatch.setenv("PATH", "")
    (sound / "BP/manifest.json").unlink()
    use(sort={"runWith": "python", "script": "f.py"})
    assert "python (for sort)" in diagnoses(cli)["runtime.filters"]["summary"]
    use(sort={"runWith": "python", "script": "f.py"}, shrink={"runWith": "nim", "script": "f.nim"})
    assert "Not found: nim (for shrink)" in diagnoses(cli, code=1)["runtime.filters"]["summary"]
    assert "The filters need nim" in cli("init").err


@pytest.mark.parametrize(("node", "status"), [("node", "warn"), (None, "fail")])
def test_the_runtime_of_dash(sound, monkeypatch, node, status):
    monkeypatch.setattr(programs, "find_program", lambda *_: node)
    sound.write({"config.json": STANDARD | {"compiler": {"plugins": ["customCommands"]}}})
    assert programs.probe_dash(mctasks.load_config(sound.root)).status == "pass"
    sound.write({"BP/commands/wave.js": ""})
    assert programs.probe_dash(mctasks.load_config(sound.root)).status == status


def test_blrs_spellings(sound, cli):
    assert json.loads(cli("system", "info", "--format", "json").out)["project"]["name"] == "demo"
    table = cli("system", "doctor", "--format=markdown", "--include-paths", "false").out
    assert "| pass | project.load | config.json is valid. |" in table
    assert str(sound.root) not in table


def test_it_runs_under_doit_with_a_broken_config(sound):
    printed = sound.write({"config.json": '{"packs": '}).doit("doctor", code=1).stdout
    assert "fail  project.load" in printed


def test_secrets_that_git_would_take(sound, cli):
    subprocess.run(["git", "init", "-q"], cwd=sound.write({".env.local": "A=b"}).root, check=True)
    assert statuses(cli)["project.secrets"] == "warn"
    cli("upgrade")
    assert statuses(cli)["project.secrets"] == "pass"


def test_a_secret_is_hidden_wherever_it_turns_up(sound, cli, monkeypatch):
    sound.write({".env.local": "MY_TOKEN=hunter2hunter2\nCOM_MOJANG=$MY_TOKEN"})
    printed = cli("doctor", code=1)
    assert "<hidden>" in printed.out
    assert "hunter2" not in printed.out + printed.err


def test_tokens(folder, cli, monkeypatch):
    monkeypatch.setattr("mctasks.net.api.pause", lambda seconds: None)
    with (
        closing(github_stand_in.GitHub()) as github,
        closing(modrinth_stand_in.Modrinth()) as rinth,
    ):
        release = PLAIN | endpoints(github, rinth)
        folder.write(
            {"config.json": {"type": "minecraftJava", "name": "a", "mctasks": {"release": release}}}
        )

        def outcome(github_token, modrinth_token, *words, code=0):
            monkeypatch.setenv("GITHUB_TOKEN", github_token)
            monkeypatch.setenv("MODRINTH_TOKEN", modrinth_token)
            found = statuses(cli, *words, code=code)
            assert (found.pop("project.load"), found.pop("project.release")) == ("pass", "pass")
            return list(found.values())

        assert outcome("", "") == ["warn", "warn"]
        assert outcome("ghp_wrong", "mrp_wrong", "--offline") == ["pass", "pass"]
        assert outcome(modrinth_stand_in.TOKEN, github_stand_in.TOKEN, code=1) == ["fail", "fail"]
        assert github.requests == rinth.requests == []
        assert outcome("ghp_wrong", "mrp_wrong", code=1) == ["fail", "fail"]
        assert outcome(github_stand_in.TOKEN, modrinth_stand_in.TOKEN) == ["pass", "pass"]
        assert github.writes == rinth.writes == []
    assert outcome(github_stand_in.TOKEN, modrinth_stand_in.TOKEN) == ["warn", "warn"]


def test_an_add_on_for_curseforge(sound, cli, monkeypatch):
    with closing(curseforge_stand_in.CurseForge()) as site:
        place = {"project": curseforge_stand_in.ADDON, "apiUrl": f"{site.bedrock_url}/api"}
        sound.configure(release={"curseforge": place})
        monkeypatch.setenv("CURSEFORGE_TOKEN", curseforge_stand_in.TOKEN)
        found = statuses(cli)
        assert found["token.curseforge"] == found["project.release"] == "pass"
        monkeypatch.setenv("CURSEFORGE_TOKEN", "wrong")
        assert statuses(cli, code=1)["token.curseforge"] == "fail"
    cli("upgrade")
    assert "/build/release/" in (sound / ".gitignore").read_text("utf-8").split()


@pytest.fixture
def account(monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", s3_server.KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", s3_server.SECRET)


def shared(folder, endpoint):
    place = {"bucket": "our-worlds", "endpoint": endpoint, "forcePathStyle": True}
    folder.configure(world={"backend": "s3", "s3": place})


def test_the_bucket(sound, cli, account, s3_endpoint, s3_client, monkeypatch):
    monkeypatch.setattr("mctasks.net.s3.FIRST_CONTACT_SECONDS", 30.0)
    shared(sound, s3_endpoint)
    assert "has no bucket our-worlds" in diagnoses(cli, code=1)["world.remote"]["summary"]
    hidden = diagnoses(cli, "--include-remote", "false", code=1)["world.remote"]
    assert hidden["summary"] == "<endpoint> has no bucket <bucket>."
    s3_client.create_bucket(Bucket="our-worlds")
    assert "put-bucket-versioning" in diagnoses(cli, code=1)["world.remote"]["remedy"]
    s3_client.put_bucket_versioning(
        Bucket="our-worlds", VersioningConfiguration={"Status": "Enabled"}
    )
    assert "has not been pushed" in diagnoses(cli)["world.remote"]["summary"]
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "the-wrong-secret")
    assert "credentials" in diagnoses(cli, code=1)["world.remote"]["summary"]


def test_a_silent_service_does_not_hold_up_the_report(sound, cli, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(examination, "SERVICE_SECONDS", 0)
    monkeypatch.setattr(examination.services, "probe_bucket", lambda *_: released.wait(60) and None)
    assert "no answer" in diagnoses(cli)["world.remote"]["summary"]
    released.set()
