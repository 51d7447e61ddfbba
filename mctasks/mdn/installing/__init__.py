"""From a lock to a game folder or a modpack."""
