"""The settings of filters."""

from pydantic import Field

from mctasks.project.settings.fields import Section


class FilterSettings(Section):
    skip_filters: bool = Field(
        False, description="Build even though Regolith filters or Dash plugins will not run."
    )
