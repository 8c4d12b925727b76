"""What a patch is made of, and how it becomes a flat graph."""
