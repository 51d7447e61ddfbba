"""Keeping a network: validating it, and listing or importing packages."""
