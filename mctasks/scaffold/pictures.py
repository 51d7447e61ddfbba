"""Pictures to start with: a PNG writer, and placeholder textures."""

import colorsys
import hashlib
import struct
import zlib
from collections.abc import Sequence


def png(rows: Sequence[bytes], palette: bytes, *, is_first_clear: bool = False) -> bytes:
    """Each byte of a row picks one of the palette's RGB triples."""
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", len(rows[0]), len(rows), 8, 3, 0, 0, 0),
        b"PLTE": palette,
        **({b"tRNS": b"\0"} if is_first_clear else {}),
        b"IDAT": zlib.compress(b"".join(b"\0" + row for row in rows), 9),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )


def palette_for(name: str, *lightnesses: float) -> bytes:
    """Shades of one colour, which differs from name to name."""
    hue = hashlib.sha256(name.encode("utf-8", "replace")).digest()[-1] / 256
    shades = (colorsys.hls_to_rgb(hue, lightness, 0.6) for lightness in lightnesses)
    return bytes(round(part * 255) for shade in shades for part in shade)


def texture_png(name: str, width: int, height: int, *, is_sprite: bool) -> bytes:
    """A chequered pattern. A sprite is a diamond of it, on nothing."""

    def shade(x: int, y: int) -> int:
        is_outside = abs(2 * x + 1 - width) + abs(2 * y + 1 - height) > width - 2
        return 0 if is_sprite and is_outside else 1 + (x // 4 + y // 4) % 2

    rows = [bytes(shade(x, y) for x in range(width)) for y in range(height)]
    return png(rows, palette_for(name, 0, 0.4, 0.65), is_first_clear=is_sprite)
