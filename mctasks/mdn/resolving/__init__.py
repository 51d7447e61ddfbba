"""Chooses one version of each package."""
