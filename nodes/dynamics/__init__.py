"""Nodes that follow or shape loudness."""
