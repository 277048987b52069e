"""A case, stepped in time."""
