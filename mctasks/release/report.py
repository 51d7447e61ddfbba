"""A plan in words, or as JSON."""

import shlex
from typing import Any

from mctasks.errors import ConfigError
from mctasks.release.bundling.build import build_commands
from mctasks.release.pack_history import PackHistory
from mctasks.release.planning import git
from mctasks.release.planning.identity import parse_tag
from mctasks.release.planning.notes import doubts
from mctasks.release.planning.plan import Plan, Target
from mctasks.release.services.curseforge.wanted import title_of
from mctasks.release.services.modrinth.wanted import WantedVersion

FORMAT_VERSION = 1


def plan_report(plan: Plan) -> dict[str, Any]:
    identity, modrinth = plan.identity, plan.modrinth
    wanted = [WantedVersion(plan, modrinth, target) for target in plan.targets] if modrinth else []
    return {
        "formatVersion": FORMAT_VERSION,
        "modId": plan.id,
        "modVersion": identity.mod_version,
        "channel": identity.channel,
        "version": identity.version,
        "commit": plan.commit,
        "changed": has_changed(plan),
        "build": [list(command) for command in build_commands(plan)],
        "releases": [_release(plan, minecraft) for minecraft in plan.minecraft_versions],
        "problems": list(dict.fromkeys(text for item in wanted for text in item.name_problems())),
        "warnings": warnings_for(plan),
    }


def has_changed(plan: Plan) -> bool:
    """False if every Minecraft version has an earlier release of this commit on this channel."""
    tags = git.tagged_commits(plan.project.root, f"v{plan.identity.mod_version}")
    here = (parse_tag(name, of_addon=plan.is_addon) for name in tags if tags[name] == plan.commit)
    released = {
        tag.minecraft
        for tag in filter(None, here)
        if tag.identity.channel == plan.identity.channel and tag.identity != plan.identity
    }
    return not released.issuperset(plan.minecraft_versions)


def as_text(report: dict[str, Any]) -> str:
    commit = f", commit {report['commit'][:7]}" if report["commit"] else ""
    lines = [f"{report['modId']} {report['version']} ({report['channel']} channel{commit})"]
    lines += [f"Build: {shlex.join(command)}" for command in report["build"]]
    for release in report["releases"]:
        start = f"Minecraft {release['minecraft']}: tag" if release["minecraft"] else "Tag"
        lines += ["", f"{start} {release['tag']}"]
        if github := release["github"]:
            kind = "pre-release" if github["prerelease"] else "release"
            lines.append(f'  GitHub {github["repository"]}: {kind} "{github["title"]}"')
        for target in release["loaders"]:
            indent = "    " if target["loader"] else "  "
            lines += [f"  {target['loader']}"] if target["loader"] else []
            if modrinth := target["modrinth"]:
                lines.append(
                    f"    Modrinth {modrinth['project']}: {modrinth['versionNumber']} "
                    f'"{modrinth["title"]}"'
                )
            if site := target["curseforge"]:
                lines.append(f'{indent}CurseForge {site["project"]}: "{site["title"]}"')
            lines += [
                f"{indent}{file['path']} -> {', '.join(file['destinations']) or 'not published'}"
                for file in target["files"]
            ]
    return "\n".join(lines)


def warnings_for(plan: Plan) -> list[str]:
    """What can be said against publishing it, without asking a service."""
    warnings = list(PackHistory(plan, is_staged=False).warnings()) if plan.is_addon else []
    try:
        warnings += doubts(plan)
    except ConfigError as error:
        # The build may yet write the changelog.
        warnings.append(str(error))
    return list(dict.fromkeys(warnings))


def _release(plan: Plan, minecraft: str) -> dict[str, Any]:
    github = plan.settings.github
    return {
        "minecraft": minecraft,
        "tag": plan.identity.tag(minecraft),
        "github": github
        and {
            "repository": github.repository,
            "title": plan.github_title(github, minecraft),
            "prerelease": plan.identity.channel != "release",
        },
        "loaders": [_target(plan, target) for target in plan.targets_for(minecraft)],
    }


def _target(plan: Plan, target: Target) -> dict[str, Any]:
    wanted = WantedVersion(plan, plan.modrinth, target) if plan.modrinth else None
    sites = {
        "github": plan.settings.github,
        "modrinth": plan.modrinth,
        "curseforge": plan.curseforge,
    }
    return {
        "loader": target.loader,
        "modrinth": wanted
        and {
            "project": wanted.settings.project,
            "versionNumber": wanted.number,
            "versionType": plan.identity.channel,
            "title": wanted.title,
        },
        "curseforge": plan.curseforge
        and {
            "project": int(plan.curseforge.project),
            "releaseType": plan.identity.channel,
            "title": title_of(plan, plan.curseforge, [target]),
        },
        "files": [
            {
                "kind": artifact.kind,
                "name": artifact.name,
                "path": artifact.path.relative_to(plan.project.root).as_posix(),
                "destinations": [
                    name
                    for name, site in sites.items()
                    if site and artifact in target.attached(site.attach)
                ],
            }
            for artifact in target.artifacts
        ],
    }
