"""Nodes that Patcher adds by itself, and that no patch names."""
