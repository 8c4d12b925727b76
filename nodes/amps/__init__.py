"""Guitar amplifiers: modelled, and captured."""
