"""Where a Regolith profile's `export` leads."""

import pytest
from support import STANDARD

from mctasks.errors import ConfigError, DeployTargetError
from mctasks.filters.regolith.config.profile import Profile
from mctasks.filters.regolith.running.environment import Circumstances, Environment
from mctasks.packs.deploy import find_targets
from mctasks.packs.exports import export_folders
from mctasks.project.loading.loader import load_config


@pytest.fixture
def behavior_folders(addon, monkeypatch):
    for variable, name in (("", "game"), ("_PREVIEW", "preview"), ("_EDU", "school")):
        monkeypatch.setenv(f"COM_MOJANG{variable}", str(addon / name))
        addon.write({f"{name}/minecraftWorlds/x/levelname.txt": f"\ufeff{name} world\r\n"})

    def find(export):
        section = {"dataPath": "data", "profiles": {"default": {"export": export}}}
        addon.write(
            {"config.json": STANDARD | {"author": "Ann", "regolith": section}, ".env": "TO=far"}
        )
        project = load_config(addon.root)
        environment = Environment(project, Circumstances())
        exports = export_folders(project, Profile(project, None), environment, project.destination)
        targets = find_targets(project, project.packs, project.destination, exports).targets
        return [t.folder.relative_to(addon.root).as_posix() for t in targets if t.kind == "BP"]

    return find


@pytest.mark.parametrize(
    ("export", "folders"),
    [
        ({"target": "development"}, ["game/development_behavior_packs/demo_bp"]),
        ({"target": "preview"}, ["preview/development_behavior_packs/demo_bp"]),
        ({"target": "development", "build": "preview"}, ["preview/development_behavior_packs/demo_bp"]),
        ({"target": "development", "build": "education"}, ["school/development_behavior_packs/demo_bp"]),
        ({"target": "local", "bpName": "project.name + ' by ' + project.author"}, ["build/demo by Ann"]),
        ({"target": "exact", "bpPath": ".\\%TO%\\b", "rpPath": "${TO}/r"}, ["far/b"]),
        ({"target": "world", "worldPath": "school"}, ["school/behavior_packs/demo_bp"]),
        ({"target": "world", "worldName": "game world"}, ["game/minecraftWorlds/x/behavior_packs/demo_bp"]),
        ({"target": "none"}, []),
        ([{"target": "local"}, {"target": "local", "bpName": "'b'", "rpName": "'r'"}], ["build/demo_bp", "build/b"]),
    ],
)  # fmt: skip
def test_targets(behavior_folders, export, folders):
    assert behavior_folders(export) == folders


@pytest.mark.parametrize(
    ("export", "error", "message"),
    [
        (None, ConfigError, "export is required"),
        ({"target": "devlopment"}, ConfigError, "Did you mean development"),
        ({"target": "local", "bpName": "BP"}, ConfigError, "bpName .* not a 'quoted' string"),
        ({"target": "local", "bpName": "'../../up'"}, ConfigError, "no name for a folder"),
        ([{"target": "local"}] * 2, ConfigError, "Keep the two apart"),
        ({"target": "exact", "bpPath": "BP", "rpPath": "r"}, ConfigError, "overlaps packs"),
        ({"target": "exact", "bpPath": "data", "rpPath": "r"}, ConfigError, "overlaps regolith"),
        ({"target": "exact", "bpPath": "$UNSET/b", "rpPath": "r"}, DeployTargetError, "UNSET in"),
        ({"target": "world", "worldName": "a", "worldPath": "b"}, ConfigError, "either"),
        ({"target": "world", "worldName": "game word"}, DeployTargetError, "Did you mean game world"),
        ({"target": "world", "worldPath": "gone"}, DeployTargetError, "is not a folder"),
    ],
)  # fmt: skip
def test_faults(behavior_folders, export, error, message):
    with pytest.raises(error, match=message):
        behavior_folders(export)


def test_preview_never_falls_back_to_the_standard_game(behavior_folders, monkeypatch):
    monkeypatch.delenv("COM_MOJANG_PREVIEW")
    with pytest.raises(DeployTargetError, match="set COM_MOJANG_PREVIEW"):
        behavior_folders({"target": "preview"})


def test_the_newer_game_keeps_worlds_under_each_player(behavior_folders, addon, monkeypatch):
    world = "Users/7/games/com.mojang/minecraftWorlds/y"
    addon.write({f"{world}/levelname.txt": "Mine", "Users/Shared/games/com.mojang/x": ""})
    monkeypatch.setenv("COM_MOJANG", str(addon / "Users/Shared/games/com.mojang"))
    assert behavior_folders({"target": "world", "worldName": "Mine"}) == [
        f"{world}/behavior_packs/demo_bp"
    ]
