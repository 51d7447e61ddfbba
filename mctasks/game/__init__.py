"""Talks to the running game, and reads what it reports."""
