"""A playing graph's memory, and edits to it."""
