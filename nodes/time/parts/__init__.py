"""What the time-based effects share."""
