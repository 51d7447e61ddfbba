"""A pack icon to start with: a mirrored pattern of blocks, different for each name."""

import hashlib

from mctasks.scaffold.pictures import palette_for, png

_BLOCKS, _BLOCK_PIXELS = 8, 32


def icon_png(name: str, *, dark: bool) -> bytes:
    digest = hashlib.sha256(name.encode("utf-8", "replace")).digest()
    rows = []
    for row in range(_BLOCKS):
        is_border = row in (0, _BLOCKS - 1)
        half = [0, *(0 if is_border else digest[row] >> bit & 1 for bit in range(_BLOCKS // 2 - 1))]
        pixels = b"".join(bytes([block]) * _BLOCK_PIXELS for block in (*half, *reversed(half)))
        rows += [pixels] * _BLOCK_PIXELS
    return png(rows, palette_for(name, *((0.15, 0.6) if dark else (0.9, 0.4))))
