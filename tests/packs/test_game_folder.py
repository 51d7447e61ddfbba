import pytest
from support import not_on_windows

from mctasks import DeployTargetError, load_config
from mctasks.packs.game_folder import Machine, find_game_folder

GDK = "AppData/Roaming/Minecraft Bedrock/Users/Shared"
PREVIEW_GDK = "AppData/Roaming/Minecraft Bedrock Preview/Users/Shared"
UWP = "AppData/Local/Packages/Microsoft.MinecraftUWP_8wekyb3d8bbwe/LocalState"
PREVIEW_UWP = "AppData/Local/Packages/Microsoft.MinecraftWindowsBeta_8wekyb3d8bbwe/LocalState"
LAST = [
    "AppData/Local/Packages/Microsoft.MinecraftEducationEdition_8wekyb3d8bbwe/LocalState",
    "AppData/Roaming/Minecraft Education Edition",
    "AppData/Local/Packages/microsoft.minecraftuwp_OTHER/LocalState",
]


def install(home, layout):
    folder = home / layout / "games/com.mojang"
    folder.mkdir(parents=True)
    return folder


def windows(home, **variables):
    return Machine(
        "win32",
        {"APPDATA": f"{home}/AppData/Roaming", "LOCALAPPDATA": f"{home}/AppData/Local"} | variables,
    )


def find(project, machine, **changes):
    return find_game_folder(
        load_config(project.root).destination._replace(**changes), project.root, machine
    )


def assert_order(project, machine, home, layouts):
    for folder in [install(home, layout) for layout in layouts]:
        assert find(project, machine) == folder
        folder.rmdir()
    with pytest.raises(DeployTargetError) as caught:
        find(project, machine)
    assert all(str(home / layout) in str(caught.value) for layout in layouts)


@pytest.mark.parametrize(
    ("dialect", "channel", "layouts"),
    [
        ("addon", "stable", [GDK, PREVIEW_GDK, UWP, PREVIEW_UWP]),
        ("blr", "stable", [GDK, UWP, PREVIEW_GDK, PREVIEW_UWP]),
        ("blr", "preview", [PREVIEW_GDK, PREVIEW_UWP, GDK, UWP]),
    ],
)
def test_windows_order(request, tmp_path, monkeypatch, dialect, channel, layouts):
    monkeypatch.setenv("BLR_MINECRAFT_CHANNEL", channel)
    assert_order(request.getfixturevalue(dialect), windows(tmp_path), tmp_path, layouts + LAST)


@pytest.mark.parametrize(
    ("system", "layouts"),
    [
        (
            "linux",
            [".var/app/io.mrarm.mcpelauncher/data/mcpelauncher", ".local/share/mcpelauncher"],
        ),
        ("darwin", ["Library/Application Support/mcpelauncher"]),
    ],
)
def test_mcpelauncher(addon, tmp_path, system, layouts):
    assert_order(addon, Machine(system, {"HOME": str(tmp_path)}), tmp_path, layouts)


def test_named_product_is_the_only_one_tried(addon, tmp_path):
    install(tmp_path, GDK)
    with pytest.raises(DeployTargetError):
        find(addon, windows(tmp_path), product="PreviewUWP")
    expected = install(tmp_path, PREVIEW_UWP)
    assert find(addon, windows(tmp_path), product="PreviewUWP") == expected
    with pytest.raises(DeployTargetError, match="needs a folder"):
        find(addon, windows(tmp_path), product="Custom")


@not_on_windows("WSL is Linux, whose PATH is split at colons")
def test_wsl(addon, tmp_path):
    def wsl(**variables):
        return Machine(
            "linux", {"WSL_DISTRO_NAME": "Debian", "HOME": str(tmp_path)} | variables, tmp_path
        )

    first = install(tmp_path / "Users/Ann", GDK)
    assert find(addon, wsl()) == first
    second = install(tmp_path / "Users/Борис", UWP)
    with pytest.raises(DeployTargetError, match="Ann, Борис"):
        find(addon, wsl())
    assert (
        find(addon, wsl(PATH=f"/bin:{tmp_path}/Users/Борис/AppData/Local/Microsoft/WindowsApps"))
        == second
    )


def test_com_mojang_beats_the_search_and_must_exist(addon, tmp_path):
    install(tmp_path, GDK)
    stable, preview = install(tmp_path, "a"), install(tmp_path, "b")
    machine = windows(tmp_path, COM_MOJANG=str(stable), COM_MOJANG_PREVIEW=str(preview))
    assert (find(addon, machine), find(addon, machine, channel="preview")) == (stable, preview)
    stable.rmdir()
    with pytest.raises(DeployTargetError, match="COM_MOJANG"):
        find(addon, machine)


@pytest.mark.parametrize("text", ["~/x", "$HOME/x", "${HOME}/x", "%home%\\x", "../x"])
def test_custom_path_expands(addon, tmp_path, text):
    (tmp_path / "x").mkdir()
    assert find(addon, Machine("linux", {"HOME": str(tmp_path)}), path=text) == tmp_path / "x"
