"""One version as it should be on Modrinth, and what can be said against it without asking."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mctasks.project.settings.release import Dependency, Modrinth
from mctasks.release.planning.notes import Notes, notes_for
from mctasks.release.planning.plan import Artifact, Plan, Target
from mctasks.release.services.uploads import Upload

MAX_FILE_BYTES = 500 * 1024**2
_MAX_NUMBER, _MAX_TITLE, _MAX_BODY = 32, 64, 65_536


class WantedVersion(NamedTuple):
    plan: Plan
    settings: Modrinth
    target: Target

    @property
    def number(self) -> str:
        return self.plan.identity.version_number(self.target.loader)

    @property
    def label(self) -> str:
        return f"{self.number} for {self.target.minecraft}"

    @property
    def title(self) -> str:
        minecraft, loader, _ = self.target
        return self.plan.fill(self.settings.title, "modrinth.title", minecraft, loader).strip()

    @property
    def artifacts(self) -> list[Artifact]:
        return self.target.attached(self.settings.attach)

    @property
    def dependencies(self) -> list[Dependency]:
        minecraft, loader, _ = self.target
        return [item for item in self.settings.dependencies if item.applies_to(minecraft, loader)]

    def notes(self) -> Notes:
        return notes_for(self.plan, self.title, self.target.minecraft, self.artifacts)

    def name_problems(self) -> Iterator[str]:
        if len(self.number) > _MAX_NUMBER:
            yield (
                f"The version number {self.number} has {len(self.number)} characters; Modrinth "
                f"takes {_MAX_NUMBER}. Use a shorter version, or another channel."
            )
        if not 0 < len(self.title) <= _MAX_TITLE:
            yield (
                f"The name {self.title!r} has {len(self.title)} characters; Modrinth takes 1 to "
                f"{_MAX_TITLE}. Change release.modrinth.title."
            )

    def content_problems(self, notes: Notes, uploads: Sequence[Upload]) -> Iterator[str]:
        if len(notes.body) > _MAX_BODY:
            yield (
                f"The changelog of {self.label} has {len(notes.body):,} characters; Modrinth takes "
                f"{_MAX_BODY:,}. Shorten it."
            )
        first_names: dict[str, str] = {}
        for upload in uploads:
            if upload.content.size > MAX_FILE_BYTES:
                yield (
                    f"{upload.name} has {upload.content.size:,} bytes; Modrinth takes 500 MiB. "
                    "Leave it out with release.modrinth.attach."
                )
            if (first := first_names.setdefault(upload.content.sha1, upload.name)) != upload.name:
                yield (
                    f"{first} and {upload.name} have the same bytes, which Modrinth refuses in one "
                    "version. Check their patterns."
                )
