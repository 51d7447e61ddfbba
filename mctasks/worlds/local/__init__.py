"""A world's folder, and what the project remembers of it."""
