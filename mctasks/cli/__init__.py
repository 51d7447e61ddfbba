"""The ways in that need no dodo.py: the `mctasks` command and the Python functions."""
