"""The one reading of a mod's version, for properties, build scripts, jars and changelogs.

Mods write Minecraft's version before or after their own, and often a loader's name too:
`mc1.20.1-2.4.0`, `2.4.0-beta.1+1.20.x-fabric`, `[1.20.1-2.4.0] - 2024-05-01`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mctasks.release.versions.game import release_of

MAX_LENGTH = 200
"""No version or its heading is longer, and reading one takes more than linear time."""

_DOTTED = r"[0-9]{1,9}(?:\.[0-9]{1,9})+"
_JOINT = r"(?:[-+_/]| [-\u2013\u2014|/] )v?"
_LIKE_A_GAME = re.compile(
    r"1\.(?:7\.10|8\.9|(?:1[0-9]|2[01])(?:\.[0-9]+)?)|2[6-9]\.[1-4](?:\.[0-9])?"
)
_DATE = re.compile(r"20[0-9]{2}([.-])[0-9]{1,2}\1[0-9]{1,2}|[0-9]{1,2}\.[0-9]{1,2}\.20[0-9]{2}")
_STAGE = r"(?:alpha|beta|rc|pre-?release|preview|pre|dev)"
_AFTER = re.compile(rf"[\w.\0-]*(?: {_STAGE}(?: ?[0-9]+\b(?![.-][0-9]))?\b)?")
_NO_MARK = re.compile(
    r"(?<![a-z])(?:fabric|quilt|neoforge|forge|snapshot|release|final|stable)(?![a-z])|\0"
)


class ModVersion(NamedTuple):
    number: str
    """Three numbers or more: 1.2 is 1.2.0."""
    mark: str = ""
    """What makes it less than the release of that number, such as beta.1. SNAPSHOT is none."""
    games: tuple[str, ...] = ()
    """The Minecraft versions that stood beside it."""

    @property
    def is_prerelease(self) -> bool:
        return re.match(_STAGE, self.mark) is not None

    def is_for(self, games: Sequence[str]) -> bool:
        """Whether it names no game version, or one in the series of one of `games`."""
        return not self.games or any(_series(a) == _series(b) for a in self.games for b in games)


def read_version(text: str, games: Sequence[str] = ()) -> ModVersion | None:
    """The mod's version in `text`, or None. `games` are the configured Minecraft versions."""
    text = text.strip()[:MAX_LENGTH].lower()
    found = list(_tokens(games).finditer(text))
    numbers = [match for match in found if match["number"]]
    own = min(numbers, key=lambda match: _doubt(match, games), default=None)
    if not own or is_game(own["number"], games):
        # A version of one number, as in 1.21.1-12, is told only by there being nothing else.
        rest = _NO_MARK.sub("", _without(text, found))
        if lone := re.fullmatch(r"[-+_ \[]*v?([0-9]{1,3})[-+_ \]]*", rest):
            return ModVersion(f"{lone[1]}.0.0", "", tuple(map(_game_in, found)))
    if not own:
        return None
    others = [match for match in found if match is not own and _names_a_game(match, games)]
    after = _AFTER.match(_without(text, others), own.end())
    number = own["number"] + ".0" * (2 - own["number"].count("."))
    return ModVersion(number, as_mark(after[0] if after else ""), tuple(map(_game_in, others)))


def as_mark(text: str) -> str:
    """One spelling for `-beta.1`, `beta1` and ` Beta 1`."""
    words = _NO_MARK.sub("", _DATE.sub("", text.lower().replace("pre-release", "pre")))
    return ".".join(re.findall(r"[a-z]+|[0-9]+", words))


def is_game(number: str, games: Sequence[str]) -> bool:
    """Whether it is one of `games` or their series, as far as the number alone can tell."""
    names = {name for game in games for name in (game, _series(game))}
    return number in names or number.removesuffix(".0") in names


def _tokens(games: Sequence[str]) -> re.Pattern[str]:
    snapshots = [re.escape(game.lower()) for game in games if not re.fullmatch(_DOTTED, game)]
    sure = "|".join([*snapshots, r"[0-9]{2}w[0-9]{2}[a-z]", r"[0-9]+(?:\.[0-9]+)*\.[x*]"])
    return re.compile(
        rf"(?<![a-z])(?:mc|minecraft)[-_ .]?(?P<named>{sure}|{_DOTTED})"
        rf"|(?<![0-9])(?<![0-9]\.)(?:(?P<game>{sure})|(?P<number>{_DOTTED})(?![0-9]))"
    )


def _doubt(match: re.Match[str], games: Sequence[str]) -> int:
    """How unlikely the number is to be the mod's. Of equals, the first is taken."""
    number, text = match["number"], match.string
    if " " in text and _DATE.fullmatch(number):
        return 4
    if is_game(number, games):
        return 3 if number in games else 2
    is_joined = re.match(rf"{_JOINT}{_DOTTED}", text[match.end() :]) or re.search(
        rf"[0-9]{_JOINT}$", text[: match.start()]
    )
    return 1 if is_joined and _names_a_game(match, games) else 0


def _names_a_game(match: re.Match[str], games: Sequence[str]) -> bool:
    number = match["number"]
    return not number or bool(_LIKE_A_GAME.fullmatch(number)) or is_game(_series(number), games)


def _game_in(match: re.Match[str]) -> str:
    return match["named"] or match["game"] or match["number"]


def _series(game: str) -> str:
    return ".".join((release_of(game) or game).split(".")[:2])


def _without(text: str, matches: Sequence[re.Match[str]]) -> str:
    """Blanked, so that what remains keeps its place."""
    for match in matches:
        text = text[: match.start()] + "\0" * len(match[0]) + text[match.end() :]
    return text
