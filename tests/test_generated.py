import pytest
from generate import SURFACE, generated_files, public_surface
from support import REPOSITORY

from mctasks.engine.options import flags_of
from mctasks.tasks.everything import SPECS


def test_generated_files_are_current():
    files = generated_files()
    stale = [name for name, text in files.items() if (REPOSITORY / name).read_text("utf-8") != text]
    assert not stale, "run `python3 run.py generate`"


def test_nothing_that_was_public_is_gone():
    assert set((REPOSITORY / SURFACE).read_text("utf-8").splitlines()) <= public_surface()


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.name)
def test_every_task_and_option_is_described_in_a_sentence(spec):
    for text in (spec.doc, *(param["help"] for param in spec.params if flags_of(param))):
        assert text.endswith(".")
        assert "\n" not in text
    assert len(spec.doc) <= 80
