"""The installations of the game that a pack can be deployed to."""

from typing import Literal

Product = Literal["auto", "BedrockGDK", "PreviewGDK", "BedrockUWP", "PreviewUWP", "Custom"]
