"""Finds the game's com.mojang folder. It is never created: a missing one means a wrong guess."""

import glob
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from mctasks.errors import DeployTargetError
from mctasks.files.paths import absolute
from mctasks.project.model import Destination

_WINDOWS_LAYOUTS = {
    "BedrockGDK": ("APPDATA", "Minecraft Bedrock/Users/Shared"),
    "PreviewGDK": ("APPDATA", "Minecraft Bedrock Preview/Users/Shared"),
    "BedrockUWP": ("LOCALAPPDATA", "Packages/Microsoft.MinecraftUWP_8wekyb3d8bbwe/LocalState"),
    "PreviewUWP": (
        "LOCALAPPDATA",
        "Packages/Microsoft.MinecraftWindowsBeta_8wekyb3d8bbwe/LocalState",
    ),
    "EducationUWP": (
        "LOCALAPPDATA",
        "Packages/Microsoft.MinecraftEducationEdition_8wekyb3d8bbwe/LocalState",
    ),
    "Education": ("APPDATA", "Minecraft Education Edition"),
}
_GAMES = "games/com.mojang"
_HOW_TO_NAME_ONE = (
    'Start the game once, or name its com.mojang folder: set COM_MOJANG, or deploy.target "custom" '
    "with deploy.customPath."
)


class Machine(NamedTuple):
    """All that the search depends on, so that any system's branch can run on any other."""

    system: str
    environment: Mapping[str, str]
    windows_drive: Path = Path("/mnt/c")

    @property
    def is_wsl(self) -> bool:
        return self.system == "linux" and bool(
            self.environment.keys() & {"WSL_DISTRO_NAME", "WSL_INTEROP"}
        )

    @property
    def home(self) -> Path:
        return Path(
            self.environment.get("USERPROFILE" if self.system == "win32" else "HOME") or Path.home()
        )


def find_game_folder(destination: Destination, root: Path, machine: Machine) -> Path:
    if named := _named_folder(destination, machine):
        label, text = named
        folder = absolute(expand(text, machine), root)
        if not folder.is_dir():
            raise DeployTargetError(
                f"Deploy target not found: {label} {folder} is not a folder. Correct it; mctasks "
                "does not create the game's folder."
            )
        if re.fullmatch(r"development_\w+_packs", folder.name):
            raise DeployTargetError(
                f"Deploy target not found: {label} must be the folder that holds {folder.name}, "
                f"which is {folder.parent}."
            )
        return folder
    if destination.product == "Custom":
        raise DeployTargetError(
            "The product Custom needs a folder. Pass --minecraft-development-path."
        )
    tried = []
    for folder in candidates(destination, machine):
        if folder.is_dir():
            return folder
        tried.append(f"\n  {folder}")
    where = (
        f"Tried:{''.join(tried)}\n" if tried else f"{destination.product} is a Windows product. "
    )
    raise DeployTargetError(f"Deploy target not found. {where}{_HOW_TO_NAME_ONE}")


def expand(text: str, machine: Machine) -> str:
    """Expand `~`, `$NAME`, `${NAME}` and `%NAME%` on every system. Unset names stay as written."""
    variables = machine.environment

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2] or match[3]
        return variables.get(name) or variables.get(name.upper()) or match[0]

    text = re.sub(r"%([^%/\\]+)%|\$\{(\w+)\}|\$(\w+)", value, text).replace("\\", "/")
    return f"{machine.home}{text[1:]}" if text.partition("/")[0] == "~" else text


def candidates(destination: Destination, machine: Machine) -> Iterator[Path]:
    """The folders where the game may keep its data, best first."""
    is_auto = destination.product == "auto"
    products = (
        (*destination.search_order, "EducationUWP", "Education")
        if is_auto
        else [destination.product]
    )
    if app_data := _app_data(machine):
        for product in products:
            variable, layout = _WINDOWS_LAYOUTS[product]
            yield app_data[variable] / layout / _GAMES
        if is_auto:
            yield from _other_store_packages(app_data["LOCALAPPDATA"] / "Packages")
    if is_auto and machine.system == "darwin":
        yield machine.home / "Library/Application Support/mcpelauncher" / _GAMES
    elif is_auto and machine.system != "win32":
        yield machine.home / ".var/app/io.mrarm.mcpelauncher/data/mcpelauncher" / _GAMES
        data = machine.environment.get("XDG_DATA_HOME") or machine.home / ".local/share"
        yield Path(data, "mcpelauncher", _GAMES)


def _named_folder(destination: Destination, machine: Machine) -> tuple[str, str] | None:
    if destination.path:
        return "the custom path", destination.path
    is_auto = destination.product == "auto"
    if destination.product.startswith("Preview") or (is_auto and destination.channel == "preview"):
        names = ["COM_MOJANG_PACKS_PREVIEW", "COM_MOJANG_PREVIEW_PACKS", "COM_MOJANG_PREVIEW"]
    else:
        names = []
    names += ["COM_MOJANG_PACKS", "COM_MOJANG"] if is_auto else []
    values = ((name, machine.environment.get(name, "").strip()) for name in names)
    return next(((name, text) for name, text in values if text), None)


def _app_data(machine: Machine) -> dict[str, Path] | None:
    """Windows's two data folders: on Windows, under WSL, or wherever the variables are set."""
    given = {n: Path(v) for n in ("APPDATA", "LOCALAPPDATA") if (v := machine.environment.get(n))}
    if machine.is_wsl and not (given and all(path.is_absolute() for path in given.values())):
        home, given = _windows_home_under_wsl(machine), {}
    elif machine.system == "win32" or given:
        home = machine.home
    else:
        return None
    return {"APPDATA": home / "AppData/Roaming", "LOCALAPPDATA": home / "AppData/Local"} | given


def _windows_home_under_wsl(machine: Machine) -> Path:
    # WSL appends Windows's PATH to its own, and that names the Windows user.
    if named := re.search(
        r"([^:]+)/AppData/Local/Microsoft/WindowsApps", machine.environment.get("PATH", "")
    ):
        return Path(named[1])
    users = machine.windows_drive / "Users"
    patterns = ("*/AppData/Roaming/Minecraft *", "*/AppData/Local/Packages/Microsoft.Minecraft*")
    players = sorted(
        {Path(hit).parts[0] for pattern in patterns for hit in glob.glob(pattern, root_dir=users)}
    )
    own_name = machine.environment.get("USER", "user")
    if len(players) > 1 and own_name not in players:
        raise DeployTargetError(
            f"Several Windows users have the game: {', '.join(players)}. Set COM_MOJANG."
        )
    return users / (players[0] if len(players) == 1 else own_name)


def _other_store_packages(packages: Path) -> Iterator[Path]:
    """The store's package under an unusual publisher hash or case."""
    names = sorted(os.listdir(packages)) if packages.is_dir() else []
    matches = [name for name in names if name.lower().startswith("microsoft.minecraftuwp_")]
    for name in matches or ["Microsoft.MinecraftUWP_*"]:
        yield packages / name / "LocalState" / _GAMES
