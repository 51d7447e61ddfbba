"""Identifiers, made from the names that people give."""

import re
import unicodedata


def ascii_words(name: str, separator: str) -> str:
    """`name` in lower-case ASCII, for an identifier; "addon" if nothing is left of it."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return separator.join(re.findall(r"[a-z0-9]+", plain.replace("'", ""))) or "addon"


def namespace_for(name: str) -> str:
    return re.sub(r"^(?=\d|minecraft$)", "my_", ascii_words(name, "_"))


def is_namespace(text: str) -> bool:
    return bool(re.fullmatch(r"[a-z0-9_]+", text)) and text != "minecraft"
