"""The loaders' metadata among a mod's sources.

These files are often templates, which no parser of their format would accept.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mctasks.release.gradle.values import UNKNOWN, Build, without_comments

_FILES = {
    "fabric.mod.json": "fabric",
    "fabric.mod.json5": "fabric",
    "META-INF/neoforge.mods.toml": "neoforge",
    "META-INF/mods.toml": "forge",
    "mcmod.info": "forge",
    "quilt.mod.json": "quilt",
}
# NeoForge's template keeps its metadata in src/main/templates.
_RESOURCES = ("src/main/*", "resources")
_MODULES = ("", "*/", "*/*/")
_KEYS = {"id": "id|modId|modid", "name": "displayName|name", "version": "version"}


class Metadata(NamedTuple):
    loader: str
    path: Path
    module: str
    """The folder of its Gradle project, from the root; empty for the root itself."""

    def field(self, name: str, build: Build) -> str | None:
        """The mod's `id`, `name` or `version`, if its placeholders can be filled."""
        pattern = rf"""(?m)(?:^|[{{,])[ \t]*["']?(?:{_KEYS[name]})["']?\s*[:=]\s*(["'])(.*?)\1"""
        # An author in a list has a name too.
        text = re.sub(r'"(?:authors|contributors)"\s*:\s*\[[^\]]*\]', "", build.text_of(self.path))
        match = re.search(pattern, text)
        value = build.filled(match[2]).strip() if match else ""
        return value if value and not re.search(rf"{UNKNOWN}|\\|^[@%].*[@%]$", value) else None


def find_metadata(build: Build) -> list[Metadata]:
    """For each loader, that of the modules which make its jar."""
    found = list(_every_file(build))
    left_out = _modules_left_out(build)
    # Beside loaders' own modules, the others are libraries and test mods.
    own = [item for item in found if item.loader in item.module.lower()]
    chosen = [item for item in found if not item.module] or own or found
    return [item for item in chosen if item.module.rpartition("/")[2].lower() not in left_out]


def _every_file(build: Build) -> Iterator[Metadata]:
    only_neoforge = build.property_named("neo_version", "neoforge_version") and (
        not build.property_named("forge_version")
    )
    for name, loader in _FILES.items():
        for depth, module in enumerate(_MODULES):
            for place in _RESOURCES:
                for path in sorted(build.root.glob(f"{module}{place}/{name}")):
                    parts = path.relative_to(build.root).parts[:depth]
                    if {"build", "bin", "out", "run", "src"}.intersection(parts):
                        continue
                    folder = "/".join(parts)
                    # Until Minecraft 1.20.4 NeoForge used Forge's file.
                    is_neoforge = loader == "forge" and (
                        only_neoforge or "neoforge" in folder.lower()
                    )
                    yield Metadata("neoforge" if is_neoforge else loader, path, folder)


def _modules_left_out(build: Build) -> set[str]:
    """Those that the settings name only in a comment, as when a loader is not ready yet."""
    text = "\n".join(build.text_of(build.root / f"settings.gradle{end}") for end in ("", ".kts"))
    named, included = (
        set(re.findall(r"""["':](\w+)["']""", script.lower()))
        for script in (text, without_comments(text))
    )
    return named - included
