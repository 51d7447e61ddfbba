"""Which release this is, its names and its notes."""
