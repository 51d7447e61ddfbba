from types import SimpleNamespace

import pytest
from lamps import LAMPS
from scaffold_support import pack_manifest

import mctasks
from mctasks.checks import gate
from mctasks.checks.content import index
from mctasks.errors import BuildError
from mctasks.files.stamps import digest_file
from mctasks.files.tree import scan_source

ITEM = "BP/items/ruby.json"
SCRIPTED = pack_manifest(entry="scripts/main.js", needs="RP", imports=["@minecraft/server"])


@pytest.fixture
def build(learned, monkeypatch):
    """One whose staged packs are their sources."""
    monkeypatch.chdir(learned.write(LAMPS).root)
    project = mctasks.load_config()
    project.state.create()

    def staged(pack):
        tree = scan_source(pack.source)
        return tree._replace(stamps={name: digest_file(tree.path(name)) for name in tree.stamps})

    return SimpleNamespace(project=project, packs=project.packs, staged=staged)


def after_saving(folder, build, files, memory=None):
    folder.write(files)
    changed = {pack: [n[3:] for n in files if n.startswith(pack.kind)] for pack in build.packs}
    warnings = []
    assert gate.warn_after_deploy(build, changed, warnings.append, memory) == len(warnings)
    return [warning.replace("\\", "/") for warning in warnings]


def test_a_deploy_warns_of_what_packing_refuses(learned, build):
    files = {"BP/manifest.json": SCRIPTED, "BP/scripts/main.js": '\nimport "@minecraft/server-ui"'}
    (warning,) = after_saving(learned, build, files)
    assert warning.startswith("BP/scripts/main.js:2: A script imports @minecraft/server-ui")
    with pytest.raises(BuildError, match=r"main\.js:2: error: A script imports"):
        gate.refuse_rejected(build)


def test_json_that_does_not_parse_is_named_and_not_refused(learned, build):
    (warning,) = after_saving(learned, build, {ITEM: '{\n"a": 1\n"b": 2}', "BP/b.json": "[1,]"})
    assert warning.startswith(f"{ITEM}:3: This is not valid JSON")
    assert after_saving(learned, build, {"BP/c.json": "{}"}) == [warning]
    for _ in range(2):
        warnings = []
        gate.refuse_rejected(build, warnings.append)
        assert [text.replace("\\", "/") for text in warnings] == [warning]


def test_a_watch_checks_the_saved_file_against_the_rest(learned, build, monkeypatch):
    memory, read, read_file = gate.CheckMemory(), [], index.read_file
    misspelt = LAMPS[ITEM].replace("stack", "stak")
    assert after_saving(learned, build, {ITEM: misspelt}) == []
    assert after_saving(learned, build, {"BP/a.txt": ""}, memory) == []
    assert "[unknown-component]" in after_saving(learned, build, {ITEM: misspelt}, memory)[0]

    monkeypatch.setattr(index, "read_file", lambda *args: read.append(args[1]) or read_file(*args))
    (warning,) = after_saving(learned, build, {"BP/items/a.json": LAMPS[ITEM]}, memory)
    assert warning.startswith(f"BP/items/a.json:5: {ITEM} also defines lamps:ruby")
    assert set(read) == {"items/a.json"}

    (learned / ITEM).unlink()
    assert after_saving(learned, build, {"BP/items/a.json": LAMPS[ITEM] + "\n"}, memory) == []


def test_a_flood_is_cut_short(learned, build):
    learned.write({f"BP/{number}.json": "" for number in range(13)})
    warnings = []
    gate.refuse_rejected(build, warnings.append)
    assert warnings[10:] == ["... and 3 more, which `check` lists."]


@pytest.mark.windows
def test_no_deploy_gets_a_tick_until_the_fault_is_mended(sound, cli, game):
    uses_ui = 'import { ModalFormData } from "@minecraft/server-ui";\nnew ModalFormData();'
    sound.write({"BP/manifest.json": SCRIPTED, "src/main.ts": f"\n{uses_ui}"})
    for _ in range(2):
        printed = cli("deploy")
        assert "main.ts:2: A script imports @minecraft/server-ui" in printed.err
        assert "✅ deploy" not in printed.out.lower()
    sound.write({"src/main.ts": ""})
    assert "✅ Deployed" in cli("deploy").out
    assert "✅ deploy is up to date" in cli("deploy").out


def test_a_pack_that_filters_leave_without_a_manifest(learned, build):
    (learned / "RP/manifest.json").unlink()
    assert after_saving(learned, build, {})[0].startswith("RP/manifest.json: There is no such")
