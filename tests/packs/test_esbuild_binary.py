import platform
import sys

import pytest
from support import posix_only

from mctasks import BuildError
from mctasks.packs.scripts.esbuild_binary import (
    PINNED_VERSION,
    ensure_esbuild,
    find_esbuild,
    platform_package,
)

NAME, PROGRAM = platform_package(sys.platform, platform.machine())
INSIDE = f"@esbuild/{NAME}/{PROGRAM}"


@pytest.mark.parametrize(
    ("system", "machine", "expected"),
    [
        ("win32", "AMD64", ("win32-x64", "esbuild.exe")),
        ("win32", "ARM64", ("win32-arm64", "esbuild.exe")),
        ("darwin", "arm64", ("darwin-arm64", "bin/esbuild")),
        ("linux", "aarch64", ("linux-arm64", "bin/esbuild")),
        ("freebsd14", "amd64", ("freebsd-x64", "bin/esbuild")),
    ],
)
def test_platform_package(system, machine, expected):
    assert platform_package(system, machine) == expected


@posix_only
def test_search_order(folder):
    order = [
        "named",
        f"project/node_modules/{INSIDE}",
        f"project/node_modules/.pnpm/@esbuild+{NAME}@0.25.0/node_modules/{INSIDE}",
        f"node_modules/{INSIDE}",
        "bin/esbuild",
        f"cache/esbuild-{PINNED_VERSION}-{NAME}/{PROGRAM}",
    ]
    folder.write(dict.fromkeys(order, "native"))
    (folder / "bin/esbuild").chmod(0o755)
    environment = {
        "ESBUILD_BINARY_PATH": "../named",
        "PATH": str(folder / "bin"),
        "MCTASKS_CACHE_DIR": str(folder / "cache"),
    }
    for expected in order:
        assert find_esbuild(folder / "project", environment).resolve() == folder / expected
        (folder / expected).unlink()
        environment.pop("ESBUILD_BINARY_PATH", None)
    assert find_esbuild(folder / "project", environment) is None


@posix_only
def test_node_launcher_on_the_path_leads_to_the_native_program(folder):
    package = "lib/node_modules/esbuild"
    folder.write(
        {
            f"{package}/bin/esbuild": "#!/usr/bin/env node",
            f"{package}/node_modules/{INSIDE}": "native",
        }
    )
    (folder / package / "bin/esbuild").chmod(0o755)
    (folder / "esbuild").symlink_to(folder / package / "bin/esbuild")
    found = find_esbuild(folder / "project", {"PATH": str(folder.root)})
    assert found == folder / package / "node_modules" / INSIDE


@posix_only
def test_installed_once_and_only_whole(folder, capsys):
    def npm(script):
        folder.write({"bin/npm": f"#!/bin/sh\nPATH=/bin:/usr/bin\n{script}"})
        (folder / "bin/npm").chmod(0o755)

    environment = {"PATH": str(folder / "bin"), "MCTASKS_CACHE_DIR": str(folder / "cache")}
    fetch = f'mkdir -p node_modules/@esbuild/{NAME}/bin; echo "$@" > node_modules/{INSIDE}'
    npm(f"{fetch}; echo offline >&2; exit 1")
    with pytest.raises(BuildError, match="offline"):
        ensure_esbuild(folder.root, environment)
    npm(fetch)
    assert (
        f"@esbuild/{NAME}@{PINNED_VERSION}" in ensure_esbuild(folder.root, environment).read_text()
    )
    assert "Installing esbuild" in capsys.readouterr().out
    npm("exit 1")
    assert ensure_esbuild(folder.root, environment).is_file()
