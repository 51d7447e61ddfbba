import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from mod_project import Mod
from programs import needed
from support import PROGRAMS, not_on_windows

import mctasks
from mctasks import MctasksError

NAMES = ("dev", "nightly", "beta", "release")
SOURCE = "git+https://example.org/mctasks.git@v1"


def write(mod, **options):
    mctasks.run("release-workflows", mod.root, **options)


def read(folder, name):
    return yaml.safe_load((folder / f".github/workflows/{name}.yml").read_bytes())


def lint(folder):
    program = needed("actionlint")
    files = sorted((folder / ".github/workflows").iterdir())
    # actionlint 1.7.12 is older than this key of GitHub's.
    command = [program, "-ignore", 'unexpected key "queue" for "concurrency"', *files]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_triggers_permissions_and_concurrency(mod):
    write(mod.set(workflows={"branches": ["main", "1.21/*"], "install": SOURCE}))
    lint(mod.root)
    dev, nightly, beta, release = flows = [read(mod, name) for name in NAMES]
    # YAML 1.1 reads the key `on` as true.
    assert dev[True] == {"push": {"branches": ["main", "1.21/*"]}}
    assert nightly[True]["schedule"] == [{"cron": "0 3 * * *", "timezone": "America/New_York"}]
    assert list(beta[True]) == list(release[True]) == ["workflow_dispatch"]
    assert "github.sha" in dev["concurrency"]["group"]
    assert {flow["concurrency"]["queue"] for flow in (nightly, beta, release)} == {"max"}
    assert "wanted" in nightly["jobs"]["publish"]["if"]
    for flow in flows:
        build, publish = flow["jobs"].values()
        assert (flow["permissions"], flow["concurrency"]["cancel-in-progress"]) == ({}, False)
        assert (build["permissions"], publish["permissions"]) == (
            {"contents": "read"},
            {"contents": "write"},
        )
        assert "secrets." not in str(build)
        assert ("MODRINTH_TOKEN" in str(publish)) == (flow is not dev)
        assert not any("${{" in step.get("run", "") for step in build["steps"] + publish["steps"])


@not_on_windows("no folder has that name")
def test_a_modrinth_only_mod_in_a_folder_of_its_repository(mod, capsys):
    workflows = {"skipUnchangedNightly": False, "javaVersion": "17"}
    write(
        Mod(
            mod / "mods/a: #b",
            modrinth={"project": "ore"},
            build=["./gradlew"],
            workflows=workflows,
        )
    )
    lint(mod.root)
    nightly = read(mod, "nightly")
    assert nightly["defaults"]["run"]["working-directory"] == "mods/a: #b"
    assert nightly["jobs"]["build"]["steps"][-1]["with"]["path"] == "mods/a: #b/build/release"
    assert "if" not in nightly["jobs"]["publish"]
    assert nightly["jobs"]["publish"]["permissions"] == {"contents": "read"}
    assert not (mod / ".github/workflows/dev.yml").exists()
    assert "MCTASKS_SOURCE" in capsys.readouterr().err


def steps_of(mod, name, job="build"):
    return read(mod, name)["jobs"][job]["steps"]


@pytest.mark.parametrize(("games", "java"), [(["1.18.2"], "21"), (["1.21", "26.1-pre-1"], "25")])
def test_the_build_gets_its_java_an_executable_wrapper_and_a_hidden_folder(mod, games, java):
    write(mod.set(minecraftVersions=games, out=".release"))
    *_, jdk, chmod, build, _, upload = steps_of(mod, "release")
    assert (jdk["with"]["java-version"], build["run"]) == (java, "./gradlew build")
    assert upload["with"]["include-hidden-files"] is True
    if os.name != "nt":
        mod.write({"gradlew": "#!/bin/sh\n"})
        subprocess.run(f"{chmod['run']} && {build['run']}", shell=True, cwd=mod.root, check=True)


def test_without_github_nothing_is_left_to_tags(mod, capsys):
    write(mod.set(github=None, curseforge={"project": 1}))
    assert "schedule" not in read(mod, "nightly")[True]
    assert read(mod, "beta")[True]["workflow_dispatch"]["inputs"]["beta"]["required"] is True
    assert re.search(r"(?s)has no schedule.*cannot record what", capsys.readouterr().err)


def test_a_dev_workflow_that_no_push_would_start(small, capsys):
    small.git("branch", "-m", "1.21")
    write(small.set(workflows={"install": SOURCE}))
    out, err = capsys.readouterr()
    assert ("pushes to main, but this repository has 1.21" in err, "✅" in out) == (True, False)
    small.git("update-ref", "refs/remotes/origin/main", "HEAD")
    write(small)
    assert capsys.readouterr().err == ""


def test_an_addon(addon):
    write(addon)
    lint(addon.root)
    assert "java" not in str(read(addon, "release"))
    assert "npm ci" in str(steps_of(addon, "release"))
    assert list(read(addon, "beta")[True]["workflow_dispatch"]["inputs"]) == ["beta"]
    assert set(steps_of(addon, "release", "publish")[-1]["env"]) == {
        "GITHUB_TOKEN",
        "CURSEFORGE_TOKEN",
    }


def test_edits_are_kept(mod):
    write(mod)
    dev, beta = (mod / f".github/workflows/{name}.yml" for name in ("dev", "beta"))
    dev.write_bytes(dev.read_bytes().replace(b"\n", b"\r\n"))
    beta.write_bytes(edited := beta.read_bytes() + b"# mine\n")
    shutil.rmtree(mod / ".mctasks")
    with pytest.raises(MctasksError, match=r"Kept [^,]*beta\.yml: edited by hand"):
        write(mod.set(workflows={"install": SOURCE}))
    assert beta.read_bytes() == edited
    assert SOURCE in dev.read_text()
    write(mod, force=True)
    assert mod.rescued() == {"beta.yml": edited}
    assert SOURCE in beta.read_text()


@not_on_windows("the runner's steps are bash")
def test_the_beta_workflows_commands_publish_from_another_machine(small, github, modrinth):
    """Plays the runner's part: the `mctasks` steps of each job, with their outputs handed on."""
    write(small.set(build=[sys.executable, "-c", "pass"]))
    other = small.root.with_name("other")
    shutil.copytree(small.root, other, ignore=shutil.ignore_patterns("libs", "docs", ".mctasks"))
    values = {"inputs.beta": "", "inputs.mc": ""}
    values |= {f"secrets.{name}": os.environ[name] for name in ("GITHUB_TOKEN", "MODRINTH_TOKEN")}
    base = {name: text for name, text in os.environ.items() if "TOKEN" not in name}
    base |= {"PATH": PROGRAMS + os.pathsep + base["PATH"], "GITHUB_OUTPUT": str(small / "outputs")}
    for job, folder in zip(read(small, "beta")["jobs"].values(), (small.root, other), strict=True):
        for step in job["steps"]:
            if "download-artifact" in step.get("uses", ""):
                shutil.copytree(small / step["with"]["path"], other / step["with"]["path"])
            if step.get("run", "").startswith("mctasks"):
                variables = {name: values[text.strip("${} ")] for name, text in step["env"].items()}
                subprocess.run(
                    ["bash", "-ec", step["run"]], cwd=folder, env=base | variables, check=True
                )
                lines = (
                    line.split("=", 1) for line in (small / "outputs").read_text().splitlines()
                )
                values |= {f"steps.plan.outputs.{name}": text for name, text in lines}
        values |= {
            f"needs.build.outputs.{name}": values[text.strip("${} ")]
            for name, text in job.get("outputs", {}).items()
        }
    assert list(github.tags) == ["v1.3.0-beta.1+1.21"]
    assert [version["version_number"] for version in modrinth.state()] == ["1.3.0-beta.1+fabric"]
