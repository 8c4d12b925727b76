"""Users' own node types."""
