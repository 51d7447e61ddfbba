"""Rules on what holds a pack together: its config, manifest, folders and file names."""
