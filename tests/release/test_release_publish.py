import hashlib
import json
import re
import shutil

import pytest
import yaml
from jsonschema import Draft4Validator
from mod_project import EXTENSION, EXTRAS, jar_of
from modrinth_stand_in import PROJECT
from stand_in import Reply
from support import REPOSITORY

from mctasks import ConfigError, MctasksError, load_config
from mctasks.release.planning.plan import make_plan
from mctasks.release.planning.request import Request
from mctasks.release.published import published_files

TAG, JAR = "v1.3.0+1.21", "jsmacros-1.21-fabric-1.3.0.jar"
PLACEMENT = "Place in `config/jsMacros/extensions/` (not in `mods/`)."
OPENAPI = REPOSITORY.parent / "shared/data/modrinth-openapi.yaml"


def only(things):
    (thing,) = things.values()
    return thing


def asset_named(release, name):
    return next(asset for asset in release["assets"] if asset["name"] == name)


def forget_requests(*services):
    for service in services:
        service.requests.clear()


def test_a_release(mod, github, modrinth):
    dependencies = [
        {"project": "fabric-api", "loaders": ["fabric"]},
        {"project": "modmenu", "type": "optional", "minecraftVersions": ["1.21"]},
    ]
    mod.set(modrinth={"dependencies": dependencies, "environment": "client_only"}).do("publish")
    staged = mod.staged()
    assert github.tags == {TAG: mod.head, "v1.3.0+1.20.4": mod.head}
    release = github.published(TAG)
    assert (release["name"], release["prerelease"], github.latest) == (
        "JsMacros 1.3.0 for Minecraft 1.21",
        False,
        release["id"],
    )
    assert {f"1.21/{a['name']}": a["bytes"] for a in release["assets"]} == {
        n: d for n, d in staged.items() if n.startswith("1.21/")
    }
    extension = "jsmacros-ext-graalpy-1.21-fabric-1.3.0.jar"
    assert asset_named(release, extension)["label"] == f"{extension}: {PLACEMENT.replace('`', '')}"
    assert [
        (v["version_number"], v["game_versions"], v["loaders"], len(v["dependencies"]))
        for v in modrinth.state()
    ] == [
        ("1.3.0+fabric", ["1.20.4"], ["fabric"], 1),
        ("1.3.0+neoforge", ["1.20.4"], ["neoforge"], 0),
        ("1.3.0+fabric", ["1.21"], ["fabric"], 2),
        ("1.3.0+neoforge", ["1.21"], ["neoforge"], 1),
    ]
    version = modrinth.state()[2]
    assert (version["version_type"], version["environment"], version["featured"]) == (
        "release",
        "client_only",
        False,
    )
    assert version["files"] == sorted(
        (name[5:], name[5:] == JAR, hashlib.sha512(data).hexdigest())
        for name, data in staged.items()
        if "1.21-fabric" in name
    )
    for text in (version["changelog"], release["body"]):
        assert PLACEMENT in text
        assert "Unzip into the game directory" in text


def test_a_rerun_from_a_fresh_checkout_only_reads_and_gives_the_links(
    mod, github, modrinth, monkeypatch
):
    mod.do("publish", channel="alpha", date="20251211")
    assert {r["prerelease"] for r in github.releases.values()} == {True}
    assert github.latest is None
    shutil.rmtree(mod / ".mctasks")
    for attempt in ("fresh", "up to date"):
        forget_requests(github, modrinth)
        monkeypatch.setenv("GITHUB_OUTPUT", str(mod / attempt))
        monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(mod / f"{attempt}.md"))
        mod.do("publish", channel="alpha", date="20251211")
        assert github.writes == modrinth.writes == []
        assert len(github.requests + modrinth.requests) == 2 + 6
        outputs = dict(line.split("=", 1) for line in (mod / attempt).read_text().splitlines())
        assert outputs["version"] == "1.3.0-alpha.20251211"
        assert outputs["github-url"].endswith("/releases/tag/v1.3.0-alpha.20251211%2B1.21")
        link = json.loads(outputs["modrinth-urls"])["1.21-fabric"]
        assert link == "https://modrinth.com/mod/my-mod/version/v0000003"
        assert link in (mod / f"{attempt}.md").read_text()


def test_dev_goes_to_github_only(small, github, modrinth, monkeypatch, capsys):
    monkeypatch.delenv("MODRINTH_TOKEN")
    small.do("publish", channel="dev")
    small.do("publish-modrinth", channel="dev")
    release = github.published(f"v1.3.0-dev-{small.head[:7]}+1.21")
    assert release["prerelease"]
    assert (
        "release builds are available on Modrinth: https://modrinth.com/mod/my-mod/versions"
        in release["body"]
    )
    assert modrinth.requests == []
    assert "Dev builds do not go to Modrinth" in capsys.readouterr().err


def test_dry_run(small, github, modrinth, capsys):
    small.do("publish", dry_run=True)
    assert f"GitHub: would upload {JAR}" in capsys.readouterr().out
    assert github.writes == modrinth.writes == []
    small.do("publish-modrinth")
    assert (len(github.releases), len(modrinth.versions)) == (0, 1)


def test_prebuilt_needs_only_the_release_folder(small, modrinth):
    with pytest.raises(MctasksError, match="--prebuilt needs"):
        small.do("publish", prebuilt=True)
    small.do("release")
    for name in ("fabric", "build/docs", ".mctasks"):
        shutil.rmtree(small / name)
    small.set(build=["./no-such-build"]).do("publish", prebuilt=True)
    assert len(only(modrinth.versions)["files"]) == 4


def test_switches_and_sources(small, github, modrinth):
    small.write({"libs/a-sources.jar": jar_of({"fabric.mod.json": "${template}"})})
    small.set(
        sources="libs/*-sources.jar", modrinth={"attach": {"extensions": False, "devkit": False}}
    )
    small.set(github={"attach": {"sources": False}, "title": "{modId} {channel} {mc}"}).do(
        "publish"
    )
    assert [(f["filename"], f["file_type"]) for f in only(modrinth.versions)["files"]] == [
        (JAR, None),
        ("jsmacros-extensions-1.21-fabric-1.3.0.zip", None),
        ("jsmacros-1.21-fabric-1.3.0-sources.jar", "sources-jar"),
    ]
    assert (only(github.releases)["name"], len(only(github.releases)["assets"])) == (
        "jsmacros release 1.21",
        4,
    )


def test_latest_stays_with_the_highest(mod, github):
    mod.set(
        loaders=["fabric"],
        minecraftVersions=["1.21.8", "1.21.10", "25w14a"],
        extensions=None,
        devkit=None,
    ).compile()
    mod.do("publish-github", mc="1.21.8")
    assert github.latest is None
    for version, latest in (("1.3.0", "1.3.0"), ("1.2.9", "1.3.0"), ("1.10.0", "1.10.0")):
        mod.set(version=version).compile(version=version).do("publish-github")
        assert github.releases[github.latest]["tag_name"] == f"v{latest}+1.21.10"


def test_other_bytes_stop_everything_unless_replace(small, github, modrinth):
    small.do("publish")
    forget_requests(github, modrinth)
    with pytest.raises(
        MctasksError,
        match=f"(?s)GitHub has other bytes under {JAR}.*Modrinth has other bytes under {JAR}.*--replace",
    ):
        small.compile("mended").do("publish")
    assert github.writes == modrinth.writes == []
    small.do("publish", replace=True)
    data = small.staged()[f"1.21/{JAR}"]
    assert asset_named(only(github.releases), JAR)["bytes"] == data
    assert only(modrinth.versions)["files"][0]["hashes"]["sha1"] == hashlib.sha1(data).hexdigest()
    assert [request.method for request in modrinth.writes] == ["POST", "DELETE"]


def test_an_immutable_release_cannot_be_replaced(small, github, modrinth):
    github.immutable = True
    small.do("publish-github")
    with pytest.raises(MctasksError, match=f"is immutable.*{JAR}"):
        small.compile("mended").do("publish", replace=True)
    assert modrinth.writes == []


def test_the_draft_of_a_run_that_lost_the_race_is_removed(small, github):
    def publish_first(request, commit):
        if request.method == "PATCH" and len(github.releases) == 1:
            github.add_release(tag_name=only(github.releases)["tag_name"], draft=False)
        return commit()

    github.intercept = publish_first
    with pytest.raises(MctasksError):
        small.do("publish-github")
    assert not only(github.releases)["draft"]


def test_duplicates_of_ours_go_and_another_tools_stop_the_run(small, modrinth):
    small.do("publish-modrinth")
    modrinth.versions["v0000002"] = only(modrinth.versions) | {"id": "v0000002"}
    small.do("publish-modrinth")
    assert list(modrinth.versions) == ["v0000001"]
    modrinth.versions["v0000002"] = only(modrinth.versions) | {"id": "v0000002", "changelog": "x"}
    with pytest.raises(MctasksError, match="2 times: v0000001, v0000002"):
        small.do("publish-modrinth")
    small.do("publish-modrinth", replace=True)
    assert list(modrinth.versions) == ["v0000001"]


def test_a_file_that_a_version_lists_twice(small, modrinth):
    small.do("publish-modrinth")
    only(modrinth.versions)["files"].append(only(modrinth.versions)["files"][1])
    with pytest.raises(MctasksError, match="listed twice"):
        small.do("publish-modrinth")
    small.do("publish-modrinth", replace=True)
    assert len(only(modrinth.versions)["files"]) == 4


def test_an_unlisted_version_is_found_by_its_file(small, modrinth):
    small.do("publish-modrinth")
    only(modrinth.versions)["status"] = "unlisted"
    small.do("publish-modrinth")
    assert len(modrinth.writes) == 1


def test_our_notes_are_updated_and_a_persons_are_kept(small, github, modrinth, capsys):
    small.write({"CHANGELOG.md": "# Changes\r\n## [1.3.0]\r\n- Ore\r\n## 1.2.0\r\n- Old"}).set(
        changelog="CHANGELOG.md"
    ).do("publish")
    release, version = only(github.releases), only(modrinth.versions)
    assert version["changelog"].startswith("- Ore\n\n## Files")
    release["body"] = "Thanks, all!\r\n" + release["body"].replace("\n", "\r\n")
    version["name"] = "The ore update"
    version["dependencies"] = [
        {
            "project_id": "mOgUt4GM",
            "version_id": None,
            "file_name": None,
            "dependency_type": "optional",
        }
    ]
    small.write({"CHANGELOG.md": "## 1.3.0\n- Öre"}).set(
        modrinth={"dependencies": [{"project": "fabric-api"}]}
    ).do("publish")
    assert only(github.releases)["body"].startswith("Thanks, all!\r\n- Ore")
    assert (version["name"], version["changelog"][:5], len(version["dependencies"])) == (
        "The ore update",
        "- Öre",
        2,
    )
    assert capsys.readouterr().err.count("Kept the notes or title") == 2
    forget_requests(github, modrinth)
    small.do("publish")
    assert github.writes == modrinth.writes == []
    small.do("publish", replace=True)
    assert only(github.releases)["body"].startswith("- Öre")
    assert (version["name"], len(version["dependencies"])) == ("JsMacros 1.3.0 (fabric 1.21)", 1)


@pytest.mark.parametrize(
    ("text", "channel", "warning"),
    [
        ("## Unreleased\n- Next\n## 1.2.0\n- Old", "release", "are those under Unreleased"),
        ("## Unreleased\n- Next\n## 1.2.0\n- Old", "beta", None),
        ("## 1.3.0\n\n## 1.2.0\n- Old", "release", "says nothing under 1.3.0"),
        ("## 1.2.0\n- Old", "beta", "so the release notes are empty"),
        ("## Unreleased\n- Next\n## [1.21-1.3.0] - 2024-05-01\n- New", "release", None),
    ],
)
def test_doubtful_notes_are_named_before_any_write(small, github, capsys, text, channel, warning):
    said = []

    def listen(request, commit):
        if request.is_write and not said:
            said.append(capsys.readouterr().err)
        return commit()

    github.intercept = listen
    small.write({"CHANGELOG.md": text}).set(changelog="CHANGELOG.md")
    small.do("publish-github", channel=channel)
    assert warning in said[0] if warning else said == [""]
    assert ("✅ Published" in capsys.readouterr().out) == (warning is None)


def test_a_tag_that_a_deleted_immutable_release_had(small, github):
    github.barred = {TAG}
    with pytest.raises(MctasksError, match=r"for good.* Release under a new version\.$"):
        small.do("publish-github")
    assert github.releases == {}


def test_a_persons_draft_on_a_later_page_is_used(small, github):
    github.page_limit = 2
    for number in range(5):
        github.add_release(tag_name=f"v0.{number}.0")
    draft = github.add_release(tag_name=TAG, draft=True, name="Ore!", body="By hand")
    small.do("publish-github")
    release = github.published(TAG)
    assert (release["id"], release["name"], release["body"], len(release["assets"])) == (
        draft["id"],
        "Ore!",
        "By hand",
        4,
    )


def test_more_releases_than_github_lists(small, github):
    blank = github.add_release(tag_name="old")
    github.releases |= {number: blank | {"id": number} for number in range(100, 1200)}
    small.do("publish-github")
    assert github.published(TAG)


@pytest.mark.parametrize("redirected", [True, False])
def test_an_asset_without_a_digest_is_downloaded_and_compared(small, github, elsewhere, redirected):
    small.do("publish-github")
    asset = asset_named(only(github.releases), JAR)
    asset["digest"], github.storage_url = None, redirected and elsewhere.url
    elsewhere.intercept = lambda request, commit: Reply(200, asset["bytes"])
    forget_requests(github)
    small.do("publish-github")
    assert github.writes == []
    asset["bytes"] = asset["bytes"][::-1]
    with pytest.raises(MctasksError, match="other bytes"):
        small.do("publish-github")
    assert [request.headers["Authorization"] for request in elsewhere.requests] == [
        None,
        None,
    ] * redirected


def test_an_existing_tag_must_be_at_this_commit(small, github):
    github.tags[TAG] = "b" * 40
    with pytest.raises(MctasksError, match=f"is at bbbbbbb, but this is {small.head[:7]}"):
        small.do("publish")
    github.annotated["b" * 40] = small.head
    small.do("publish", tag=TAG)
    assert github.published(TAG)


def test_a_pinned_dependency(small, modrinth):
    small.do("publish-modrinth")
    ours = modrinth.versions.pop("v0000001") | {
        "project_id": "P7dR8mSH",
        "version_number": "0.9",
        "files": [],
    }
    modrinth.versions = {
        "other": ours | {"id": "other", "game_versions": ["1.20.4"]},
        "right": ours | {"id": "right"},
    }
    modrinth.hidden = {"P7dR8mSH"}
    small.set(modrinth={"dependencies": [{"project": "fabric-api", "version": "0.9"}]}).do(
        "publish-modrinth"
    )
    assert modrinth.versions["v0000002"]["dependencies"][0]["version_id"] == "right"


def test_a_forgotten_dependency_gets_a_warning(small, capsys):
    small.compile(needs=["fabricloader", "fabric-api"]).do("publish", dry_run=True)
    assert "The fabric jar needs fabric-api, but" in capsys.readouterr().err


def test_every_problem_is_named_before_the_first_write(small, github, modrinth, monkeypatch):
    monkeypatch.setattr("mctasks.release.services.modrinth.wanted.MAX_FILE_BYTES", 500)
    github.commits = set()
    twice = [{"project": "modmenu"}, {"project": "mOgUt4GM", "type": "optional"}]
    dependencies = [{"project": "fabric"}, {"project": "fabric-api", "version": "9"}, *twice]
    small.set(
        version="10.10.100",
        minecraftVersions=["1.21.0"],
        loaders=["neoforge"],
        changelog="NOTES.md",
    )
    small.set(
        extensions={"a": EXTENSION, "b": EXTENSION},
        modrinth={"dependencies": dependencies, "title": "{name}" * 9},
    )
    with pytest.raises(MctasksError) as failure:
        small.write({"NOTES.md": "x" * 130_000}).compile(version="10.10.100").do(
            "publish", channel="alpha"
        )
    for problem in (
        "GitHub does not have the commit",
        "GitHub takes 125,000",
        "Modrinth takes 65,536",
        "has 33 characters; Modrinth takes 32",
        "has 72 characters; Modrinth takes 1 to 64",
        r"\.zip has [\d,]+ bytes; Modrinth takes 500 MiB",
        r"knows no Minecraft version 1.21.0. Did you mean 1.21\?",
        "The dependency fabric is no project",
        "fabric-api has no version 9",
        "has mOgUt4GM twice",
        "ext-b-.* have the same bytes",
    ):
        assert re.search(problem, str(failure.value))
    assert github.writes == modrinth.writes == []


def test_bytes_that_another_project_has(small, github, modrinth):
    small.set(modrinth={"project": "modmenu"}).do("publish-modrinth")
    with pytest.raises(MctasksError, match=f"{JAR} has the bytes of a file in another project"):
        small.set(modrinth={"project": PROJECT}).do("publish")
    assert github.writes == []


def test_places_that_do_not_exist(small):
    small.set(github={"repository": "owner/typo"}, modrinth={"project": "typo"})
    with pytest.raises(
        MctasksError, match=r"no repository owner/typo.*\n.*Modrinth has no project typo"
    ):
        small.do("publish")
    with pytest.raises(ConfigError, match=r"release\.changelog .* does not exist"):
        small.set(changelog="CHANGES.md").do("publish")
    with pytest.raises(ConfigError, match="nowhere to publish"):
        small.set(github=None, modrinth=None).do("publish")


def test_published_files(small):
    def files():
        return published_files(make_plan(load_config(small.root), Request("release")))

    with pytest.raises(MctasksError, match=r"1\.3\.0 is not published"):
        files()
    small.do("publish")
    data = small.staged()[f"1.21/{JAR}"]
    small.compile("mended").do("release")
    with pytest.raises(MctasksError, match=f"copies of {JAR} differ"):
        files()
    shutil.rmtree(small / "build/release")
    jar, *others = files()
    assert (jar.name, jar.kind, jar.size, len(others)) == (JAR, "jar", len(data), 3)
    assert jar.hashes == {
        name: hashlib.new(name, data).hexdigest() for name in ("sha1", "sha256", "sha512")
    }
    assert [url.split("/")[2] for url in jar.urls] == ["cdn.modrinth.com", "github.com"]


@pytest.mark.skipif(not OPENAPI.exists(), reason="needs ../shared/data/modrinth-openapi.yaml")
def test_our_requests_and_the_stand_ins_versions_fit_modrinths_description(small, modrinth):
    api = yaml.load(OPENAPI.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    small.write({"a-sources.jar": jar_of({"A.java": ""})})
    small.set(
        devkit=None,
        sources="*-sources.jar",
        modrinth={"environment": "client_only", "dependencies": [{"project": "modmenu"}]},
    ).do("publish-modrinth")
    small.set(devkit=EXTRAS["devkit"], modrinth={"dependencies": [{"project": "fabric-api"}]}).do(
        "publish-modrinth"
    )
    small.compile("mended").do("publish-modrinth", replace=True)
    assert [request.method for request in modrinth.writes] == [
        "POST",
        "POST",
        "PATCH",
        "POST",
        "DELETE",
    ]

    def resolved(node):
        return (
            api["components"][node["$ref"].split("/")[2]][node["$ref"].split("/")[3]]
            if "$ref" in node
            else node
        )

    def check(value, schema):
        Draft4Validator(schema | {"components": api["components"]}).validate(value)

    def keys_of(schema):
        return {
            key
            for part in resolved(schema).get("allOf", ())
            for key in resolved(part)["properties"]
        }

    for request in modrinth.requests:
        (path,) = (
            item
            for template, item in api["paths"].items()
            if re.fullmatch(re.sub("{.*?}", "[^/]+", f"/v2{template}"), request.path)
        )
        operation = path[request.method.lower()]
        parameters = map(resolved, path.get("parameters", []) + operation.get("parameters", []))
        assert set(request.query) <= {parameter["name"] for parameter in parameters}
        if request.data is not None:
            schema = resolved(
                operation["requestBody"]["content"][request.headers.get_content_type()]["schema"]
            )
            schema = schema["properties"]["data"] if request.method == "POST" else schema
            check(request.data, schema)
            assert set(request.data) <= keys_of(schema)
    # Draft 4 has no `nullable`.
    version = json.loads(
        json.dumps(only(modrinth.versions)),
        object_hook=lambda o: {k: v for k, v in o.items() if v is not None},
    )
    check(version, {"$ref": "#/components/schemas/Version"})
