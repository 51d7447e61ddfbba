"""Runs the filters of a Regolith profile, each only when it must."""
