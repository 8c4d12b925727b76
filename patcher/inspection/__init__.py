"""Checks a patch and describes a node, with no sound made."""
