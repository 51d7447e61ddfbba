import pytest
from doc_examples import run_section, sections
from levels import level, named
from support import REPOSITORY
from team import NAME, under, world_files

SECTIONS = sections(REPOSITORY / "docs/guides/worlds.md", REPOSITORY / "docs/guides/package.md")


@pytest.mark.parametrize("name", SECTIONS)
def test_examples(addon, store, s3_endpoint, monkeypatch, name):
    monkeypatch.setenv("MCTASKS_WORLD_S3_ENDPOINT", s3_endpoint)
    monkeypatch.setenv("MCTASKS_WORLD_S3_BUCKET", store.name)
    files = world_files() | {"level.dat": level(named(3, b"GameType", bytes(4)))}
    run_section(addon.write(under(f"worlds/{NAME}", files)), SECTIONS[name])
