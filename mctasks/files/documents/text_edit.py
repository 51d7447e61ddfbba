"""A user's text file, opened to be changed: whatever is not edited keeps its bytes."""

import codecs
import json
import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files import atomic
from mctasks.files.documents.text import MAX_TEXT_BYTES


class TextFile:
    """`text` keeps the file's own line ends. An absent file is empty, and `exists` is false."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with open(path, "rb") as file:
                self.original: bytes | None = file.read(MAX_TEXT_BYTES + 1)
        except FileNotFoundError:
            self.original = None
        data = self.original or b""
        if len(data) > MAX_TEXT_BYTES:
            raise self.refusal(f"it is larger than {MAX_TEXT_BYTES >> 20} MB")
        self._codec = _codec_of(data)
        try:
            # Bytes of a legacy code page pass through as lone surrogates.
            whole = data.decode(self._codec, "surrogateescape")
        except UnicodeDecodeError:
            raise self.refusal("this is not Unicode text. Save it as UTF-8") from None
        self.text = whole.lstrip("\ufeff").rstrip("\x1a")
        self._opening = "\ufeff" * (len(whole) - len(whole.lstrip("\ufeff")))
        self._closing = whole[len(self._opening) + len(self.text) :]
        self.is_unicode = re.search("[\udc80-\udcff]", self.text) is None
        line_end = re.search(r"\r\n|\r|\n", self.text)
        self.newline = line_end[0] if line_end else "\n"

    @property
    def exists(self) -> bool:
        return self.original is not None

    @property
    def changed(self) -> bool:
        return self.to_bytes() != (self.original or b"")

    def to_bytes(self) -> bytes:
        return (self._opening + self.text + self._closing).encode(self._codec, "surrogateescape")

    def save(self) -> bool:
        """Write the file if it was edited. Says whether that was so."""
        changed = self.changed
        save_together([self])
        return changed

    def set_lines(self, lines: Iterable[str]) -> None:
        self.text = "".join(line + self.newline for line in lines)

    @property
    def lines(self) -> list[str]:
        lines = re.split(r"\r\n|\r|\n", self.text)
        return lines if lines[-1] else lines[:-1]

    def refusal(self, reason: str) -> ConfigError:
        return ConfigError(f"Cannot edit {log.shown(self.path)}: {reason}. It was left as it is.")


def save_together(files: Iterable[TextFile]) -> None:
    """Write every edited file or, if one cannot be written, none.

    All are drafted first, so only a kill between two renames can leave some of them behind.
    """
    edited = [file for file in files if file.changed]
    with ExitStack() as stack:
        drafts = [stack.enter_context(_drafted(file.path, file.to_bytes())) for file in edited]
        for file in edited:
            if (file.path.read_bytes() if file.path.exists() else None) != file.original:
                raise file.refusal("another program changed it just now")
        with ExitStack() as undo:
            for file, (draft, real) in zip(edited, drafts, strict=True):
                atomic.replace(draft, real)
                if file.original is None:
                    undo.callback(atomic.remove, real)
                else:
                    undo.callback(rewrite, file.path, file.original)
            undo.pop_all()
    for file in edited:
        file.original = file.to_bytes()


def rewrite(path: Path, data: bytes) -> None:
    """Replace a file's bytes in one step, keeping its permissions and any link that leads to it."""
    with _drafted(path, data) as (draft, real):
        atomic.replace(draft, real)


@contextmanager
def _drafted(path: Path, data: bytes) -> Iterator[tuple[str, str]]:
    real = os.path.realpath(path)
    with atomic.drafting(real) as draft:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(real).st_mode))
            file.write(data)
        yield draft, real


def _codec_of(data: bytes) -> str:
    """A codec with a fixed byte order, which treats a BOM as one more character."""
    codec = json.detect_encoding(data).removesuffix("-sig")
    if codec in ("utf-16", "utf-32"):
        return codec + ("-le" if data.startswith(codecs.BOM_UTF16_LE) else "-be")
    return codec
