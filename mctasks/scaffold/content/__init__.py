"""New items, blocks and the like, each with every file that makes it appear in the game."""
