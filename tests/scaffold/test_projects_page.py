import pytest
from doc_examples import run_section, sections
from support import REPOSITORY

SECTIONS = sections(REPOSITORY / "docs/guides/projects.md")


@pytest.mark.parametrize("name", SECTIONS)
def test_examples(folder, name):
    run_section(folder, SECTIONS[name])
