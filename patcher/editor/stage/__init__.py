"""Playing live: the input, the tuner, set lists and the stage view."""
