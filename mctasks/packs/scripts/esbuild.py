"""Runs esbuild and returns what it made, in memory."""

import json
import os
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError, MctasksError
from mctasks.files import atomic
from mctasks.files.memory import current_memory, depends_on

if TYPE_CHECKING:
    from mctasks.packs.scripts.esbuild_service import Service

# The game's own modules. Others under @minecraft, such as math and vanilla-data, come from npm.
BUILT_IN_MODULES = (
    "@minecraft/server",
    "@minecraft/server-*",
    "@minecraft/common",
    "@minecraft/debug-utilities",
    "@minecraft/diagnostics",
)

# Keeps the command line within Windows's limit.
_ENTRIES_PER_RUN = 100
_BAD_TARGET = r"Invalid (target|version)|Transforming .* to the configured target"
_ADVICE = (
    # What esbuild makes of UTF-16, which PowerShell's `>` writes, or of a legacy code page.
    (r'Unexpected "\\x[89a-f][0-9a-f]"$', ". Save the file as UTF-8."),
    (r'Could not resolve "[^./]', ". If that is an npm package, run `npm install`."),
    (_BAD_TARGET, " (see runtime.target)"),
)
_MESSAGE = r"(?ms)^\S+ \[(ERROR|WARNING)\] (.*?)$(?:\n\n {4}(\S[^\n]*:\d+:\d+):$)?"


class Options(NamedTuple):
    release: bool
    bundle: bool
    target: str
    externals: tuple[str, ...]
    with_map: bool
    search_root: Path | None = None
    """Where imports without a leading dot are looked for, after node_modules."""
    assign_class_fields: bool = False

    def flags(self) -> list[str]:
        mode = "production" if self.release else "development"
        flags = ["--format=esm", "--platform=neutral", f"--target={self.target}"]
        flags.append(f'--define:process.env.NODE_ENV="{mode}"')
        if self.bundle:
            # The neutral platform reads no main fields, which would hide most npm packages.
            flags += ["--bundle", "--main-fields=module,main"]
            flags += [
                f"--external:{name}" for name in dict.fromkeys(BUILT_IN_MODULES + self.externals)
            ]
        if self.release:
            flags.append("--minify")
        if self.with_map:
            flags.append("--sourcemap=external")
        if self.assign_class_fields:
            flags.append('--tsconfig-raw={"compilerOptions":{"useDefineForClassFields":false}}')
        return flags


class Script(NamedTuple):
    code: bytes
    source_map: str | None
    made_in: Path
    """The folder that the map's sources are relative to."""


class Result(NamedTuple):
    scripts: list[Script]
    """One for each entry."""
    inputs: list[Path]
    warnings: list[str]


class _Message(NamedTuple):
    text: str
    place: str
    """`file:line:column`, if esbuild names one."""


def run_esbuild(
    binary: Path, entries: Sequence[Path], options: Options, root: Path, scratch: Path
) -> Result:
    if memory := current_memory():
        from mctasks.packs.scripts.esbuild_service import Service

        service = memory.keep(f"{binary} {binary.stat().st_ctime_ns}", lambda: Service(binary))
        if result := _run_warm(service, entries, options, root, scratch):
            return result
    return _run_cold(binary, entries, options, root, scratch)


def _run_warm(
    service: "Service", entries: Sequence[Path], options: Options, root: Path, scratch: Path
) -> Result | None:
    folder = Path(os.path.realpath(scratch))
    request = {
        "entries": [[str(index), _from(root, entry)] for index, entry in enumerate(entries)],
        "flags": [*options.flags(), f"--outdir={folder}", "--metafile", "--log-level=silent"],
        "absWorkingDir": str(root.resolve()),
        "nodePaths": [str(options.search_root)] if options.search_root else [],
    }
    if not (answer := service.build(str(scratch), request)):
        return None

    def messages(kind: str) -> list[_Message]:
        places = (item["location"] for item in answer[kind])
        texts = ("{file}:{line}:{column}".format_map(place) if place else "" for place in places)
        return [_Message(item["text"], at) for item, at in zip(answer[kind], texts, strict=True)]

    if errors := messages("errors"):
        raise _failure(errors, root)
    files = {Path(file["path"]).name: file["contents"] for file in answer["outputFiles"]}
    return Result(
        _scripts(files, len(entries), options, folder),
        _inputs(answer["metafile"], root),
        [_worded(message) for message in messages("warnings")],
    )


def _run_cold(
    binary: Path, entries: Sequence[Path], options: Options, root: Path, scratch: Path
) -> Result:
    result = Result([], [], [])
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
        result.inputs.extend(_inputs(json.loads(files["meta"]), root))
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


def _inputs(metafile: dict[str, Any], root: Path) -> list[Path]:
    # esbuild resolves links in its working directory before it names inputs from there.
    real_root = root.resolve()
    inputs = (os.path.normpath(real_root / name) for name in metafile["inputs"])
    return [Path(path) for path in inputs if os.path.isfile(path)]


def _run(command: list[str], root: Path, environment: dict[str, str]) -> list[str]:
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
    messages: dict[str, list[_Message]] = {"ERROR": [], "WARNING": []}
    for kind, text, place in re.findall(_MESSAGE, process.stderr):
        messages[kind].append(_Message(text, place))
    if process.stderr:
        log.debug(process.stderr)
    if process.returncode:
        fallback = process.stderr.strip() or f"esbuild ended with code {process.returncode}"
        raise _failure(messages["ERROR"] or [_Message(fallback, "")], root)
    return [_worded(message) for message in messages["WARNING"]]


def _worded(message: _Message) -> str:
    advice = next((advice for sign, advice in _ADVICE if re.match(sign, message.text)), "")
    return f"{message.place}: {message.text}{advice}" if message.place else message.text + advice


def _failure(errors: list[_Message], root: Path) -> MctasksError:
    if not errors[0].place and re.match(_BAD_TARGET, errors[0].text):
        return ConfigError(f"Config validation failed: esbuild says: {_worded(errors[0])}")
    # A failed run lists no inputs, so a watch learns from the messages where the repair may come.
    for text, place in errors:
        file = root / place.rsplit(":", 2)[0]
        if place:
            depends_on(os.path.normpath(file))
        if missing := re.match(r'Could not resolve "(.*?)"', text):
            base = file.parent if missing[1].startswith(".") else root / "node_modules"
            for folder in (base / missing[1], (base / missing[1]).parent):
                depends_on(os.path.normpath(folder), "names")
        elif other := re.match(r'No matching export in "(.*?)"', text):
            depends_on(os.path.normpath(root / other[1]))
    return BuildError("Script error: " + "\n  ".join(map(_worded, errors)))
