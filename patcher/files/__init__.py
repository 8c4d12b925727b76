"""Reading and writing patch files."""
