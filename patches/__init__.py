"""The shipped patches, by family."""
