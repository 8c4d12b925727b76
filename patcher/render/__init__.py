"""Offline rendering: of arrays, and from files to files, many at once."""
