"""Loads a `Project`."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks._version import __version__
from mctasks.errors import ConfigError, MctasksError, describe_os_error
from mctasks.files.paths import absolute, portable_name
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import StrPath, digest_text
from mctasks.files.state import State
from mctasks.project.guards import check_layout
from mctasks.project.loading import other_tools
from mctasks.project.loading.config_file import ConfigFile
from mctasks.project.loading.dialects import DIALECTS, Dialect, config_path
from mctasks.project.loading.discovery import find_config, open_config
from mctasks.project.loading.environment import Environment, Override, read_environment
from mctasks.project.loading.inference import inferred_defaults
from mctasks.project.model import USUAL_ENTRIES, Author, Project, ReadOnly, Scripts, Values
from mctasks.project.version_sources import manifest_version, package_version

_PREVIEW_SEARCH_ORDER = ("PreviewGDK", "PreviewUWP", "BedrockGDK", "BedrockUWP")


def load_config(path: StrPath | None = None) -> Project:
    """Load the config at `path` (a file, or the folder that holds one), and check all of it.

    Without a path it is looked for in the working directory and then upwards. A folder with
    packs needs none.
    """
    project = load_project(path)
    if project.faults:
        raise ConfigError(project.faults[0])
    return project


def load_project(path: StrPath | None = None) -> Project:
    """`load_config` for tasks: a faulty setting raises only when it is read."""
    try:
        config = find_config(Path.cwd()) if path is None else open_config(absolute(path))
        environment = read_environment(config.path.parent, os.environ)
        project = _assemble(config, _merged(config, environment.overrides), environment)
        check_layout(project)
    except OSError as error:
        raise MctasksError(f"Cannot load the project: {describe_os_error(error)}.") from error
    except UnicodeEncodeError as error:
        raise MctasksError(
            f"Cannot use the path {error.object!a}: this locale's encoding is "
            f"{sys.getfilesystemencoding()}. Set LC_ALL to a UTF-8 locale, or PYTHONUTF8=1."
        ) from None
    return project


def _merged(config: ConfigFile, overrides: list[Override]) -> dict[str, Any]:
    """`merging.merge`, cached: importing pydantic takes longer than a whole no-op build."""
    code = sorted((e.name, e.stat().st_mtime_ns) for e in _validating_modules())
    given = [config.dialect, config.text or config.content, overrides]
    key = digest_text(json.dumps([__version__, code, given]))
    state = State(config.path.parent)
    cache = state.folder / "cache" / f"{config.path.name}.jsonl"
    record = read_record(cache)
    if record and record.get("key") == key:
        return record

    from mctasks.project.loading.merging import merge

    merged = merge(config, overrides)
    # Loading alone leaves no trace in a project that was never built.
    if state.folder.is_dir():
        with suppress(OSError):
            write_record(cache, merged, {"key": key}, locked=False)
    return merged


def _validating_modules() -> list[os.DirEntry[str]]:
    package = os.path.dirname(os.path.dirname(__file__))
    folders = (os.path.join(package, name) for name in ("", "loading", "settings"))
    return [e for folder in folders for e in list(os.scandir(folder)) if e.name.endswith(".py")]


def _assemble(config: ConfigFile, merged: dict[str, Any], environment: Environment) -> Project:
    root, dialect, assumed = config.path.parent, DIALECTS[config.dialect], config.assumed
    document, given, origins = merged["document"], merged["values"], merged["origins"]
    values = Values(given, merged["faults"])
    warnings = [*merged["warnings"], *environment.warnings]
    out = config_path(root, values["out"])
    packs = dialect.find_packs(root, out / dialect.stage, document)
    if values["version"] is None:
        # Nobody asked us to read package.json there, and starters leave its version behind.
        found = (None if assumed else package_version(root, warnings)) or manifest_version(packs)
        given["version"], origins["version"] = found or (dialect.last_resort_version, "default")
    for key, value, origin in inferred_defaults(given, packs, environment.variables):
        if given[key] in (None, ""):
            given[key], origins[key] = value, origin
    patterns = [pattern.strip().replace("\\", "/") for pattern in document.get("worlds", ())]
    endless = [pattern for pattern in patterns if pattern.rstrip("/").endswith("**")]
    warnings += [
        f"Ignored the worlds pattern {pattern!r}: it may not end in **." for pattern in endless
    ]
    if given["deploy.customPath"] and origins["deploy.target"] == "default":
        warnings.append('deploy.customPath is not used unless deploy.target is "custom".')
    if config.dialect == "blr" and "projectVersion" not in document:
        warnings.append(
            f"{config.path.name} has no projectVersion. Run `mctasks upgrade` to add it."
        )
    return Project(
        root=root,
        config_path=config.path,
        assumed=assumed.line if assumed else None,
        dialect=config.dialect,
        name=document.get("name") or portable_name(packs[0].source.name),
        version=values["version"],
        edition=document.get("type", "minecraftBedrock"),
        namespace=given["namespace"],
        authors=_authors(document),
        packs=tuple(packs),
        out=out,
        stage=out / dialect.stage,
        archive_folder=out / dialect.archive_folder,
        scripts=_scripts(root, out, values, dialect),
        game_search_order=(
            _PREVIEW_SEARCH_ORDER
            if given["minecraft.channel"] == "preview"
            else dialect.stable_search_order
        ),
        world_patterns=tuple(pattern for pattern in patterns if pattern not in endless),
        experiments=ReadOnly(document.get("experimentalGameplay", {})),
        pack_definitions=ReadOnly(document.get("packDefinitions", {})),
        regolith=ReadOnly(other_tools.regolith_section(config.content)),
        regolith_filters=other_tools.regolith_filters(config.content),
        dash_plugins=other_tools.dash_plugins(config.content),
        skip_filters=values["skipFilters"],
        warnings=tuple(warnings),
        values=values,
        origins=ReadOnly(origins),
        environment=ReadOnly(environment.variables),
        inputs=(
            config.path,
            root / ("tsconfig.json" if assumed else "package.json"),
            *environment.files,
            *(pack.manifest for pack in packs),
            # The guards look where these lead.
            *(out, *(pack.source for pack in packs), *(root / name for name in USUAL_ENTRIES)),
        ),
        searched=assumed.searched if assumed else tuple(root / name for name in dialect.searched),
    )


def _authors(document: dict[str, Any]) -> tuple[Author, ...]:
    authors: dict[str, Author] = {}
    for given in (document.get("authors", []), document.get("author", [])):
        for item in given if isinstance(given, list) else [given]:
            author = Author(item) if isinstance(item, str) else Author(**item)
            authors.setdefault(author.name, author)
    return tuple(authors.values())


def _scripts(root: Path, out: Path, values: Values, dialect: Dialect) -> Scripts:
    out_file = values["runtime.outFile"]
    default_out_file = out / dialect.out_file if dialect.out_file else None
    return Scripts(
        entry=config_path(root, values["entry"]) if values["entry"] else None,
        usual_entries=tuple(root / name for name in USUAL_ENTRIES),
        entry_required=dialect.entry_required,
        target=values["runtime.target"],
        externals=tuple(values["runtime.externalModules"]),
        dev_map=dialect.dev_map if values["runtime.sourcemap"] else None,
        release_map=dialect.release_map if values["runtime.sourcemap"] else None,
        out_file=config_path(root, out_file) if out_file else default_out_file,
    )
