"""Pull, push and status."""
