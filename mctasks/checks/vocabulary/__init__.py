"""The names that the game knows, from the packages that Mojang publishes."""
