"""Modrinth versions."""
