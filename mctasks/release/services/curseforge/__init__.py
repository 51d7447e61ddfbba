"""CurseForge files."""
