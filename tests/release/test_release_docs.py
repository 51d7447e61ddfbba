import re

from doc_examples import run_section, sections
from support import REPOSITORY

import mctasks
from mctasks.project.settings.release import Release

DOCS = REPOSITORY / "docs"


def test_examples(mod, github, modrinth, monkeypatch):
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_APIURL", github.url)
    monkeypatch.setenv("MCTASKS_RELEASE_GITHUB_UPLOADURL", github.upload_url)
    monkeypatch.setenv("MCTASKS_RELEASE_MODRINTH_APIURL", f"{modrinth.url}/v2")
    (mod / "dodo.py").unlink()
    first, *others = sections(
        DOCS / "guides/releases.md", DOCS / "guides/release-workflows.md"
    ).values()
    # The example's own addresses are the live ones, so see the variables win before it runs.
    mod.write({"config.json": re.search(r'(?s)title="config.json"\n(.*?)```', first)[1]})
    release = mctasks.load_config(mod.root).values["release"]
    assert (release["github"]["apiUrl"], release["modrinth"]["apiUrl"]) == (
        github.url,
        f"{modrinth.url}/v2",
    )
    for section in (first, *others):
        run_section(mod, section)
    assert (len(github.releases), len(modrinth.versions)) == (2, 4)


def test_every_setting_is_documented():
    text = "".join(
        (DOCS / f"guides/{page}.md").read_text("utf-8")
        for page in ("releases", "publishing", "release-workflows")
    )
    schema = Release.model_json_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]}
    assert {key for key in keys if not re.search(f'[`."]{key}[`."]', text)} == set()
