"""Building blocks: each returns one plain doit task, for a task creator of your own.

Paths are taken from the working directory, which under doit is the dodo.py's folder.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from mctasks.console import log
from mctasks.engine.factory import block
from mctasks.engine.notes import TaskDict
from mctasks.engine.steps import Call, Work
from mctasks.errors import ConfigError
from mctasks.files import atomic
from mctasks.files.inputs import Input
from mctasks.files.outputs import single
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.paths import absolute, contains, overlap
from mctasks.files.stamps import StrPath, digest_text
from mctasks.files.state import State
from mctasks.files.tree import Tree, scan_source
from mctasks.files.zips.archive import Archive
from mctasks.packs.clean import remove_files, remove_mirrors
from mctasks.packs.scripts.compilation import Compilation, Placement
from mctasks.packs.scripts.options import Options


def mirror_task(source: StrPath, destination: StrPath) -> TaskDict:
    """Keep the folder `destination` equal to the folder `source`.

    def task_textures():
        return mctasks.mirror_task("art/export", "packs/RP/textures/art")
    """
    return _MirrorBlock([absolute(source)], absolute(destination)).task()


def bundle_task(
    entry: StrPath,
    output: StrPath,
    *,
    release: bool = False,
    target: str = "es2020",
    external: Iterable[str] = (),
) -> TaskDict:
    """Bundle a script and its imports into the file `output`, as `build` does.

    def task_tool():
        return mctasks.bundle_task("tools/main.ts", "build/tool.js", release=True)
    """
    options = Options(release, True, target, tuple(external), with_map=not release)
    return _BundleBlock(absolute(entry), absolute(output), options).task(file_dep=[absolute(entry)])


def archive_task(source: StrPath | Mapping[str, StrPath], output: StrPath) -> TaskDict:
    """Zip a folder, or several under the names that they get in the archive, as `pack` does.

    def task_press_kit():
        return mctasks.archive_task({"shots": "art/shots", "text": "docs"}, "build/kit.zip")
    """
    folders = source if isinstance(source, Mapping) else {"": source}
    parts = {name.strip("/"): absolute(folder) for name, folder in folders.items()}
    return _ArchiveBlock(parts, absolute(output)).task()


def download_task(url: str, output: StrPath, *, sha256: str | None = None) -> TaskDict:
    """Fetch `url` into the file `output`, again only if the arguments or that file change.

    def task_font():
        return mctasks.download_task("https://example.org/font.png", "build/font.png")
    """
    return _DownloadBlock(url, absolute(output), sha256).task()


class _Making:
    """`Work` from a reason and a repair."""

    def __init__(
        self,
        output: Path,
        why: Callable[[], str | None],
        repair: Callable[[], object],
        inputs: Callable[[], Iterable[Input]] = list,
    ) -> None:
        self.outputs, self.why, self._repair, self._inputs = [output], why, repair, inputs

    @property
    def inputs(self) -> Iterable[Input]:
        return self._inputs()

    def run(self) -> None:
        if self.why():
            self._repair()
        log.success(f"Made {log.shown(self.outputs[0])}")


class _Block:
    def __init__(self, sources: list[Path], output: Path) -> None:
        self._sources, self._output, self._state = sources, output, State(Path.cwd())

    def task(self, file_dep: Iterable[Path] = ()) -> TaskDict:
        return block(self._prepare, self._remove, self._sources, self._output, file_dep)

    def _work(self, call: Call) -> Work:
        raise NotImplementedError

    def _prepare(self, call: Call) -> Work:
        output = log.shown(self._output)
        if contains(self._output, self._state.root) or overlap(self._output, self._state.folder):
            raise ConfigError(
                f"The output {output} holds the project or its state. Choose another."
            )
        for source in self._sources:
            if overlap(source, self._output):
                raise ConfigError(f"The output {output} overlaps its source {log.shown(source)}.")
        return self._work(call)

    def _remove(self, call: Call, dry_run: bool) -> None:
        remove_files([self._output], self._state, dry_run=dry_run)

    def _scan(self, folder: Path, call: Call) -> Tree:
        if not folder.is_dir():
            raise ConfigError(f"The source {log.shown(folder)} is not a folder.")
        return scan_source(folder, outputs=[self._output], warn=call.warn, cache=call.cache)


class _MirrorBlock(_Block):
    def _work(self, call: Call) -> Work:
        tree = self._scan(self._sources[0], call)
        mirror = Mirror(tree, self._output, self._state, owner="block", cache=call.cache)
        return _Making(self._output, mirror.why, mirror.apply)

    def _remove(self, call: Call, dry_run: bool) -> None:
        remove_mirrors([self._output], self._state, dry_run=dry_run)


class _ArchiveBlock(_Block):
    def __init__(self, parts: dict[str, Path], output: Path) -> None:
        super().__init__(list(parts.values()), output)
        self._parts = parts

    def _work(self, call: Call) -> Work:
        for name in self._parts:
            if ".." in name.split("/") or ":" in name:
                raise ConfigError(f"{name!r} cannot be a folder inside an archive.")
        trees = {name: self._scan(folder, call) for name, folder in self._parts.items()}
        archive = Archive(trees, self._output, self._state)
        return _Making(self._output, archive.why, archive.write)


class _BundleBlock(_Block):
    def __init__(self, entry: Path, output: Path, options: Options) -> None:
        super().__init__([entry], output)
        self._options = options

    def _work(self, call: Call) -> Work:
        output, state = self._output, self._state
        placement = Placement(output.parent, (output.name,))
        compilation = Compilation(
            (self._sources[0],), self._options, "inline", (placement,), state, os.environ
        )

        def why() -> str | None:
            if compilation.why or single.is_copy_of(
                output, compilation.files()[output.name], state
            ):
                return compilation.why
            return f"{log.shown(output)} is not the bundle"

        def repair() -> None:
            compilation.run(cache=call.cache)
            single.install_copy(compilation.files()[output.name], output, state)

        return _Making(output, why, repair, compilation.deciding)


class _DownloadBlock(_Block):
    def __init__(self, url: str, output: Path, sha256: str | None) -> None:
        super().__init__([], output)
        self._url, self._sha256 = url, sha256

    def _work(self, call: Call) -> Work:
        # Only a digest is kept, since an address may hold a credential.
        request = digest_text(f"{self._url} {self._sha256}")

        def why() -> str | None:
            known = (single.recall_intact(self._output, self._state) or {}).get("request")
            return None if known == request else f"{log.shown(self._output)} is not this download"

        def repair() -> None:
            from mctasks.net.download import download
            from mctasks.net.session import without_secrets

            log.info(f"Downloading {without_secrets(self._url)}...")
            with atomic.drafting(self._output) as draft:
                with open(draft, "xb") as file:
                    download(self._url, file, sha256=self._sha256)
                single.install(draft, self._output, self._state, {"request": request})

        return _Making(self._output, why, repair)
