"""Brings a server's folder in step with the project."""
