"""The real window: Dear PyGui draws the shapes and forwards the input."""
