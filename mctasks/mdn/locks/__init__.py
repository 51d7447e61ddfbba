"""The lock file, and how it is made."""
