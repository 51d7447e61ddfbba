"""Rules on the scripts that a behavior pack ships."""
