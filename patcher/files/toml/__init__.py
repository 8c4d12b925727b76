"""TOML as text: where each value stands, and how to change one while the rest stays as it was typed."""
