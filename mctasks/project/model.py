"""The one description of a project. What differs between dialects is data here."""

import glob
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from mctasks.errors import ConfigError
from mctasks.files.state import State
from mctasks.project.dotted import nest
from mctasks.project.products import Product

if TYPE_CHECKING:
    from mctasks.project.settings.core import Settings

PackKind = Literal["BP", "RP", "SP", "WT", "DP"]

PACK_KEYS: dict[PackKind, str] = {
    "BP": "behaviorPack",
    "RP": "resourcePack",
    "SP": "skinPack",
    "WT": "worldTemplate",
    "DP": "dataPack",
}
VARIABLE_PREFIXES = ("BLR_", "MCTASKS_")
USUAL_ENTRIES = ("src/main.ts", "src/main.js")


class ReadOnly(Mapping[str, Any]):
    """A frozen mapping that, unlike `MappingProxyType`, can be sent to `doit -n`'s processes."""

    def __init__(self, items: dict[str, Any]) -> None:
        self._items = items

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)


class Values(ReadOnly):
    """Settings by dotted key. A faulty one raises ConfigError, and so stops only who reads it."""

    def __init__(self, items: dict[str, Any], faults: dict[str, str]) -> None:
        super().__init__(items)
        self.faults = faults

    def __getitem__(self, key: str) -> Any:
        if key in self.faults:
            raise ConfigError(self.faults[key])
        return self._items[key]

    def __contains__(self, key: object) -> bool:
        return key in self._items

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Values) else super().__eq__(other)

    def or_default(self, key: str) -> Any:
        """For a reader that must go on, such as a guard."""
        return self._items[key]


class Author(NamedTuple):
    name: str
    logo: str | None = None


class Pack(NamedTuple):
    kind: PackKind
    key: str
    """How messages name it, such as `packs.bp`."""
    source: Path
    staged: Path
    deployed_name: str
    is_java: bool
    if_absent: Literal["refuse", "warn", "ignore"]

    @property
    def manifest(self) -> Path:
        return self.source / ("pack.mcmeta" if self.is_java else "manifest.json")


class Scripts(NamedTuple):
    entry: Path | None
    """The configured entry. Without one, the first of `usual_entries` that exists is used."""
    usual_entries: tuple[Path, ...]
    entry_required: bool
    """Whether a script that nothing provides, or that has no pack to go in, is an error."""
    target: str
    externals: tuple[str, ...]
    dev_map: Literal["inline", "linked"] | None
    release_map: Literal["external"] | None
    out_file: Path | None
    prebuilt: bool = False
    """Whether a filter made the game's script, so that the pack is staged as it is."""

    @property
    def entry_in_use(self) -> Path | None:
        return self.entry or next(filter(Path.is_file, self.usual_entries), None)


class Destination(NamedTuple):
    """The settings that choose the game folder, with precedence already applied."""

    path: str | None
    product: Product
    channel: str
    search_order: tuple[str, ...]
    switched_off: frozenset[PackKind]


@dataclass(frozen=True)
class Project:
    root: Path
    config_path: Path
    """Without a config, the file that `init` would write."""
    assumed: str | None
    """Without a config, one line that says what was taken for the project."""
    dialect: str
    name: str
    version: str
    edition: str
    namespace: str | None
    authors: tuple[Author, ...]
    packs: tuple[Pack, ...]
    out: Path
    stage: Path
    archive_folder: Path
    scripts: Scripts
    game_search_order: tuple[str, ...]
    world_patterns: tuple[str, ...]
    experiments: Mapping[str, bool]
    pack_definitions: Mapping[str, Any]
    regolith: Mapping[str, Any] = field(repr=False)
    """The config's `regolith` section, as written."""
    regolith_filters: tuple[str, ...]
    dash_plugins: tuple[str, ...]
    skip_filters: bool
    warnings: tuple[str, ...]
    values: Values = field(repr=False)
    """Every setting by its dotted key."""
    origins: Mapping[str, str] = field(repr=False)
    """Where each of `values` came from."""
    environment: Mapping[str, str] = field(repr=False, compare=False)
    """The shell's variables over those of `.env.local`. May hold secrets."""
    inputs: tuple[Path, ...] = field(repr=False, compare=False)
    """The files, present or not, that loading depended on."""
    searched: tuple[Path, ...] = field(repr=False, compare=False)
    """The folders on whose names it depended."""

    @property
    def has_config(self) -> bool:
        return self.assumed is None

    @property
    def source(self) -> Path:
        """What to load the project again from."""
        return self.config_path if self.has_config else self.root

    @property
    def faults(self) -> tuple[str, ...]:
        """The errors that await the tasks which read a faulty setting."""
        return tuple(dict.fromkeys(self.values.faults.values()))

    @property
    def destination(self) -> Destination:
        values = self.values
        product = values["machine.localDeploy.minecraftProduct"]
        path = values["machine.localDeploy.minecraftDevelopmentPath"]
        # A product can only come from a variable, which outranks the config's path.
        if not path and product in ("auto", "Custom") and values["deploy.target"] == "custom":
            path = values["deploy.customPath"].strip()
        kinds: tuple[PackKind, ...] = ("BP", "RP")
        off = (kind for kind in kinds if values[f"dev.localDeploy.copy.{PACK_KEYS[kind]}"] is False)
        channel = values["minecraft.channel"]
        return Destination(path, product, channel, self.game_search_order, frozenset(off))

    @property
    def state(self) -> State:
        return State(self.root)

    @cached_property
    def settings(self) -> "Settings":
        """`values` as typed objects. Built on demand, since pydantic is slow to import."""
        from mctasks.project.settings.core import Settings

        return Settings.model_validate(nest(self.values))

    def is_from_variable(self, key: str) -> bool:
        return self.origins.get(key, "").startswith(VARIABLE_PREFIXES)

    def worlds(self) -> list[Path]:
        """The folders that the config's `worlds` patterns match now."""
        found = (
            name
            for item in self.world_patterns
            for name in glob.glob(item, root_dir=self.root, recursive=True)
        )
        return sorted({self.root / name for name in found if (self.root / name).is_dir()})
