"""What is being edited: the document, its undo history, and every edit as a function on a patch."""
