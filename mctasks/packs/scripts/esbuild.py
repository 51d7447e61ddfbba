"""Runs esbuild and returns what it made, in memory."""

import json
import os
import re
import subprocess
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError, MctasksError
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.inputs import Input, inputs_of
from mctasks.packs.scripts import computed_imports
from mctasks.packs.scripts.esbuild_service import Service
from mctasks.packs.scripts.messages import Message, failure, message_at, read_log
from mctasks.packs.scripts.options import Options

# Keeps the command line within Windows's limit.
_ENTRIES_PER_RUN = 100
_EMPTY_PATTERN = "The glob pattern"


class Script(NamedTuple):
    code: bytes
    source_map: str | None
    made_in: Path
    """The folder that the map's sources are relative to."""


class Result(NamedTuple):
    scripts: list[Script]
    """One for each entry."""
    inputs: list[Path]
    warnings: list[Message]
    patterns: dict[Path, list[str]]
    """The computed imports of each input that has any, such as `./actions/**/*.js`."""


def run_esbuild(
    binary: Path,
    entries: Sequence[Path],
    options: Options,
    root: Path,
    scratch: Path,
    cache: DiskCache | None,
) -> Result:
    """With a `cache`, esbuild stays running."""
    with ExitStack() as stack:
        if cache:
            service = cache.keep(f"{binary} {binary.stat().st_ctime_ns}", lambda: Service(binary))
        else:
            service = stack.enter_context(Service(binary))
        result = _run_warm(service, entries, options, root, scratch, {}) if cache else None
        result = result or _run_cold(binary, entries, options, root, scratch)
        patterns, replaced = result.patterns, dict[Path, bytes]()
        # What a computed import brings in may have computed imports of its own.
        while more := _rerouted(result, replaced):
            replaced |= more
            if not (again := _run_warm(service, entries, options, root, scratch, replaced)):
                break
            result, patterns = again, again.patterns | patterns
    if empty := [item for item in result.warnings if item.text.startswith(_EMPTY_PATTERN)]:
        raise failure(empty)
    return result._replace(patterns=patterns)


def _rerouted(result: Result, replaced: Collection[Path]) -> dict[Path, bytes]:
    """New text for the scripts whose computed imports esbuild's own matching does not serve."""
    scripts = {}
    for script, patterns in result.patterns.items():
        files: dict[str, str] = {}
        for pattern in patterns:
            found = computed_imports.matches(script, pattern)
            said = [item for item in result.warnings if f'("{pattern}")' in item.text]
            if said and not found:
                error, folder = failure(said), computed_imports.searched_folder(script, pattern)
                error.inputs = (*inputs_of(script), *inputs_of(folder, depth="tree"))
                raise error
            files |= found
        if script not in replaced and any(path != file for path, file in files.items()):
            scripts[script] = computed_imports.rerouted(script, files)
    return scripts


def _run_warm(
    service: Service,
    entries: Sequence[Path],
    options: Options,
    root: Path,
    scratch: Path,
    replaced: dict[Path, bytes],
) -> Result | None:
    folder = Path(os.path.realpath(scratch))
    request = {
        "entries": [[str(index), _from(root, entry)] for index, entry in enumerate(entries)],
        "flags": [*options.flags(), f"--outdir={folder}", "--metafile", "--log-level=silent"],
        "absWorkingDir": str(root.resolve()),
        "nodePaths": [str(options.search_root)] if options.search_root else [],
    }
    if not (answer := service.build(f"{scratch} {len(replaced)}", request, replaced)):
        return None

    def messages(kind: str) -> list[Message]:
        return [
            message_at(root, item["text"], at["file"], at["line"], at["column"])
            if (at := item["location"])
            else Message(item["text"])
            for item in answer[kind]
        ]

    if errors := messages("errors"):
        raise _failure(errors, root)
    files = {Path(file["path"]).name: file["contents"] for file in answer["outputFiles"]}
    inputs = _inputs(answer["metafile"], root)
    scripts = _scripts(files, len(entries), options, folder)
    return Result(scripts, list(inputs), messages("warnings"), _computed(inputs))


def _run_cold(
    binary: Path, entries: Sequence[Path], options: Options, root: Path, scratch: Path
) -> Result:
    result = Result([], [], [], {})
    environment = {name: value for name, value in os.environ.items() if name != "NODE_PATH"}
    if options.search_root:
        environment["NODE_PATH"] = str(options.search_root)
    for start in range(0, len(entries), _ENTRIES_PER_RUN):
        batch = entries[start : start + _ENTRIES_PER_RUN]
        with atomic.drafting(scratch, str(os.getpid())) as draft:
            folder = Path(os.path.realpath(draft))
            command = [
                str(binary),
                *(f"{index}={_from(root, entry)}" for index, entry in enumerate(batch)),
            ]
            command += [*options.flags(), f"--outdir={folder}", f"--metafile={folder / 'meta'}"]
            command += ["--log-level=warning", "--color=false"]
            result.warnings.extend(_run(command, root, environment))
            files = {path.name: path.read_bytes() for path in folder.iterdir()}
        result.scripts.extend(_scripts(files, len(batch), options, folder))
        inputs = _inputs(json.loads(files["meta"]), root)
        result.inputs.extend(inputs)
        result.patterns.update(_computed(inputs))
    return result


def _from(root: Path, entry: Path) -> str:
    """esbuild takes a `*` in an entry for a wildcard, and the project's own path may hold one."""
    return f"./{entry.relative_to(root).as_posix()}" if entry.is_relative_to(root) else str(entry)


def _scripts(files: dict[str, bytes], count: int, options: Options, folder: Path) -> list[Script]:
    return [
        Script(
            files[f"{n}.js"], files[f"{n}.js.map"].decode() if options.with_map else None, folder
        )
        for n in range(count)
    ]


def _inputs(metafile: dict[str, Any], root: Path) -> dict[Path, list[str]]:
    """Each file that was read, and what it imports that stayed outside the bundle."""
    # esbuild resolves links in its working directory before it names inputs from there.
    real_root = root.resolve()
    return {
        Path(path): [item["path"] for item in facts["imports"] if item.get("external")]
        for name, facts in metafile["inputs"].items()
        if os.path.isfile(path := os.path.normpath(real_root / name))
    }


def _computed(inputs: dict[Path, list[str]]) -> dict[Path, list[str]]:
    return {
        path: patterns
        for path, imports in inputs.items()
        if (patterns := [name for name in imports if name.startswith(".") and "*" in name])
    }


def _run(command: list[str], root: Path, environment: dict[str, str]) -> list[Message]:
    log.debug(" ".join(command))
    try:
        process = subprocess.run(
            command,
            cwd=root,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise BuildError(f"Cannot run esbuild at {command[0]}: {error.strerror}.") from error
    if process.stderr:
        log.debug(process.stderr)
    if process.returncode:
        fallback = process.stderr.strip() or f"esbuild ended with code {process.returncode}"
        raise _failure(read_log(process.stderr, "ERROR", root) or [Message(fallback)], root)
    return read_log(process.stderr, "WARNING", root)


def _failure(errors: list[Message], root: Path) -> MctasksError:
    # A failed run lists no inputs, so the messages have to say where the repair may come.
    inputs: list[Input] = []
    for error in errors:
        if error.path:
            inputs += inputs_of(error.path)
        if missing := error.unresolved:
            is_near = missing.startswith(".")
            base = error.path.parent if error.path and is_near else root / "node_modules"
            for folder in (base / missing, (base / missing).parent):
                inputs += inputs_of(os.path.normpath(folder), depth="names")
        elif other := re.match(r'No matching export in "(.*?)"', error.text):
            inputs += inputs_of(os.path.normpath(root / other[1]))
    fault = failure(errors)
    fault.inputs = tuple(inputs)
    return fault
