"""The settings of the link to a running game."""

from pydantic import Field

from mctasks.project.settings.fields import AnyPath, Section, Text, Whole


class Game(Section):
    connect: bool = Field(False, description="Whether a watch that deploys listens for the game.")
    port: Whole = Field(19145, ge=0, le=65535, description="Where it listens; 0 is any free port.")
    host: Text = Field("127.0.0.1", min_length=1, description="The address that it listens on.")
    reload_all: bool = Field(False, description="Send `reload all` for what `reload` cannot show.")
    show_log: bool = Field(True, description="Whether a watch that deploys shows the content log.")
    log_folder: AnyPath | None = Field(
        None, description="The folder of the content log; by default the game's own."
    )


class GameSettings(Section):
    game: Game = Field(default_factory=Game, description="The running game.")
