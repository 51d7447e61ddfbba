import re

from doc_examples import run_section, sections
from support import REPOSITORY

import mctasks

DOCS = REPOSITORY / "docs"


def settings_of(folder, section):
    """The examples' own addresses are the live ones, so see the variables win before they run."""
    folder.write({"config.json": re.search(r'(?s)title="config.json"\n(.*?)```', section)[1]})
    return mctasks.load_config(folder.root).values["release"]


def test_examples(mod, github, modrinth, monkeypatch):
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_APIURL", github.url)
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_UPLOADURL", github.upload_url)
    monkeypatch.setenv("MCTASKS_RELEASE_MODRINTH_APIURL", f"{modrinth.url}/v2")
    monkeypatch.setenv("MCTASKS_RELEASE_WORKFLOWS_INSTALL", "git+https://example.org/mctasks.git")
    (mod / "dodo.py").unlink()
    mod.write({"CHANGELOG.md": "## 1.3.0\n- Ore", "gradle.properties": "mod_version=1.3.0"})
    first, *others = sections(
        DOCS / "guides/releases.md", DOCS / "guides/release-workflows.md"
    ).values()
    release = settings_of(mod, first)
    assert (release["github"]["apiUrl"], release["modrinth"]["apiUrl"]) == (
        github.url,
        f"{modrinth.url}/v2",
    )
    for section in (first, *others):
        run_section(mod, section)
    assert (len(github.releases), len(modrinth.versions)) == (2, 4)


def test_the_addon_page(addon, github, curseforge, monkeypatch):
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_APIURL", github.url)
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_UPLOADURL", github.upload_url)
    monkeypatch.setenv("MCTASKS_RELEASE_CURSEFORGE_APIURL", f"{curseforge.bedrock_url}/api")
    first, *_ = sections(DOCS / "guides/releasing-addons.md").values()
    release = settings_of(addon, first)
    assert release["github"]["apiUrl"] == github.url
    assert release["curseforge"]["apiUrl"].startswith(curseforge.bedrock_url)
    run_section(addon, first)
    assert (len(github.releases), len(curseforge.files)) == (1, 1)
