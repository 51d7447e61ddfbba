"""How versions are spelt: a mod's own, and the game's."""
