"""What a Java Edition version's name says: its order, its release, and the Java it needs."""

import re

from mctasks.project.fabric_ranges import VersionKey, version_key

_WEEKLY = re.compile(r"([0-9]{2})w([0-9]{2})([a-z])")
_NAMED = re.compile(r"([0-9]+(?:\.[0-9]+)+)-(snapshot|pre|rc)-?([0-9]+)")
# The first and last week, as YYWW, of each release's snapshots. From 26.1 the name says it.
_WEEKS = {
    "1.14": (1843, 1914),
    "1.15": (1934, 1946),
    "1.16": (2006, 2022),
    "1.16.2": (2027, 2030),
    "1.17": (2045, 2120),
    "1.18": (2137, 2144),
    "1.18.2": (2203, 2207),
    "1.19": (2211, 2219),
    "1.19.1": (2224, 2224),
    "1.19.3": (2242, 2246),
    "1.19.4": (2303, 2307),
    "1.20": (2312, 2318),
    "1.20.2": (2331, 2335),
    "1.20.3": (2340, 2346),
    "1.20.5": (2351, 2414),
    "1.21": (2418, 2421),
    "1.21.2": (2433, 2440),
    "1.21.4": (2444, 2446),
    "1.21.5": (2502, 2510),
    "1.21.6": (2515, 2521),
    "1.21.9": (2531, 2537),
    "1.21.11": (2541, 2546),
}
_JAVA_SINCE = {(26,): 25, (1, 20, 5): 21, (1, 18): 17, (1, 17): 16}


def is_stable_minecraft(version: str) -> bool:
    return re.fullmatch(r"[0-9]+(?:\.[0-9]+)+", version) is not None


def minecraft_rank(version: str) -> tuple[bool, VersionKey, str]:
    """Sorts by number, with every snapshot below every stable version."""
    return is_stable_minecraft(version), version_rank(version), version


def version_rank(version: str) -> VersionKey:
    """What is no version sorts first."""
    return version_key(version) or VersionKey((), False, ())


def release_of(version: str) -> str | None:
    """The stable version that this is or leads to; None for such as an April Fools' snapshot."""
    if weekly := _WEEKLY.fullmatch(version):
        week = int(weekly[1] + weekly[2])
        return next((name for name, (first, last) in _WEEKS.items() if first <= week <= last), None)
    if named := _NAMED.fullmatch(version):
        return named[1]
    return version if is_stable_minecraft(version) else None


def fabric_name(version: str) -> str | None:
    """What Fabric and Quilt hold a mod's range against, such as 1.21-alpha.24.18.a for 24w18a."""
    release = release_of(version)
    if release and (weekly := _WEEKLY.fullmatch(version)):
        return f"{release}-alpha.{int(weekly[1])}.{int(weekly[2])}.{weekly[3]}"
    if not (release and (named := _NAMED.fullmatch(version))):
        return release
    stage, number = named[2], int(named[3])
    if stage == "snapshot":
        stage = "alpha"
    elif stage == "pre" and _numbers(release) < (26,):
        stage = "beta" if _numbers(release) > (1, 16) else "rc"
    elif release == "1.16":
        # Its candidates follow its eight pre-releases, which are called rc too.
        number += 8
    return f"{release}-{stage}.{number}"


def java_for(version: str) -> int | None:
    """The Java that the game runs on."""
    if not (release := release_of(version)):
        return None
    return next((java for since, java in _JAVA_SINCE.items() if _numbers(release) >= since), 8)


def _numbers(release: str) -> tuple[int, ...]:
    return tuple(map(int, release.split(".")))
