"""The one description of a project. What differs between dialects is data here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from mctasks.files.state import State
from mctasks.project.products import Product

if TYPE_CHECKING:
    from mctasks.project.settings.core import Settings

PackKind = Literal["BP", "RP", "SP", "WT", "DP"]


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
    destination: Destination
    world_patterns: tuple[str, ...]
    experiments: Mapping[str, bool]
    pack_definitions: Mapping[str, Any]
    regolith_filters: tuple[str, ...]
    dash_plugins: tuple[str, ...]
    skip_filters: bool
    warnings: tuple[str, ...]
    values: Mapping[str, Any] = field(repr=False)
    """Every setting by its dotted key."""
    origins: Mapping[str, str] = field(repr=False)
    """Where each of `values` came from."""
    environment: Mapping[str, str] = field(repr=False, compare=False)
    """The shell's variables over those of `.env.local`. May hold secrets."""

    @property
    def state(self) -> State:
        return State(self.root)

    @cached_property
    def settings(self) -> "Settings":
        """`values` as typed objects. Built on demand, since pydantic is slow to import."""
        from mctasks.project.dotted import nest
        from mctasks.project.settings.core import Settings

        return Settings.model_validate(nest(self.values))

    def worlds(self) -> list[Path]:
        """The folders that the config's `worlds` patterns match now."""
        import glob

        found = (
            name
            for item in self.world_patterns
            for name in glob.glob(item, root_dir=self.root, recursive=True)
        )
        return sorted({self.root / name for name in found if (self.root / name).is_dir()})
