"""Ways in and out of a patch, gains, mixers and containers."""
