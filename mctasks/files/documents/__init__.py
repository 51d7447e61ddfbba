"""Text and JSON as people save them: read leniently, edited in place."""
