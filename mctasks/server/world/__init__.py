"""The world that the server plays in."""
