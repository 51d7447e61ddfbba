"""Worlds and templates as files that players import."""
