"""Declarations, a file for each domain: a task's name, options, inputs, targets and action."""
