"""Where the files of a published release can be downloaded, as the services say."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.net.threads import each
from mctasks.project.settings.release import GitHub, Modrinth
from mctasks.release import tokens
from mctasks.release.planning.plan import Kind, Plan
from mctasks.release.services.github.api import GitHubApi
from mctasks.release.services.modrinth.api import ModrinthApi
from mctasks.release.services.modrinth.versions import listed_versions
from mctasks.release.services.uploads import read_uploads


class PublishedFile(NamedTuple):
    minecraft: str
    loader: str
    kind: Kind
    name: str
    path: Path
    """The staged copy. It may be absent; if it is there, it has the published bytes."""
    size: int
    hashes: dict[str, str]
    """Those of sha1, sha256 and sha512 that are known, which is all three with a staged copy."""
    urls: tuple[str, ...]
    """Modrinth's first."""


class _Copy(NamedTuple):
    name: str
    size: int
    hashes: dict[str, str]
    url: str = ""


def published_files(plan: Plan) -> list[PublishedFile]:
    """Each file of the plan that goes to a service. Raises if one of them is on none.

    Tokens are used if they are set; a public project needs none.
    """
    github, modrinth = plan.settings.github, plan.modrinth
    copies = _on_modrinth(plan, modrinth) if modrinth else []
    copies += _on_github(plan, github) if github else []
    staged = read_uploads(artifact for artifact in plan.artifacts if artifact.path.is_file())
    files, missing = [], []
    for target in plan.targets:
        due = {a for site in (github, modrinth) if site for a in target.attached(site.attach)}
        for artifact in (a for a in target.artifacts if a in due or a.kind == "jar"):
            found = [copy for copy in copies if copy.name == artifact.name]
            if not found:
                missing.append(artifact.name)
                continue
            urls = tuple(copy.url for copy in found)
            if upload := staged.get(artifact):
                hashes = upload.content._asdict()
                found.append(_Copy(artifact.name, hashes.pop("size"), hashes))
            place = (target.minecraft, target.loader, artifact.kind, artifact.name, artifact.path)
            files.append(PublishedFile(*place, found[0].size, _agreed_hashes(found), urls))
    if missing:
        raise MctasksError(
            f"{plan.identity.version} is not published, or not wholly: there is no "
            f"{log.listed(missing)}. Run `publish` with the same flags first."
        )
    return files


def _agreed_hashes(copies: list[_Copy]) -> dict[str, str]:
    hashes = {name: digest for copy in copies for name, digest in copy.hashes.items()}
    if any(c.size != copies[0].size or not c.hashes.items() <= hashes.items() for c in copies):
        raise MctasksError(
            f"The published and staged copies of {copies[0].name} differ. "
            "Run `publish` with the same flags to see which."
        )
    return hashes


def _on_modrinth(plan: Plan, settings: Modrinth) -> list[_Copy]:
    token = tokens.read_token(plan.project, tokens.MODRINTH, required=False)
    with closing(ModrinthApi(settings, token)) as api:
        versions = listed_versions(api, plan, settings) or []
    return [
        _Copy(file.name, file.size, {"sha1": file.sha1, "sha512": file.sha512}, file.url)
        for minecraft, loader, _ in plan.targets
        for version in versions
        if version.is_for(plan.identity.version_number(loader), minecraft, loader)
        for file in version.files
    ]


def _on_github(plan: Plan, settings: GitHub) -> list[_Copy]:
    token = tokens.read_token(plan.project, tokens.GITHUB, required=False)
    with closing(GitHubApi(settings, token)) as api:
        releases = each(api.published, map(plan.identity.tag, plan.minecraft_versions))
    return [
        _Copy(asset.name, asset.size, {"sha256": asset.sha256} if asset.sha256 else {}, asset.url)
        for release in filter(None, releases.values())
        for asset in release.assets
        if asset.is_whole
    ]
