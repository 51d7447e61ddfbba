"""Rules on what the files say. Each is read alone; then the names in all are compared."""
