"""The names under which a project and its user appear in keys, locks and templates."""

from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.model import Project
from mctasks.worlds.local.blr_formats import text_fields


class Names(NamedTuple):
    project: str
    package: str
    description: str


class Actor(NamedTuple):
    user: str
    host: str

    def __str__(self) -> str:
        return f"{self.user}@{self.host}"


def project_names(project: Project) -> Names:
    """blr's config has no name, so blr takes the folder's, and object keys depend on it."""
    is_blr = project.dialect == "blr"
    name = project.root.name if is_blr else project.name
    path = project.root / "package.json"
    try:
        package = read_json_object(path, lossy=True) if path.exists() else {}
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    [package_name] = text_fields(package, "name") or [name]
    config = read_json_object(project.config_path) if project.has_config else {}
    [description] = (
        text_fields(config, "description")
        or text_fields(package, "description")
        or [f"{name} BlurEngine project" if is_blr else name]
    )
    return Names(name, package_name, description)


def current_actor(project: Project) -> Actor:
    """From blr's variables alone, untrimmed, or a lock taken with one tool would shut the other."""
    variables = project.environment

    def first(*names: str, default: str) -> str:
        found = next((variables[name] for name in names if name in variables), default)
        return found.encode("utf-8", "surrogateescape").decode("utf-8", "replace")

    is_ours = project.origins["world.actor"].startswith("MCTASKS_")
    user = first("BLR_WORLD_ACTOR", "USERNAME", "USER", default="unknown-user")
    host = first("COMPUTERNAME", "HOSTNAME", default="unknown-host")
    return Actor(project.values["world.actor"] if is_ours else user, host)
