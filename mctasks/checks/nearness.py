"""Finds the name that was meant, among thousands, quickly enough to do so for each finding."""

import bisect
import difflib
import re
from collections.abc import Collection
from functools import cached_property

_NEIGHBOURS = 8
_LONGEST = 200


class Names:
    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    def in_other_case(self, name: str) -> str | None:
        return self._by_lower.get(name.lower())

    def one_slip_from(self, name: str) -> str | None:
        """A name so close that this one is a typing error, and not just its numbered sibling."""
        typed = name.lower()
        # A slip leaves one side of any letter whole. Names differ most in their last part.
        middle = max(len(typed) - len(_last_part(typed)) // 2 - 1, 0)
        head, tail = typed[:middle], typed[middle + 1 :]
        for length in (len(typed), len(typed) + 1, len(typed) - 1):
            for other in self._by_length.get(length, ()):
                if (other.startswith(head) or other.endswith(tail)) and _is_slip(typed, other):
                    return self._by_lower[other]
        return None

    def nearest(self, name: str) -> str | None:
        if found := self.in_other_case(name) or self.one_slip_from(name):
            return found
        if len(name) > _LONGEST:
            return None
        typed = name.lower()
        if alike := self._by_last_part.get(_last_part(typed)):
            return self._by_lower[alike]
        backwards = _around(self._sorted_backwards, typed[::-1])
        others = _around(self._sorted, typed) + [other[::-1] for other in backwards]
        # A shared folder or namespace makes any two names look alike.
        start = re.sub(r"[^/:.]*$", "", typed)
        endings = {other.removeprefix(start): other for other in others}
        best = difflib.get_close_matches(typed.removeprefix(start), endings, n=1, cutoff=0.8)
        return self._by_lower[endings[best[0]]] if best else None

    @cached_property
    def _by_lower(self) -> dict[str, str]:
        return {name.lower(): name for name in self._names}

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self._by_lower)

    @cached_property
    def _sorted_backwards(self) -> list[str]:
        return sorted(name[::-1] for name in self._by_lower)

    @cached_property
    def _by_length(self) -> dict[int, list[str]]:
        groups: dict[int, list[str]] = {}
        for name in self._sorted:
            groups.setdefault(len(name), []).append(name)
        return groups

    @cached_property
    def _by_last_part(self) -> dict[str, str]:
        return {_last_part(name): name for name in reversed(self._sorted)}


def did_you_mean(name: str | None, otherwise: str) -> str:
    return f"Did you mean {name}?" if name else otherwise


def _is_slip(one: str, other: str) -> bool:
    """One letter added, dropped or changed, or two swapped."""
    for _ in ("start", "end"):
        pairs = enumerate(zip(one, other, strict=False))
        same = next((place for place, (a, b) in pairs if a != b), min(len(one), len(other)))
        one, other = one[same:][::-1], other[same:][::-1]
    is_one_edit = max(len(one), len(other)) == 1 or (len(one) == 2 and one == other[::-1])
    return is_one_edit and not (one + other).isdigit()


def _around(names: list[str], name: str) -> list[str]:
    place = bisect.bisect(names, name)
    return names[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]


def _last_part(name: str) -> str:
    return name.rpartition("/")[2].rpartition(":")[2]
