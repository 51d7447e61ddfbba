import re

import pytest
from doc_examples import run_section, sections
from support import REPOSITORY

from mctasks.project.settings.check_rules import RULES

SECTIONS = sections(REPOSITORY / "docs/guides/projects.md")


@pytest.mark.parametrize("name", SECTIONS)
def test_examples(folder, name):
    run_section(folder, SECTIONS[name])


def test_the_page_on_check_lists_every_rule():
    text = (REPOSITORY / "docs/guides/check.md").read_text("utf-8")
    assert dict(re.findall(r"(?m)^\| `([\w-]+)` \| (error|warning|note) \|", text)) == RULES
