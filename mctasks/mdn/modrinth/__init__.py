"""Modrinth as a source of mods."""
