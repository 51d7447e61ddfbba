"""Finds esbuild's native program, and installs it for the user if there is none."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files import atomic
from mctasks.files.cache import user_cache
from mctasks.files.lock import locked

PINNED_VERSION = "0.28.2"

_INSTALL_TIMEOUT_SECONDS = 300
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
    if named := environment.get("ESBUILD_BINARY_PATH"):
        if not (root / named).is_file():
            raise BuildError(
                f"ESBUILD_BINARY_PATH names {named}, which is not a file. Correct or unset it."
            )
        return root / named
    return next((path for path in _candidates(root, environment) if path.is_file()), None)


def ensure_esbuild(root: Path, environment: Mapping[str, str]) -> Path:
    return find_esbuild(root, environment) or _install(environment)


def _candidates(root: Path, environment: Mapping[str, str]) -> Iterator[Path]:
    for folder in (root, *root.parents):
        yield from _in_node_modules(folder / "node_modules")
    if on_path := shutil.which("esbuild", path=environment.get("PATH", "")):
        program = Path(on_path).resolve()
        if not _is_script(program):
            yield program
        # npm puts a launcher on PATH; the real program lies in a package near it.
        yield from _in_node_modules(program.parent / "node_modules")
        yield from _in_node_modules(program.parent.parent.parent)
    yield _cache_folder(environment) / _this_package()[1]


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
        return program.suffix.lower() in (".cmd", ".bat", ".ps1") or file.read(2) == b"#!"


def _this_package() -> tuple[str, str]:
    return platform_package(sys.platform, platform.machine())


def _cache_folder(environment: Mapping[str, str]) -> Path:
    return user_cache(environment) / f"esbuild-{PINNED_VERSION}-{_this_package()[0]}"


def _install(environment: Mapping[str, str]) -> Path:
    name, program = _this_package()
    folder = _cache_folder(environment)
    # The `node` extra puts npm beside our own scripts, which need not be on PATH.
    search_path = os.pathsep.join([environment.get("PATH", ""), sysconfig.get_path("scripts")])
    npm = shutil.which("npm", path=search_path)
    if not npm:
        raise BuildError(
            "The scripts need esbuild, and there is no npm to fetch it with. Install Node.js, or "
            "reinstall mctasks with its [node] extra, or set ESBUILD_BINARY_PATH."
        )
    folder.parent.mkdir(parents=True, exist_ok=True)
    with locked(folder.parent / "esbuild.lock"):
        if not (folder / program).is_file():
            log.info(f"Installing esbuild {PINNED_VERSION} into {folder} (needed only once)...")
            with atomic.drafting(folder) as draft:
                os.mkdir(draft)
                Path(draft, "package.json").write_text("{}")
                _run_npm(npm, f"@esbuild/{name}@{PINNED_VERSION}", draft, search_path)
                atomic.discard(folder)
                atomic.replace(Path(draft, "node_modules", "@esbuild", name), folder)
    return folder / program


def _run_npm(npm: str, package: str, folder: str, search_path: str) -> None:
    advice = "Check the connection, or set ESBUILD_BINARY_PATH."
    try:
        result = subprocess.run(
            [
                npm,
                "install",
                "--ignore-scripts",
                "--no-audit",
                "--no-fund",
                "--loglevel=error",
                package,
            ],
            cwd=folder,
            env=os.environ | {"PATH": search_path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_INSTALL_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise BuildError(f"npm took too long to fetch {package}. {advice}") from None
    if result.returncode:
        reason = " ".join(result.stderr.splitlines()[:2])
        raise BuildError(f"npm could not fetch {package} ({reason}). {advice}")
