"""The canvas: where nodes and cables lie, how they are painted, and what the pointer does to them."""
