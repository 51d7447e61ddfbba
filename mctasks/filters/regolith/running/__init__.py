"""Starts filters and shell hooks as Regolith does."""
