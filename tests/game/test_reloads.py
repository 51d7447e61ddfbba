import pytest
from watching import eventually

from mctasks.game.reloads import Reloads

SCRIPT = {"BP": ["scripts/main.js", "scripts/main.js.map"]}


@pytest.mark.parametrize(
    ("copied", "reloads_all", "commands", "reopens"),
    [
        (SCRIPT, True, ["reload"], False),
        ({"BP": ["scripts/main.js", "scripts/main.ts"]}, True, ["reload"], False),
        ({"BP": ["functions/a.mcfunction"]}, False, ["reload"], False),
        ({"BP": ["items/ruby.json"]}, False, [], True),
        ({"RP": ["ui/a.js"]}, False, [], True),
        ({"BP": ["scripts/main.js", "manifest.json"]}, False, ["reload"], True),
        (SCRIPT | {"RP": ["textures/a.png"]}, True, ["reload all"], False),
        ({"BP": ["scripts/main.js.map"], "RP": []}, True, [], False),
    ],
)
def test_the_least_that_shows_a_change(capsys, copied, reloads_all, commands, reopens):
    sent = []
    Reloads(sent.append, reloads_all=reloads_all).show({}, copied)
    assert sent == commands
    assert ("must be reopened" in capsys.readouterr().out) == reopens


def test_a_burst_is_shown_once_when_it_is_over():
    sent = []
    with Reloads(sent.append, reloads_all=True) as reloads:
        reloads.show({}, {"RP": ["a.png"]}, more_to_come=True)
        for _ in range(3):
            reloads.show({}, SCRIPT)
        assert eventually(lambda: sent) == ["reload all"]


def test_what_was_copied_during_a_failed_build_is_shown_after_it():
    sent, reloads = [], Reloads(lambda command: sent.append(command))
    digests = {"BP": {"functions/a.mcfunction": 1}}
    reloads.show(digests, {})
    assert (sent, reloads.has_seen(digests)) == ([], True)
    digests["BP"].clear()
    reloads.show(digests, {})
    assert sent == ["reload"]
