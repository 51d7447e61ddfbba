"""The settings of the link to a running game."""

from mctasks.project.settings.fields import Section


class GameSettings(Section):
    pass
