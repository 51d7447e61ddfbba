"""`doit auto`: runs the graph again whenever its inputs change."""
