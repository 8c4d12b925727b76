"""What menus, keys and gestures do to the document and to files."""
