"""Compiles a behavior pack's scripts with esbuild."""
