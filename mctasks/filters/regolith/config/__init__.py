"""Reads the `regolith` section of a config."""
