import platform
import sys

import pytest
from support import IS_WINDOWS, needs_links, not_on_windows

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


@not_on_windows("a program on PATH is known by its ending there")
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


@needs_links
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


@pytest.mark.windows
def test_projects_own_esbuild_js_is_not_taken_for_esbuild(folder, monkeypatch):
    monkeypatch.chdir(folder.write({"esbuild.js": "", "bin/esbuild.js": ""}).root)
    environment = {"PATH": str(folder / "bin"), "MCTASKS_CACHE_DIR": str(folder / "cache")}
    assert find_esbuild(folder.root, environment) is None


@pytest.mark.windows
def test_installed_once_and_only_whole(folder, capsys):
    place = folder / "Program Files (x86)"

    def npm(script):
        folder.write({f"{place.name}/npm.py": f"import os, sys\n{script}"})
        if IS_WINDOWS:
            (place / "npm.cmd").write_text(f'@"{sys.executable}" "%~dp0npm.py" %*\n', "utf-8")
        else:
            (place / "npm").write_text(f'#!/bin/sh\n"{sys.executable}" "$0.py" "$@"\n', "utf-8")
            (place / "npm").chmod(0o755)

    environment = {"PATH": str(place), "MCTASKS_CACHE_DIR": str(folder / "cache")}
    path = f"node_modules/{INSIDE}"
    fetch = f"os.makedirs(os.path.dirname({path!r})); open({path!r}, 'w').write(str(sys.argv[1:]))"
    npm(f"{fetch}; sys.exit('offline')")
    with pytest.raises(BuildError, match="offline"):
        ensure_esbuild(folder.root, environment)
    npm(fetch)
    asked = ensure_esbuild(folder.root, environment).read_text("utf-8")
    assert f"@esbuild/{NAME}@{PINNED_VERSION}" in asked
    assert "Installing esbuild" in capsys.readouterr().out
    npm("sys.exit(1)")
    assert ensure_esbuild(folder.root, environment).is_file()
