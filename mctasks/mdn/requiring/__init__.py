"""Edits `mdn.requires` and locks, all or nothing."""
