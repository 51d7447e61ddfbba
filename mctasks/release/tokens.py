"""The services' tokens, from the environment or `.env.local`."""

import re

from mctasks.errors import MctasksError
from mctasks.project.model import Project

GITHUB, MODRINTH, CURSEFORGE = VARIABLES = ("GITHUB_TOKEN", "MODRINTH_TOKEN", "CURSEFORGE_TOKEN")

_SHAPES = (
    (GITHUB, "a GitHub token", r"gh[pousr]_|github_"),
    (MODRINTH, "a Modrinth token", r"mr[pao]_"),
    (CURSEFORGE, "a CurseForge token", r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$"),
    (None, "a key of CurseForge's Core API, which cannot upload", r"\$2a\$"),
)


def read_token(project: Project, variable: str, *, required: bool = True) -> str:
    token: str = project.environment.get(variable, "").strip().removeprefix("Bearer ")
    if required and not token:
        raise MctasksError(
            f"{variable} is not set, or empty. Set it in the environment or .env.local; in GitHub "
            "Actions, pass it in the step's `env`."
        )
    if not re.fullmatch(r"[!-~]*", token):
        raise MctasksError(f"{variable} holds a space or a character that no token has.")
    for owner, what, shape in _SHAPES:
        if owner != variable and re.match(shape, token):
            raise MctasksError(f"{variable} holds {what}. It was not sent; set the right one.")
    return token
