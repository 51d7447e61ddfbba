"""Writing and unpacking zips."""
