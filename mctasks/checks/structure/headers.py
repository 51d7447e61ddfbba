"""Rules on what a pack says of itself: its kind, engine version, name and icon."""

import re
from collections.abc import Iterator

from mctasks.checks.findings import Finding
from mctasks.checks.reading.documents import Document
from mctasks.checks.reading.json_files import read_bytes
from mctasks.checks.structure.manifests import spelt_otherwise
from mctasks.checks.versions import objects
from mctasks.files.documents.text import decode_text
from mctasks.files.tree import Tree
from mctasks.project.model import Pack

_ENGLISH, _ICON = "texts/en_US.lang", "pack_icon.png"
_MODULE_TYPES = {
    "BP": ("data", "script", "javascript", "client_data"),
    "RP": ("resources",),
    "SP": ("skin_pack",),
    "WT": ("world_template",),
}
_OTHER_IMAGES = {b"\xff\xd8\xff": "JPEG", b"GIF8": "GIF", b"RIFF": "WebP", b"BM": "BMP"}


def check_header(pack: Pack, tree: Tree, manifest: Document) -> Iterator[Finding]:
    yield from _module_types(pack, manifest)
    yield from _translations(tree, manifest)
    if pack.kind not in ("BP", "RP"):
        return
    content = manifest.value
    if content.get("format_version") != 1 and "min_engine_version" not in content["header"]:
        message = "The header has no min_engine_version, which the game asks for."
        remedy = 'Add "min_engine_version": [1, 21, 0], or the version that you make it for.'
        yield manifest.finding("missing-engine-version", ["header"], message, remedy)
    start = (read_bytes(tree.path(_ICON)) or b"") if _ICON in tree.stamps else b""
    for signature, kind in _OTHER_IMAGES.items():
        if start.startswith(signature):
            message, remedy = (
                f"This is a {kind} picture.",
                "Export it as PNG; renaming is not enough.",
            )
            yield Finding("wrong-image", pack.source / _ICON, None, message, remedy)


def _module_types(pack: Pack, manifest: Document) -> Iterator[Finding]:
    allowed = _MODULE_TYPES.get(pack.kind, ())
    for index, module in objects(manifest.value.get("modules")) if allowed else ():
        if (given := module.get("type")) not in allowed:
            meant = "script" if "entry" in module and pack.kind == "BP" else allowed[0]
            yield manifest.finding(
                "wrong-module-type",
                ["modules", index, "type"],
                f"A module of {pack.key} cannot have the type {given}.",
                f"Did you mean {meant}?",
            )


def _translations(tree: Tree, manifest: Document) -> Iterator[Finding]:
    header = manifest.value["header"]
    keys = {
        field: header[field]
        for field in ("name", "description")
        if isinstance(header.get(field), str) and re.fullmatch(r"pack\.[\w.]+", header[field])
    }
    data = read_bytes(tree.path(_ENGLISH)) if keys and _ENGLISH in tree.stamps else b""
    if data is None:  # Too large, which is a finding of its own.
        return
    text = decode_text(data, lossy=True)
    for field, key in keys.items():
        if not re.search(rf"\n[ \t]*{re.escape(key)}[ \t]*=", f"\n{text}"):
            near = spelt_otherwise(_ENGLISH, tree)
            yield manifest.finding(
                "missing-translation",
                ["header", field],
                f"{key} has no entry in {_ENGLISH}, so players see the key itself.",
                f"Rename {near} to {_ENGLISH}." if near else f"Add the line {key}=... there.",
            )
