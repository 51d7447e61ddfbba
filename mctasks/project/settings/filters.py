"""The settings of filters."""

from pydantic import Field

from mctasks.project.settings.fields import AnyPath, Section, Text


class Rerun(Section):
    inputs: list[AnyPath] | None = Field(
        None,
        description="All that a filter which cannot be observed depends on, as paths or globs "
        "from the project's root. It is then skipped until one of them changes.",
    )
    always: bool = Field(False, description="Run it in every build, as it depends on the clock.")


class FilterSettings(Section):
    skip_filters: bool = Field(
        False, description="Build without running Regolith filters or Dash plugins."
    )
    profile: Text | None = Field(
        None, description="The Regolith profile to run. `deploy` then follows its `export`."
    )
    pack_profile: Text | None = Field(
        None, description="The Regolith profile for `pack` and `package`, in place of `profile`."
    )
    filters: dict[str, Rerun] | None = Field(
        None, description="When to run a Regolith filter again, by its name."
    )
