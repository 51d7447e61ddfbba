"""Finds, downloads and unpacks Mojang's server."""
