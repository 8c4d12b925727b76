"""A small toolkit that paints into lists of shapes, and routes the pointer to what was painted."""
