"""Shows the line that an error is about, with a caret under the place."""

import unicodedata

_WIDTH = 68


def excerpt(text: str, line: int, column: int) -> str:
    """Two lines. `text` is the source line, `line` its number; `column` counts from 0."""
    # A minified file is one long line.
    start = max(0, min(column - _WIDTH // 2, len(text) - _WIDTH))
    before = ("..." if start else "") + _printable(text[start:column])
    rest = _printable(text[column : start + _WIDTH]) + ("..." if text[start + _WIDTH :] else "")
    indent = sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF")
        for letter in before
    )
    return f"{line:>5} | {before}{rest}".rstrip() + f"\n{'':>{len(f'{line:>5}')}} | {' ' * indent}^"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
