"""The `release` block as it applies to a mod or to an add-on, and the project's own version."""

from mctasks.errors import ConfigError
from mctasks.project.model import Project
from mctasks.project.settings.release import Release
from mctasks.release.gradle.values import Build
from mctasks.release.gradle.version import mod_version
from mctasks.release.planning.changelog import usual_changelog
from mctasks.release.versions.mod import ModVersion, read_version

_MOD_NEEDS = ("modId", "minecraftVersions", "loaders")
_ONLY_FOR_MODS = (
    *("loaders", "jar", "sources", "javadoc", "extensions", "extensionDir", "devkit", "build"),
    *("version", "versionProperty", "skipJarChecks"),
)
_ADDON_TITLE = "{name} {version}"


def release_settings(project: Project) -> Release:
    """Checked for the kind of project, and with an add-on's own defaults."""
    if (values := project.values["release"]) is None:
        raise ConfigError(f"{project.config_path.name} has no mctasks.release section. Add one.")
    settings = Release.model_validate(values)
    given = settings.model_dump(by_alias=True, exclude_defaults=True)
    has_content = project.packs or settings.package
    if not settings.mod_id and project.edition == "minecraftBedrock" and has_content:
        return _for_addon(project, settings, [key for key in _ONLY_FOR_MODS if key in given])
    if missing := [key for key in _MOD_NEEDS if key not in given]:
        raise _invalid(missing[0], "is required for a mod", project)
    if settings.package:
        raise _invalid("package", "is for Bedrock projects, and this is a mod", project)
    return settings


def require_a_destination(settings: Release) -> None:
    if not (settings.github or settings.modrinth or settings.curseforge):
        modrinth = ", release.modrinth" if settings.mod_id else ""
        raise ConfigError(
            f"There is nowhere to publish to. Add release.github{modrinth} or release.curseforge."
        )


def own_version(project: Project, settings: Release) -> ModVersion:
    if not settings.mod_id:
        version = read_version(project.version.partition("+")[0])
    elif settings.version:
        version = ModVersion(settings.version)
    else:
        build = Build(project.root)
        version = mod_version(build, settings.version_property, settings.minecraft_versions)
    if not version:
        raise ConfigError(f"The project's version, {project.version}, cannot name a release.")
    return version


def _for_addon(project: Project, settings: Release, mod_keys: list[str]) -> Release:
    if settings.modrinth:
        fault = "cannot be used: Modrinth takes no Bedrock content. Use github or curseforge"
        raise _invalid("modrinth", fault, project)
    if mod_keys:
        fault = "is for Java mods, which need release.modId too. Remove it for an add-on"
        raise _invalid(mod_keys[0], fault, project)
    defaults: dict[str, object] = {"changelog": settings.changelog or usual_changelog(project.root)}
    for key, site in (("github", settings.github), ("curseforge", settings.curseforge)):
        if site and site.title == type(site).model_fields["title"].default:
            defaults[key] = site.model_copy(update={"title": _ADDON_TITLE})
    return settings.model_copy(update=defaults)


def _invalid(key: str, fault: str, project: Project) -> ConfigError:
    return ConfigError(
        f"Config validation failed: release.{key} {fault} (in {project.config_path.name})."
    )
