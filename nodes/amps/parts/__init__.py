"""What the amps are made of."""
