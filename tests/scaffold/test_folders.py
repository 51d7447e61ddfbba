import pytest
from scaffold_support import sources
from support import needs_terminal
from terminal import CONTROL_C, DOWN, ENTER, ESCAPE, on_terminal


def made(folder, before):
    return sorted(sources(folder).keys() - before.keys())


@needs_terminal
def test_the_two_pickers(sound):
    before = sources(sound)
    with on_terminal(sound, "doit", "folders") as terminal:
        terminal.answer("trading", DOWN * 4 + " " + DOWN * 11 + " " + ENTER)
        terminal.answer("textures/items (exists)", DOWN * 3 + " " + ENTER)
        assert terminal.finish() == 0
    assert terminal.text.index("Behavior pack folders") < terminal.text.index("Resource pack")
    assert "✓ 2 created, 1 already existed" in terminal.text
    assert made(sound, before) == ["BP/cameras/presets", "RP/entity"]


@needs_terminal
@pytest.mark.parametrize(("program", "key"), [("doit", ESCAPE), ("mctasks", CONTROL_C)])
def test_cancelling_the_second_picker_creates_nothing(sound, program, key):
    before = sources(sound)
    with on_terminal(sound, program, "folders") as terminal:
        terminal.answer("trading", " " + ENTER)
        terminal.answer("textures/items", key)
        assert terminal.finish() == 130
    assert sources(sound) == before


def test_flags(sound, cli):
    before = sources(sound)
    printed = cli("folders", "--bp", "Items, texts,items", "--rp", "ui", "--rp", "models\\entity/")
    assert "3 created, 1 already existed" in printed.out
    assert made(sound, before) == ["BP/items", "RP/models/entity", "RP/ui"]
    assert "28 created, 6 already existed" in cli("folders", "--bp", "all", "--rp", "all").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Pass --bp or --rp"),
        (["--bp", "items", "--rp", "entities"], "Did you mean entity?"),
        (["--bp", "../scripts"], "has no folder ../scripts"),
        (["--bp", "items", "--rp", "models/entity"], "models is a file"),
    ],
)
def test_a_refusal_creates_nothing(sound, cli, words, message):
    before = sources(sound.write({"RP/models": ""}))
    assert message in cli("folders", *words, code=1).err
    assert sources(sound) == before
