"""The only package that knows doit: it turns declarations into tasks, and runs them."""
