"""`dev`: a server's process and its console."""
