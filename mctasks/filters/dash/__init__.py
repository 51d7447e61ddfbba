"""Runs the plugins of Dash, the compiler of the bridge. editor."""
