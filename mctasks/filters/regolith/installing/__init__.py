"""Fetches remote filters, and installs what filters depend on."""
