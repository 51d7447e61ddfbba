import os
import shutil
import subprocess

import pytest
import yaml
from doc_examples import run_section, sections
from programs import needed
from support import PROGRAMS, REPOSITORY, identities, needs_links
from watching import Command

from mctasks.files.cache import user_cache

PAGE = REPOSITORY / "docs/guides/cookbook.md"
RECIPES = {name.partition(": ")[2]: text for name, text in sections(PAGE).items()}
PACKAGES = ("typescript@5.9.3", "@minecraft/server@2.0.0")
PATH = os.environ["PATH"] + os.pathsep + PROGRAMS


@pytest.fixture(scope="session")
def node_modules():
    """Set-up, not a test: on a new machine this fetches TypeScript with npm, once."""
    folder = user_cache(os.environ) / "test-typescript-5.9.3"
    if not (folder / "node_modules/.package-lock.json").exists():
        npm = [
            shutil.which("npm", path=PATH),
            "install",
            "--no-audit",
            "--no-fund",
            "--ignore-scripts",
        ]
        subprocess.run(
            [*npm, "--prefix", folder, *PACKAGES], check=True, env=os.environ | {"PATH": PATH}
        )
    return folder / "node_modules"


def test_generated_json(example, game):
    run_section(example, RECIPES["Generate JSON from a table"])
    items = game / "development_behavior_packs/compass-rose/items/generated"
    before = identities(items)
    with Command(example, "auto", "deploy") as watch:
        example.write({"gems.csv": "name,stack\nruby,16\njade,8\n"})
        watch.expect("deploy, gems took")
        assert '"minecraft:max_stack_size": 8' in (items / "jade.json").read_text()
    assert watch.output.count(".  gems") == 1
    assert identities(items).keys() == {"ruby.json", "jade.json"}
    assert identities(items)["ruby.json"] == before["ruby.json"]


@needs_links
def test_type_checks(node_modules, example, game, monkeypatch):
    monkeypatch.setenv("PATH", PATH)
    (example / "node_modules").symlink_to(node_modules, target_is_directory=True)
    run_section(example, RECIPES["Check types with tsc"])
    with Command(example, "auto", "deploy", "types") as watch:
        assert "-- types" in watch.output
        example.write({"src/new.ts": 'export const count: number = "many";'})
        watch.expect("src/new.ts(1,14): error TS2322")


def test_two_addons(example, game):
    run_section(example, RECIPES["Two add-ons in one repository"])
    with Command(example, "auto", "rose-deploy", "sky-deploy") as watch:
        example.write({"addons/night-sky/RP/a.png": "png"})
        watch.expect("a.png changed; sky-deploy took")
    assert (game / "development_resource_packs/night-sky/a.png").exists()


def test_nox(example):
    run_section(example, RECIPES["From nox"])


def test_github_actions(example):
    run_section(example, PAGE.read_text("utf-8").partition("## From GitHub Actions")[2])
    workflow = example / ".github/workflows/pack.yml"
    subprocess.run([needed("actionlint"), workflow], check=True)
    *_, pack, upload = yaml.safe_load(workflow.read_text())["jobs"]["pack"]["steps"]
    example.run(*pack["run"].split())
    assert len(list(example.root.glob(upload["with"]["path"]))) == 1


def test_shrinking_and_a_budget(example):
    run_section(example, RECIPES["Shrink images and keep a size budget"])
    assert "shrunk" not in example.doit("pack").stdout
    assert example.rescued() == {}
