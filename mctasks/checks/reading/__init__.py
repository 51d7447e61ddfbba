"""Reads the files of a pack, and remembers what was learnt from them."""
