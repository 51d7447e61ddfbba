"""The hashes that a network may list for a file."""

import hashlib
import re
import struct
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from mctasks.files.stamps import CHUNK_BYTES

ALGORITHMS = ("sha512", "sha384", "sha256", "sha224", "sha1", "md5")
"""Those that can vouch for a file, the strongest first."""

MURMUR2 = "murmur2"
"""CurseForge's fingerprint. It is checked, but 32 bits vouch for nothing."""

EMPTY = {name: hashlib.new(name, usedforsecurity=False).hexdigest() for name in ALGORITHMS}

FORMS = {name: re.compile(f"[0-9a-f]{{{len(digest)}}}") for name, digest in EMPTY.items()}
FORMS[MURMUR2] = re.compile("[0-9]{1,10}")

_MURMUR_FACTOR, _WORD = 0x5BD1E995, 0xFFFFFFFF


def known(hashes: Mapping[str, str]) -> dict[str, str]:
    """Those that we can check, in lower case and in order. `SHA-256` is `sha256`."""
    plain = {name.lower().replace("-", ""): digest.lower() for name, digest in hashes.items()}
    return {name: plain[name] for name in sorted(plain) if name in FORMS}


def malformed(hashes: Mapping[str, str]) -> list[str]:
    return [k for k, digest in hashes.items() if k not in FORMS or not FORMS[k].fullmatch(digest)]


def of_empty_input(hashes: Mapping[str, str]) -> list[str]:
    return [name for name, digest in hashes.items() if EMPTY.get(name) == digest]


def agree(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    return all(other.get(name, digest) == digest for name, digest in one.items())


def strongest(hashes: Mapping[str, str]) -> str | None:
    return next(filter(hashes.__contains__, ALGORITHMS), None)


def hash_file(path: Path, algorithms: Iterable[str]) -> dict[str, str]:
    names = sorted(set(algorithms))
    hashers = {name: hashlib.new(name, usedforsecurity=False) for name in names if name != MURMUR2}
    for chunk in _chunks(path) if hashers else ():
        for hasher in hashers.values():
            hasher.update(chunk)
    return {name: hashers[name].hexdigest() if name in hashers else murmur2(path) for name in names}


def mismatch(path: Path, hashes: Mapping[str, str], size: int | None) -> str | None:
    """How the file differs from the one described, as the end of a sentence; None if in no way."""
    if size is not None and (found := path.stat().st_size) != size:
        return f"its size is {found:,} bytes, not {size:,}."
    for name, digest in hash_file(path, hashes).items():
        if digest != hashes[name]:
            return f"its {name} hash is {digest}, not {hashes[name]}."
    return None


def murmur2(path: Path) -> str:
    """MurmurHash2 with seed 1, of the file without its tabs, line ends and spaces."""

    def stripped() -> Iterator[bytes]:
        return (chunk.translate(None, b"\t\n\r ") for chunk in _chunks(path))

    state, rest = (1 ^ sum(map(len, stripped()))) & _WORD, b""
    for chunk in stripped():
        data = rest + chunk
        count = len(data) // 4
        for word in struct.unpack_from(f"<{count}I", data):
            mixed = word * _MURMUR_FACTOR & _WORD
            state = (state * _MURMUR_FACTOR ^ (mixed ^ mixed >> 24) * _MURMUR_FACTOR) & _WORD
        rest = data[count * 4 :]
    if rest:
        state = (state ^ int.from_bytes(rest, "little")) * _MURMUR_FACTOR & _WORD
    state = (state ^ state >> 13) * _MURMUR_FACTOR & _WORD
    return str(state ^ state >> 15)


def _chunks(path: Path) -> Iterator[bytes]:
    with open(path, "rb", buffering=0) as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
