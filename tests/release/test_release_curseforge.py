import hashlib
import re
import shutil
import socket
from contextlib import suppress

import pytest
from curseforge_stand_in import MOD, TOKEN
from mod_project import jar_of, jar_path
from stand_in import DROP, Reply
from test_release_converges import Fault, World

import mctasks
from mctasks import MctasksError
from mctasks.cli.launcher import main
from mctasks.release.planning.plan import make_plan
from mctasks.release.planning.request import Request
from mctasks.release.publication import Publication
from mctasks.release.services.curseforge.files import Answer

TAG, JAR = "v1.3.0+1.21", "jsmacros-1.21-fabric-1.3.0.jar"
QUESTION = (
    f"not known whether {JAR} reached.*projects/{MOD}/files.*--already-uploaded.*--upload-again"
)


@pytest.fixture
def one(small, curseforge):
    """One jar, for GitHub and CurseForge."""
    site = {"project": MOD, "apiUrl": f"{curseforge.url}/api"}
    return small.set(curseforge=site, modrinth=None, extensions=None, devkit=None)


def forget(mod):
    shutil.rmtree(mod / ".mctasks")
    return mod


def fail_uploads(curseforge, reply, *, committed=False):
    def intercept(request, commit):
        if not request.is_write:
            return commit()
        if committed:
            commit()
        return reply

    curseforge.intercept = intercept


@pytest.mark.parametrize("witness", ["state", "github"])
def test_a_release_with_the_bytes_of_its_beta(one, capsys, witness):
    if witness == "state":
        one.set(github=None)
    one.do("publish", channel="beta")
    assert "duplicate" not in capsys.readouterr().err
    (one if witness == "state" else forget(one)).do("publish", dry_run=True)
    assert f"bytes of {JAR} as jsmacros-1.21-fabric-1.3.0-beta.1.jar" in capsys.readouterr().err


@pytest.mark.windows
def test_a_release_and_reruns_from_anywhere(mod, github, modrinth, curseforge):
    dependencies = [
        {"project": "fabric-api", "loaders": ["fabric"]},
        {"project": "modmenu", "type": "optional", "minecraftVersions": ["1.21"]},
    ]
    site = {"project": str(MOD), "apiUrl": f"{curseforge.url}/api", "dependencies": dependencies}
    mod.set(curseforge=site | {"attach": {"extensions": False, "extensionsPack": False}})
    github.immutable = True
    mod.write({"CHANGELOG.md": "## 1.3.0\n- Öre"}).set(changelog="CHANGELOG.md").do("publish")
    mains = {n: file for n, file in curseforge.files.items() if "parentFileID" not in file}
    assert [(f["listed"], len(f.get("relations", {}).get("projects", ()))) for f in mains.values()] == [
        (["1.20.4", "Client", "Fabric", "Java 17", "Server"], 1),
        (["1.20.4", "Client", "Java 17", "NeoForge", "Server"], 0),
        (["1.21", "Client", "Fabric", "Java 21", "Server"], 2),
        (["1.21", "Client", "Java 21", "NeoForge", "Server"], 1),
    ]  # fmt: skip
    jar, devkit = curseforge.files[5004], curseforge.files[5005]
    assert (jar["name"], jar["displayName"]) == (JAR, "JsMacros 1.3.0 (fabric 1.21)")
    assert jar["sha1"] == hashlib.sha1(mod.staged()[f"1.21/{JAR}"]).hexdigest()
    assert jar["changelog"].startswith("- Öre")
    assert "mctasks" not in jar["changelog"]
    assert (devkit["name"], devkit["parentFileID"]) == (
        "jsmacros-devkit-1.21-fabric-1.3.0.zip",
        5004,
    )
    # New notes keep the record, and the record does not make the notes someone else's.
    mod.write({"CHANGELOG.md": "## 1.3.0\n- Ore"}).do("publish")
    assert github.published(TAG)["body"].startswith("- Ore")
    github.requests.clear()
    forget(mod).do("publish")
    assert (len(curseforge.writes), github.writes) == (8, [])
    assert not any(TOKEN in str(r.headers) for r in github.requests + modrinth.requests)


def test_one_jar_for_two_games_and_loaders_is_one_file(one, curseforge, capsys):
    about = '{"id": "jsmacros", "version": "1.3.0", "environment": "client"}'
    one.write({"mod.jar": jar_of({"fabric.mod.json": about})})
    one.set(jar="mod.jar", loaders=["fabric", "quilt"], minecraftVersions=["24w18a", "26.2"])
    one.do("publish", channel="beta")
    forget(one).do("publish", channel="beta", beta=1, mc="26.2")
    (file,) = curseforge.state()
    assert file["listed"] == [
        *("1.21-Snapshot", "26.2", "Client", "Fabric", "Java 21", "Java 25", "Quilt")
    ]
    assert file["releaseType"] == "beta"
    assert "CurseForge has the bytes of jsmacros-26.2-fabric" in capsys.readouterr().err


def test_everything_is_checked_before_the_first_write(one, github, curseforge, monkeypatch):
    one.do("publish", dry_run=True)
    one.set(minecraftVersions=["1.21.1"], curseforge={"javaVersions": [99]}).compile()
    with pytest.raises(MctasksError, match=r"no Minecraft version 1.21.1. Did.*\n.*no Java 99"):
        one.do("publish")
    for token, message in (
        ("wrong", "401 .* an author's API token"),
        ("", "CURSEFORGE_TOKEN is not set"),
        ("ghp_a", "holds a GitHub token"),
        ("$2a$10$a", "Core API"),
    ):
        monkeypatch.setenv("CURSEFORGE_TOKEN", token)
        with pytest.raises(MctasksError, match=message):
            one.do("publish")
    assert github.writes == curseforge.writes == []
    one.do("publish", channel="dev")
    assert (len(github.releases), curseforge.writes) == (1, [])


@pytest.mark.parametrize("is_fresh", [False, True])
def test_each_request_fails_in_turn_and_nothing_is_uploaded_twice(
    one, github, curseforge, is_fresh
):
    """The run dies at the fault. The next is told the truth when it asks, and only then."""
    one.write({"a.jar": jar_of({"A.java": ""})}).set(sources="a.jar").do("release")
    plan = make_plan(mctasks.load_config(one.root), Request("release"))
    world, records = World(one, github, curseforge), one / ".mctasks/curseforge"

    def publish(*answer):
        Publication(plan, ("github", "curseforge"), answer=Answer(*answer)).run()

    clean = Fault(world.services)
    publish()
    expected, asked = curseforge.state(), 0
    victims = [(name, n + 1) for name, count in clean.seen.items() for n in range(count)]
    if is_fresh:
        # Until the first record is written, a checkout has nothing to lose.
        victims = [v for v in victims if "upload-file" in v[0] or v[1] > 1]
    cases = [(v, False) for v in victims] + [(v, True) for v in victims if " GET " not in v[0]]
    for victim, committed in cases:
        world.rewind()
        shutil.rmtree(records, ignore_errors=True)
        fault = Fault(world.services, victim, committed=committed, fatal=True)
        with pytest.raises(MctasksError):
            publish()
        assert fault.struck
        Fault(world.services)
        if is_fresh:
            shutil.rmtree(records, ignore_errors=True)
        before = len(curseforge.writes)
        try:
            publish()
        except MctasksError as error:
            assert len(curseforge.writes) == before
            assert is_fresh or "upload-file" in victim[0]
            asked += 1
            there = [n for n, f in curseforge.files.items() if f"{f['name']} reached" in str(error)]
            publish(str(there[0])) if there else publish(None, True)
        assert curseforge.state() == expected, (victim, committed)
        assert len(re.findall(r" 500\d\)", github.published(TAG)["body"])) == 2
    assert len(cases) > (12 if is_fresh else 25)
    assert asked >= 4


@pytest.mark.parametrize(
    "reply",
    [Reply(502), Reply(200, b"<html>"), Reply(200, {}), Reply(307, None, {"Location": "?again"})],
)
def test_an_upload_without_a_clear_answer_is_not_repeated(one, curseforge, reply):
    fail_uploads(curseforge, reply, committed=True)
    for _ in range(2):
        with pytest.raises(MctasksError, match=f"{QUESTION} if it is not.$"):
            one.set(github=None).do("publish", replace=True)
    assert main(["publish", "--already-uploaded", "--channel", "release", "-c", str(one.root)]) == 0
    one.do("publish", upload_again=True)
    assert len(curseforge.writes) == 1


def test_extras_need_the_number_of_their_main_file(one, curseforge):
    one.write({"a.jar": jar_of({"A.java": ""})}).set(sources="a.jar")
    fail_uploads(curseforge, DROP, committed=True)
    with suppress(MctasksError):
        one.do("publish")
    curseforge.intercept = None
    with pytest.raises(MctasksError, match="by its number"):
        one.do("publish", already_uploaded="")
    with pytest.raises(MctasksError, match="not both"):
        one.do("publish", already_uploaded="5000", upload_again=True)
    one.do("publish", already_uploaded="5000", dry_run=True)
    with pytest.raises(MctasksError, match=QUESTION):
        one.do("publish")
    one.do("publish-curseforge", already_uploaded=5000)
    assert [file.get("parentFileID") for file in curseforge.state()] == [None, 5000]


def test_a_refusal_leaves_no_doubt(one, curseforge, pauses):
    with pytest.raises(MctasksError, match=r"1018: Invalid slug fabric\).* needs the slug"):
        one.set(curseforge={"dependencies": [{"project": "fabric"}]}).do("publish")
    limits = [Reply(429, None, {"Retry-After": 7})]
    curseforge.intercept = lambda r, commit: limits.pop() if r.is_write and limits else commit()
    forget(one).set(curseforge={"dependencies": []}).do("publish")
    assert (len(curseforge.files), pauses) == (1, [pytest.approx(7, abs=3)])


def test_an_upload_that_made_no_connection_is_tried_again(one, curseforge, monkeypatch):
    connect, refusals = socket.socket.connect, []

    def refusing(self, address):
        is_upload = curseforge.url.endswith(f":{address[1]}") and len(curseforge.requests) == 2
        if is_upload and len(refusals) < 5:
            refusals.append(address)
            raise ConnectionRefusedError
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", refusing)
    with pytest.raises(MctasksError, match=r"no answer.*Run the same command again"):
        one.do("publish")
    curseforge.requests.clear()
    forget(one).do("publish")
    assert (len(refusals), len(curseforge.files)) == (5, 1)


def test_a_github_release_that_comes_later_gets_the_record(one, curseforge, capsys):
    one.do("publish-curseforge")
    assert "no GitHub release to record" in capsys.readouterr().err
    one.do("publish-github")
    forget(one).do("publish")
    assert len(curseforge.writes) == 1


def test_other_bytes_need_replace(one, curseforge, capsys):
    one.set(github=None).do("publish")
    with pytest.raises(MctasksError, match=f"CurseForge has other bytes under {JAR}"):
        one.compile("mended").do("publish")
    for _ in range(2):
        one.do("publish", replace=True)
    assert "Archive it" in capsys.readouterr().err
    assert [file["sha1"] for file in curseforge.state()][1:] == [
        hashlib.sha1((one / jar_path("fabric", "1.21")).read_bytes()).hexdigest()
    ]


def test_a_record_that_is_damaged_or_lost_stops_the_run(one, github, curseforge, monkeypatch):
    one.do("publish")
    (record,) = (one / ".mctasks/curseforge").iterdir()
    record.write_text("")
    with pytest.raises(MctasksError, match="which says what CurseForge has"):
        one.do("publish")
    release = github.published(TAG)
    release["body"] = release["body"].replace("curseforge 1", "curseforge 2")
    with pytest.raises(MctasksError, match="record that this mctasks cannot read"):
        forget(one).do("publish")
    monkeypatch.setenv("GITHUB_RUN_ATTEMPT", "2")
    with pytest.raises(MctasksError, match="An earlier attempt of this job"):
        one.set(github=None).do("publish")
    assert len(curseforge.writes) == 1


def test_a_run_that_started_meanwhile_is_not_doubled(one, github, curseforge):
    one.do("publish-github")
    plan = make_plan(mctasks.load_config(one.root), Request("release"))
    slower = Publication(plan, ["curseforge"])
    assert slower.why()
    one.do("publish")
    with pytest.raises(MctasksError, match="Another run"):
        slower.run()
    assert len(curseforge.writes) == 1


@pytest.mark.parametrize("place", ["state", "github"])
def test_records_of_format_1_are_still_read(one, github, curseforge, place):
    one.do("publish-github")
    digest = hashlib.sha256(one.staged()[f"1.21/{JAR}"]).hexdigest()
    if place == "state":
        text = f'{{"version":1}}\n{{"uploads":[["{TAG}","{JAR}","{digest}","0a1b2c3d","77"]]}}\n'
        one.write({f".mctasks/curseforge/{MOD}-1.3.0.jsonl": text})
    else:
        # As GitHub's editor saves it.
        line = f"[//]: # (mctasks curseforge 1 {MOD} {JAR} {digest} 0a1b2c3d 77)"
        github.published(TAG)["body"] = f"Our own words\r\n\r\n{line}\r\nand more"
    one.do("publish")
    assert curseforge.writes == []
