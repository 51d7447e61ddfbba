"""Finds esbuild's native program, and installs it for the user if there is none."""

import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from mctasks.errors import BuildError
from mctasks.programs.finding import find_program

if TYPE_CHECKING:
    from mctasks.programs.npm import Installation

PINNED_VERSION = "0.28.2"

_PROCESSORS = {
    "x86_64": "x64",
    "amd64": "x64",
    "aarch64": "arm64",
    "armv7l": "arm",
    "x86": "ia32",
    "i686": "ia32",
}


def platform_package(system: str, machine: str) -> tuple[str, str]:
    """The name after `@esbuild/`, and the program's path within that package."""
    name = f"{system.rstrip('0123456789') if system != 'win32' else system}-"
    name += _PROCESSORS.get(machine.lower(), machine.lower())
    return name, "esbuild.exe" if system == "win32" else "bin/esbuild"


def find_esbuild(root: Path, environment: Mapping[str, str]) -> Path | None:
    pinned = _installation().folder(environment) / _this_package()[1]
    return users_esbuild(root, environment) or (pinned if pinned.is_file() else None)


def users_esbuild(root: Path, environment: Mapping[str, str]) -> Path | None:
    """The one that takes precedence over our pinned version, if there is one."""
    if named := environment.get("ESBUILD_BINARY_PATH"):
        if not (root / named).is_file():
            raise BuildError(
                f"ESBUILD_BINARY_PATH names {named}, which is not a file. Correct or unset it."
            )
        return root / named
    return next((path for path in _candidates(root, environment) if path.is_file()), None)


def ensure_esbuild(root: Path, environment: Mapping[str, str]) -> Path:
    return find_esbuild(root, environment) or pinned_esbuild(environment)


def pinned_esbuild(environment: Mapping[str, str]) -> Path:
    installation = _installation()
    return installation.ensure(environment) / installation.proof


def _candidates(root: Path, environment: Mapping[str, str]) -> Iterator[Path]:
    for folder in (root, *root.parents):
        yield from _in_node_modules(folder / "node_modules")
    if on_path := find_program("esbuild", environment):
        program = on_path.resolve()
        if not _is_script(program):
            yield program
        # npm puts a launcher on PATH; the real program lies in a package near it.
        yield from _in_node_modules(program.parent / "node_modules")
        yield from _in_node_modules(program.parent.parent.parent)


def _in_node_modules(folder: Path) -> Iterator[Path]:
    if not folder.is_dir():
        return
    name, program = _this_package()
    inside = Path("@esbuild", name, program)
    yield folder / "esbuild" / "node_modules" / inside
    # pnpm links `esbuild` into its store, where the platform package is its neighbour.
    yield (folder / "esbuild").resolve().parent / inside
    yield folder / inside
    yield from sorted(
        folder.glob(f".pnpm/@esbuild+{name}@*/node_modules/{inside.as_posix()}"), reverse=True
    )


def _is_script(program: Path) -> bool:
    with open(program, "rb") as file:
        return program.suffix.lower() == ".cmd" or file.read(2) == b"#!"


def _this_package() -> tuple[str, str]:
    if sys.platform == "win32":
        import platform

        return platform_package(sys.platform, platform.machine())
    return platform_package(sys.platform, os.uname().machine)


def _installation() -> "Installation":
    from mctasks.programs.npm import Installation

    name, program = _this_package()
    return Installation(
        title=f"esbuild {PINNED_VERSION}",
        name=f"esbuild-{PINNED_VERSION}-{name}",
        packages=(f"@esbuild/{name}@{PINNED_VERSION}",),
        proof=program,
        finish=lambda node_modules: node_modules / "@esbuild" / name,
        alternative="Or name an esbuild of your own in ESBUILD_BINARY_PATH.",
    )
