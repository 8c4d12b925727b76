"""What a node is declared and written with."""
