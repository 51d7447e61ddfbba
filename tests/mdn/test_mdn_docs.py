import re

import pytest
from doc_examples import run_section, sections
from mod_jars import fabric_jar
from support import REPOSITORY, Folder

from mctasks.mdn import models
from mctasks.mdn.spec.faults import KINDS

DOCS = REPOSITORY / "docs"
SECTIONS = sections(DOCS / "guides/mdn.md", DOCS / "guides/mdn-networks.md")


@pytest.fixture
def lamps(network):
    network.add("com.mojang.minecraft 1.21", type="minecraft")
    network.add("net.fabricmc.loader 0.16.0", type="modloader")
    return network.add(
        "lamps 2.1.0", "required com.mojang.minecraft 1.21.x", "required net.fabricmc.loader"
    )


@pytest.mark.parametrize("name", SECTIONS)
def test_examples(lamps, site, name, monkeypatch):
    site.add("fabric-api 0.116.0+1.21.1").add("spark 1.10.109-fabric", "required fabric-api")
    site.add("lithium mc1.21.1-0.15.0-fabric")
    monkeypatch.setenv("MCTASKS_MDN_MODRINTH_APIURL", site.api_url)
    project = Folder(lamps.root.parent / "my-server")
    project.write({"lamps-2.2.0.jar": fabric_jar(version="2.2.0", depends={"minecraft": "1.21.x"})})
    run_section(project, SECTIONS[name])


def test_the_quoted_failure(user, site):
    site.add("sodium 0.6.13").add("sodium 0.7.0")
    site.add("iris 1.8.8", "required sodium", jar={"depends": {"sodium": "0.6.x"}})
    said = user.wants({"iris": "*", "sodium": ">=0.7"})("mdn-lock", code=1)
    assert (DOCS / "guides/mdn.md").read_text("utf-8").split("```text\n")[1].split("```")[0] in said


def test_the_named_models_exist():
    page = (DOCS / "reference/mdn-format.md").read_text("utf-8")
    assert sorted(re.findall(r"schema.json` \| `(\w+)`", page)) == models.__all__


def test_every_kind_of_fault_is_listed():
    page = (DOCS / "reference/mdn-format.md").read_text("utf-8")
    for level in ("error", "warning", "note"):
        kinds = ", ".join(f"`{kind}`" for kind, (its, _) in KINDS.items() if its == level)
        assert f"| {level} | {kinds} |" in page
