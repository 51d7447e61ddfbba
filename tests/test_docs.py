import re

import pytest
from doc_examples import run_section, sections
from support import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
# A page that needs another project, or a server, names the test that runs it.
SECTIONS = sections(*(p for p in PAGES if "<!-- examples: tests/" not in p.read_text("utf-8")))


@pytest.mark.parametrize("name", SECTIONS)
def test_examples(example, game, name):
    run_section(example, SECTIONS[name])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / path if path else page).read_text("utf-8")
        headings = re.findall(r"(?m)^#+ (.*)", text.lower())
        assert anchor in ["", *(re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings)]
