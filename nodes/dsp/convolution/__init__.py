"""Partitioned convolution, and the impulse responses that it plays."""
