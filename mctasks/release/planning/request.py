"""Turns the flags, the config and the checkout into one release's identity."""

import datetime
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from mctasks.errors import MctasksError
from mctasks.release.planning import git
from mctasks.release.planning.identity import (
    BETA_NUMBER,
    BUILD_LENGTH,
    Channel,
    Identity,
    is_date,
    parse_tag,
)
from mctasks.release.versions.mod import ModVersion

NIGHTLY_ZONE = "America/New_York"


class Request(NamedTuple):
    """The flags that choose a release. An empty one takes its default."""

    channel: Channel | None = None
    beta: str = ""
    date: str = ""
    build: str = ""
    mc: str = ""
    """One Minecraft version, or several with commas between them."""
    tag: str = ""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        given: dict[str, Any] = {
            name: str(options[name]).strip()
            for name in cls._fields
            if options.get(name) is not None
        }
        return cls(**given)

    @classmethod
    def exactly(cls, identity: Identity) -> "Request":
        """The flags that leave nothing of `identity` to a default."""
        serial = identity.serial_on
        return cls(identity.channel, serial("beta"), serial("alpha"), serial("dev"))

    def with_tag_spelt_out(self, *, of_addon: bool = False) -> "Request":
        """The flags that `tag` implies, provided that none given says otherwise."""
        if not self.tag:
            return self
        tag = parse_tag(self.tag.removeprefix("refs/tags/"), of_addon=of_addon)
        if tag is None:
            mc = "" if of_addon else "+1.21"
            raise MctasksError(
                f"{self.tag!r} is not a release tag. The forms are v1.3.0{mc}, "
                f"v1.3.0-beta.1{mc}, v1.3.0-alpha.20251211{mc} and v1.3.0-dev-a1b2c3d{mc}."
            )
        implied = Request.exactly(tag.identity)._replace(
            mc=tag.minecraft, tag=tag.identity.tag(tag.minecraft)
        )
        given = self._replace(build=self.build[:BUILD_LENGTH].lower(), tag="")
        for name, ours, tags in zip(self._fields, given, implied, strict=True):
            if ours and tags and ours != tags:
                raise MctasksError(f"--tag {self.tag} means --{name} {tags}, not {ours}. Drop one.")
        return implied._replace(build=self.build or implied.build)

    def check(self) -> None:
        if self.beta and not re.fullmatch(BETA_NUMBER, self.beta):
            raise MctasksError(f"--beta must be a whole number from 1; found {self.beta!r}.")
        if self.date and not is_date(self.date):
            raise MctasksError(f"--date must be a day such as 20251211; found {self.date!r}.")
        if self.build and not re.fullmatch(f"[0-9a-fA-F]{{{BUILD_LENGTH},64}}", self.build):
            raise MctasksError(
                f"--build must be a commit's hash, of {BUILD_LENGTH} digits or more; "
                f"found {self.build!r}."
            )
        if self.beta and not self.channel:
            raise MctasksError("--beta needs --channel beta; the default channel is dev.")

    def minecraft_versions(self, configured: Sequence[str]) -> list[str]:
        chosen = re.findall(r"[^,\s]+", self.mc)
        for version in chosen:
            if version not in configured:
                raise MctasksError(
                    f"Minecraft {version} is not in release.minecraftVersions, which has "
                    f"{', '.join(configured)}."
                )
        return [mc for mc in dict.fromkeys(configured) if mc in chosen or not chosen]

    def commit(self, root: Path) -> str | None:
        """The full hash of the commit that is released, if it can be known."""
        if len(self.build) >= 40:
            return self.build.lower()
        return (self.build and git.commit_of(root, self.build)) or git.commit_of(root)


def identify(
    request: Request, own: ModVersion, root: Path, commit: str | None, minecraft: Sequence[str]
) -> Identity:
    mod_version = own.number
    match request.channel:
        case "release":
            return Identity(mod_version, "release")
        case "alpha":
            return Identity(mod_version, "alpha", request.date or today())
        case "beta" if not request.beta and re.fullmatch(rf"beta\.{BETA_NUMBER}", own.mark):
            return Identity(mod_version, "beta", own.mark.removeprefix("beta."))
        case "beta":
            number = request.beta or beta_number(
                git.tagged_commits(root, f"v{mod_version}-beta."), commit, minecraft
            )
            return Identity(mod_version, "beta", str(number))
    if not (build := request.build or commit):
        raise MctasksError(
            "A dev build is named after its commit, and git finds none here. "
            "Pass --build SHA, or choose another --channel."
        )
    return Identity(mod_version, "dev", build[:BUILD_LENGTH].lower())


def today(now: datetime.datetime | None = None) -> str:
    moment = now or datetime.datetime.now(datetime.UTC)
    return moment.astimezone(ZoneInfo(NIGHTLY_ZONE)).strftime("%Y%m%d")


def beta_number(tags: Mapping[str, str], commit: str | None, minecraft: Sequence[str]) -> int:
    """The next number after those in `tags`, which are one mod version's, with their commits.

    A commit that is the newest beta, and no other, keeps its number. Otherwise running a
    half-finished beta again would leave it unfinished and start another.
    """
    taken, here = {0}, set()
    for name, tagged in tags.items():
        tag = parse_tag(name, of_addon=not any(minecraft))
        # Another tool's tag, such as v2.0.0-beta.6, is no release of ours but has used its number.
        number = re.search(rf"-beta\.({BETA_NUMBER})(?:$|[+-])", name)
        if number and (tag is None or tag.minecraft in minecraft):
            taken.add(int(number[1]))
            if tag and tagged == commit:
                here.add(int(number[1]))
    return max(taken) if here == {max(taken)} else max(taken) + 1
