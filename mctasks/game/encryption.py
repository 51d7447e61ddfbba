"""The game's own encryption of a WebSocket: ECDH on P-384, then AES-256 as one stream each way."""

import hashlib
import os
from base64 import b64decode, b64encode
from collections.abc import Callable
from typing import NamedTuple

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms

try:
    from cryptography.hazmat.decrepit.ciphers.modes import CFB8
except ImportError:  # Older releases of cryptography have it here.
    from cryptography.hazmat.primitives.ciphers.modes import CFB8


class Streams(NamedTuple):
    encrypt: Callable[[bytes], bytes]
    decrypt: Callable[[bytes], bytes]


class KeyExchange:
    def __init__(self) -> None:
        self._key, self._salt = ec.generate_private_key(ec.SECP384R1()), os.urandom(16)

    @property
    def command(self) -> str:
        key = self._key.public_key().public_bytes(
            serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
        )
        return f'enableencryption "{b64encode(key).decode()}" "{b64encode(self._salt).decode()}"'

    def finish(self, public_key: object) -> Streams:
        """Takes what the game answered, with or without padding. Raises ValueError."""
        try:
            theirs = serialization.load_der_public_key(b64decode(f"{public_key}=="))
        except UnsupportedAlgorithm:
            theirs = None
        if not isinstance(theirs, ec.EllipticCurvePublicKey):
            raise ValueError("not a key on a curve")
        key = hashlib.sha256(self._salt + self._key.exchange(ec.ECDH(), theirs)).digest()
        cipher = Cipher(algorithms.AES(key), CFB8(key[:16]))
        return Streams(cipher.encryptor().update, cipher.decryptor().update)
