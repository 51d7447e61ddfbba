"""Folders and files that we keep equal to their sources, losing nobody else's."""
