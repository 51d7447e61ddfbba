"""GitHub Actions: the workflows that we write, and what we hand to one."""
