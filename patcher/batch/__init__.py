"""Rendering from files to files: what goes where, how each input is read, and many renders at once."""
