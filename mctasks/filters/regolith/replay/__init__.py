"""Records what a filter read and changed, so that it need not run again."""
